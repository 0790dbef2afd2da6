"""What the NFSP variants with a Q-network share: the η and ε schedules, and the metrics."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.nfsp.config import NFSPConfig
from psro_nfsp.common.arrays import Floats
from psro_nfsp.distributed.context import Context

# A player's behaviour policy has two members, of which it draws one for each episode: its average
# policy (0) and its response (1).
RESPONSE_MEMBER = 1


@dataclass(frozen=True)
class Losses:
    """The latest losses of one player's two networks."""

    q: float
    average: float


class NFSP(Algorithm):
    """The base class of the variants whose response is an ε-greedy Q-network."""

    def __init__(self, context: Context, config: NFSPConfig) -> None:
        super().__init__(context)
        self.config = config

    @property
    def eta(self) -> float:
        """The anticipatory parameter: the response's share in the play that is responded to."""
        return self.config.eta_after(self.context.head_start + self.context.iteration)

    @property
    def behaviour_weights(self) -> Floats:
        """[2] The probabilities that a player plays an episode with its average or its response.

        The paper plays the response with probability η. Pooled and weighted replay re-weight the
        episodes to η afterwards, so they can play it more often.
        """
        share = self.eta if self.config.response_share is None else self.config.response_share
        return np.array([1 - share, share])

    def next_episodes(self) -> int:
        return self.config.episodes_after(self.context.episodes)

    @property
    def epsilon(self) -> float:
        """The probability that a response explores in any one decision."""
        epsilon = self.config.dqn.epsilon_after(self.context.episodes)
        return float(epsilon / (1 + self.context.iteration) ** self.config.epsilon_power)

    @abstractmethod
    def losses(self) -> list[Losses]:
        """Each player's latest losses."""

    def metrics(self) -> dict[str, float]:
        metrics = {"epsilon": self.epsilon, "anticipatory": self.eta}
        for player, losses in enumerate(self.losses()):
            metrics[f"loss/q_{player}"] = losses.q
            metrics[f"loss/average_{player}"] = losses.average
        return metrics
