"""The loop of magnetic mirror descent. The losses are in `learning/responses/actor_critic.py`."""

from psro_nfsp.algorithms.actor_critics.assembly import start_with_rollouts
from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner, Lineup
from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.mmd.config import MMDConfig
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.policies.policy import Policy


class MMD(Algorithm):
    """The latest actors play each other. The result is the running mean of their weights."""

    rollouts: Rollouts

    def __init__(self, context: Context, config: MMDConfig) -> None:
        super().__init__(context)
        self.config = config
        self.actor_critics, self.rollouts = start_with_rollouts(context, ActorCriticLearner, config)
        self.learners = self.actor_critics.learners
        self.shards = self.actor_critics.shards

    def iterate(self) -> None:
        self.actor_critics.line_up([Lineup(["actor"]) for _ in self.context.players])
        seed = self.context.seed_for("round")
        self.actor_critics.play_and_learn(self.rollouts, self.next_episodes(), seed)

    def next_episodes(self) -> int:
        return self.config.episodes_after(self.context.episodes)

    def policy(self) -> Policy:
        return Policy(self.context.game, list(self.actor_critics.running_means()))

    def metrics(self) -> dict[str, float]:
        return self.actor_critics.metrics()

    def restore(self, state: State) -> None:
        super().restore(state)
        self.actor_critics.refresh()
