"""Multiplicative weights (Hedge) over one population, with which Anytime PSRO finds its mixture."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints

# A member's mean gain is shrunk as if it had played this many more episodes with a gain of 0.
_PRIOR_EPISODES = 30
_LEAST_WEIGHT = 1e-12  # so that any member can come back


@dataclass(frozen=True)
class Hedge:
    """The rule that re-weights one player's mixture during one iteration."""

    rate: float
    latest_member: int  # the number of the population's latest response
    newcomer_share: float  # the share of all weight that this member starts with

    def boost_latest(self, weights: Floats) -> Floats:
        """Move a share of all weight to the latest member, which would otherwise stay at 0."""
        weights = (1 - self.newcomer_share) * weights
        weights[self.latest_member] += self.newcomer_share
        return weights

    def step(self, weights: Floats, payoffs: Floats) -> Floats:
        """One step, from what each member earns against the opponent's response.

        The best member's weight grows by a factor of e^rate relative to the worst member's.
        """
        spread = _spread(payoffs)
        if not spread > 0:
            return weights
        return _multiply(weights, self.rate * (payoffs - payoffs.max()) / spread)

    def sampled_step(
        self, weights: Floats, members: Ints, returns: Floats, importance: Floats
    ) -> Floats:
        """One step, from E episodes: the member that played each, its return, and its weight.

        A member that earns one standard deviation of the return more than another gains a factor
        of e^rate on it.
        """
        if not len(returns) or not np.ptp(returns):
            return weights
        gains = (returns - np.average(returns, weights=importance)) / returns.std()
        episodes_played = np.bincount(members, importance, len(weights))
        total_gains = np.bincount(members, importance * gains, len(weights))
        # The mean of a member that played little is mostly luck, so it is shrunk towards 0.
        mean_gains = total_gains / (episodes_played + _PRIOR_EPISODES)
        weights = _multiply(weights, self.rate * (mean_gains - mean_gains.max()))
        return weights / weights.sum()


def _multiply(weights: Floats, exponents: Floats) -> Floats:
    """Multiply the weights by e^exponents, normalize them, and keep each above 0."""
    weights = weights * np.exp(exponents.clip(min=-500))
    return np.maximum(weights / weights.sum(), _LEAST_WEIGHT)


def _spread(payoffs: Floats) -> float:
    """The payoffs' range, unless a few very poor members inflate it.

    Those would make the steps among all other members tiny, so the range of the best three
    quarters is used then.
    """
    whole_range = np.ptp(payoffs)
    upper_range = payoffs.max() - np.quantile(payoffs, 0.25)
    if 0 < 10 * upper_range < whole_range:
        return float(upper_range)
    return float(whole_range)
