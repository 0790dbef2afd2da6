"""The loop of magnetic mirror descent. The losses are in `learning/actor_critic.py`."""

from psro_nfsp.algorithms.actor_critics import ActorCriticLearner, start_actor_critics
from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.context import Context
from psro_nfsp.algorithms.mmd.config import MMDConfig
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy


class MMD(Algorithm):
    """The latest actors play each other. The result is the running mean of their weights."""

    rollouts: Rollouts

    def __init__(self, context: Context, config: MMDConfig) -> None:
        super().__init__(context)
        self.config = config
        self.actor_critics, self.rollouts = start_actor_critics(context, ActorCriticLearner, config)
        self.learners = self.actor_critics.learners

    def iterate(self) -> None:
        behaviours = [BehaviourPolicy([actor]) for actor in self.actor_critics.networks("actor")]
        seed = self.context.seed_for("round")
        self.actor_critics.play_and_learn(self.rollouts, behaviours, self.next_episodes(), seed)

    def next_episodes(self) -> int:
        return self.config.episodes_after(self.context.episodes)

    def policy(self) -> Policy:
        return Policy(self.context.game, list(self.actor_critics.running_means()))

    def metrics(self) -> dict[str, float]:
        return self.actor_critics.metrics()

    def restore(self, state: State) -> None:
        super().restore(state)
        self.actor_critics.fetch_reports()
