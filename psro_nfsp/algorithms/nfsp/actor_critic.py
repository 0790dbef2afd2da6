"""NFSP on any game, with an actor-critic as the response."""

from psro_nfsp.algorithms.actor_critics import start_actor_critics
from psro_nfsp.algorithms.context import Context
from psro_nfsp.algorithms.nfsp.actor_critic_learner import ResponseAndAverage
from psro_nfsp.algorithms.nfsp.config import NFSPConfig
from psro_nfsp.algorithms.nfsp.loop import NFSP
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy


class ActorCriticNFSP(NFSP):
    """In each episode, each player plays its response with probability η, and else its average.

    The actor-critic learns off-policy, so a response learns from the episodes of both.
    """

    rollouts: Rollouts

    def __init__(self, context: Context, config: NFSPConfig) -> None:
        super().__init__(context, config)
        self.actor_critics, self.rollouts = start_actor_critics(context, ResponseAndAverage, config)
        self.learners = self.actor_critics.learners

    def iterate(self) -> None:
        averages = self.actor_critics.networks("average")
        responses = self.actor_critics.networks("actor")
        behaviours = [
            BehaviourPolicy([average, response], self.behaviour_weights)
            for average, response in zip(averages, responses, strict=True)
        ]
        seed = self.context.seed_for("round")
        self.actor_critics.play_and_learn(self.rollouts, behaviours, self.next_episodes(), seed)

    def policy(self) -> Policy:
        return Policy(self.context.game, list(self.actor_critics.networks("average")))

    def metrics(self) -> dict[str, float]:
        return {"anticipatory": self.eta} | self.actor_critics.metrics()

    def restore(self, state: State) -> None:
        super().restore(state)
        self.actor_critics.fetch_reports()
