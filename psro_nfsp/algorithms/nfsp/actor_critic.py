"""NFSP on any game, with an actor-critic as the response."""

import numpy as np

from psro_nfsp.algorithms.actor_critics.learner import Lineup
from psro_nfsp.algorithms.actor_critics.self_play import SelfPlay
from psro_nfsp.algorithms.nfsp.actor_critic_learner import ResponseAndAverage
from psro_nfsp.algorithms.nfsp.config import NFSPConfig
from psro_nfsp.distributed.context import Context
from psro_nfsp.policies.policy import Policy


class ActorCriticNFSP(SelfPlay):
    """In each episode, each player plays its response with probability η, and else its average.

    The actor-critic learns off-policy, so a response learns from the episodes of both.
    """

    def __init__(self, context: Context, config: NFSPConfig) -> None:
        super().__init__(context, config, ResponseAndAverage)
        self.config = config

    def eta(self, iteration: int) -> float:
        return self.config.eta_after(self.context.head_start + iteration)

    def lineup(self, iteration: int) -> Lineup:
        eta = self.eta(iteration)
        return Lineup(["average", "actor"], np.array([1 - eta, eta]))

    def policy(self) -> Policy:
        return Policy(self.context.game, list(self.shards.networks("average")))

    def metrics(self) -> dict[str, float]:
        return {"anticipatory": self.eta(self.context.iteration)} | super().metrics()
