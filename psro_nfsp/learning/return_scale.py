"""Measuring returns in their own standard deviations, so that constants suit any stakes."""

import math
from dataclasses import dataclass

from psro_nfsp.common.arrays import Bools, Floats


@dataclass
class ReturnScale:
    """The mean and the standard deviation of all returns so far."""

    count: int = 0
    mean: float = 0.0
    squared_deviations: float = 0.0

    def add(self, returns: Floats) -> None:
        from_old_mean = returns - self.mean
        self.count += returns.size
        self.mean += float(from_old_mean.sum()) / self.count
        self.squared_deviations += float((from_old_mean * (returns - self.mean)).sum())

    def standardise(self, rewards: Floats, last: Bools) -> Floats:
        """Rewards whose sums, the returns, have a mean of 0 and a standard deviation of 1."""
        deviation = math.sqrt(max(self.squared_deviations, 0.0) / self.count)
        if deviation <= 1e-6 * abs(self.mean):  # all returns are equal, apart from rounding
            deviation = abs(self.mean) or 1.0
        return (rewards - self.mean * last) / deviation
