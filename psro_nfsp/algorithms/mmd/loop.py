"""The loop of magnetic mirror descent. The losses are in `learning/responses/actor_critic.py`."""

from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner, Lineup
from psro_nfsp.algorithms.actor_critics.self_play import SelfPlay
from psro_nfsp.algorithms.mmd.config import MMDConfig
from psro_nfsp.distributed.context import Context
from psro_nfsp.policies.policy import Policy


class MMD(SelfPlay):
    """The latest actors play each other. The result is the running mean of their weights."""

    def __init__(self, context: Context, config: MMDConfig) -> None:
        super().__init__(context, config, ActorCriticLearner)

    def lineup(self, iteration: int) -> Lineup:
        return Lineup(["actor"])

    def policy(self) -> Policy:
        return Policy(self.context.game, list(self.shards.consensus.running_means))
