"""The loop of range-mmd. It plays no episodes, so its budget is in iterations."""

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.range_mmd.config import RangeMMDConfig
from psro_nfsp.algorithms.range_mmd.learner import RangeLearner
from psro_nfsp.distributed.context import Context
from psro_nfsp.games.factory import poker_rules
from psro_nfsp.policies.policy import Policy


class RangeMMD(Algorithm):
    def __init__(self, context: Context, config: RangeMMDConfig) -> None:
        super().__init__(context)
        definition = poker_rules(context.game)
        assert definition, "the config has checked the game"
        context.placement.reserve(learners=1)
        self.learner = context.placement.start_learner(
            RangeLearner, definition, config, context.device, context.seed_for("networks")
        )
        self.learners = [self.learner]

    def iterate(self) -> None:
        with self.context.phase("learning"):
            self.learner.submit(RangeLearner.learn, self.context.seed_for("cards")).result()

    def policy(self) -> Policy:
        strategy = self.learner.submit(RangeLearner.strategy).result()
        return Policy(self.context.game, [strategy, strategy])
