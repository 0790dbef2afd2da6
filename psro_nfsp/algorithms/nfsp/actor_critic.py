"""NFSP on any game, with an actor-critic as the response."""

from psro_nfsp.algorithms.actor_critics.assembly import start_with_rollouts
from psro_nfsp.algorithms.actor_critics.learner import Lineup
from psro_nfsp.algorithms.nfsp.actor_critic_learner import ResponseAndAverage
from psro_nfsp.algorithms.nfsp.config import NFSPConfig
from psro_nfsp.algorithms.nfsp.loop import NFSP
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.policies.policy import Policy


class ActorCriticNFSP(NFSP):
    """In each episode, each player plays its response with probability η, and else its average.

    The actor-critic learns off-policy, so a response learns from the episodes of both.
    """

    rollouts: Rollouts

    def __init__(self, context: Context, config: NFSPConfig) -> None:
        super().__init__(context, config)
        self.actor_critics, self.rollouts = start_with_rollouts(context, ResponseAndAverage, config)
        self.learners = self.actor_critics.learners
        self.shards = self.actor_critics.shards

    def iterate(self) -> None:
        lineup = Lineup(["average", "actor"], self.behaviour_weights)
        self.actor_critics.line_up([lineup for _ in self.context.players])
        seed = self.context.seed_for("round")
        self.actor_critics.play_and_learn(self.rollouts, self.next_episodes(), seed)

    def policy(self) -> Policy:
        return Policy(self.context.game, list(self.actor_critics.networks("average")))

    def metrics(self) -> dict[str, float]:
        return {"anticipatory": self.eta} | self.actor_critics.metrics()

    def restore(self, state: State) -> None:
        super().restore(state)
        self.actor_critics.refresh()
