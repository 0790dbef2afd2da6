"""Measuring returns in their own standard deviations, so that constants suit any stakes."""

import math

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Floats

_RECENT_SHARE = 0.05  # of all episodes so far


class Moments:
    """Each player's mean return, and the variance around it."""

    def __init__(self, num_players: int) -> None:
        self.means = np.zeros(num_players)
        self.variances = np.zeros(num_players)

    def mix_in(self, means: Floats, variances: Floats, share: float) -> None:
        """Let episodes with these moments [P] make up this share of all."""
        shifts = means - self.means
        self.means = self.means + share * shifts
        self.variances = (1 - share) * (self.variances + share * shifts**2) + share * variances

    def state(self) -> State:
        return {"means": self.means, "variances": self.variances}

    def restore(self, state: State) -> None:
        self.means = state["means"]
        self.variances = state["variances"]


class ReturnScale:
    """The spread of all returns so far is the unit. It changes slowly, so a critic can keep up."""

    def __init__(self, num_players: int) -> None:
        self.episodes = 0
        self.overall = Moments(num_players)
        self.recent = Moments(num_players)

    def add(self, returns: Floats) -> None:
        """`returns` is [P, E]."""
        means = returns.mean(axis=1, dtype=float)
        variances = returns.var(axis=1, dtype=float)
        new = returns.shape[1]
        self.overall.mix_in(means, variances, new / (new + self.episodes))
        self.recent.mix_in(means, variances, new / (new + _RECENT_SHARE * self.episodes))
        self.episodes += new

    def standardise(self, rewards: Floats, last: Bools) -> Floats:
        """Rewards whose sums, the returns, have a mean of 0 and a standard deviation of 1."""
        mean = self.overall.means.mean()
        unit = self._deviation() or abs(mean) or 1.0
        return (rewards - mean * last) / unit

    def recent_spread(self) -> float:
        """How much a player's recent returns vary, in the unit. It is 0 if a game is decided."""
        deviation = self._deviation()
        if not deviation:
            return 1.0
        return math.sqrt(self.recent.variances.mean()) / deviation

    def _deviation(self) -> float:
        """Of all players' returns together. It is 0 if they differ only by rounding."""
        means = self.overall.means
        deviation = math.sqrt(self.overall.variances.mean() + means.var())
        return deviation if deviation > 1e-6 * abs(means.mean()) else 0.0

    def state(self) -> State:
        return {
            "episodes": self.episodes,
            "overall": self.overall.state(),
            "recent": self.recent.state(),
        }

    def restore(self, state: State) -> None:
        self.episodes = state["episodes"]
        self.overall.restore(state["overall"])
        self.recent.restore(state["recent"])
