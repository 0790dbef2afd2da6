"""A lower bound on exploitability and its 95% interval, from sampled returns.

The first two functions take the returns [P, n] of each player's response, each from episodes of
its own, and the policy's own returns [P, m], all from the same episodes.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from psro_nfsp.common.arrays import Floats

STANDARD_ERRORS_IN_95 = 1.96  # on each side of a 95% interval


@dataclass(frozen=True)
class Bound:
    estimate: float
    low: float
    high: float
    standard_error: float  # of the mean of the players' gains before clipping


def unclipped_bound(response_returns: Floats, own_returns: Floats) -> Bound:
    """The mean of the players' gains, or 0 if that is negative. Here n must equal m."""
    num_players, games = own_returns.shape
    terms = np.vstack([response_returns, -own_returns.sum(axis=0)])
    estimate = float(terms.sum(axis=0).mean()) / num_players
    standard_error = math.sqrt(terms.var(axis=1, ddof=1).sum() / games) / num_players
    margin = STANDARD_ERRORS_IN_95 * standard_error
    return Bound(
        estimate=max(estimate, 0.0),
        low=max(estimate - margin, 0.0),
        high=max(estimate + margin, 0.0),
        standard_error=standard_error,
    )


def clipped_bound(response_returns: Floats, own_returns: Floats) -> Bound:
    """The mean of the players' gains, each clipped at 0: a player can always keep its policy.

    Clipping keeps the noise that points up and drops the noise that points down, so the interval
    is not centred on the estimate. Its low end is the better of two that clipping cannot flatter:
    that of the unclipped sum, and the sum of the players' own low ends, which share the 2.5%.
    """
    num_players = len(own_returns)
    players = list(range(num_players))
    gains = response_returns.mean(axis=1) - own_returns.mean(axis=1)

    def error_of_sum(chosen: list[int]) -> float:
        """The policy's own returns cancel in the sum of all players of a constant-sum game."""
        responses = response_returns[chosen].var(axis=1, ddof=1).sum() / response_returns.shape[1]
        own = own_returns[chosen].sum(axis=0).var(ddof=1) / own_returns.shape[1]
        return math.sqrt(responses + own)

    error = error_of_sum(players)
    errors = np.array([error_of_sum([player]) for player in players])
    errors_in_shared_tail = NormalDist().inv_cdf(1 - 0.025 / num_players)
    low = max(
        gains.sum() - STANDARD_ERRORS_IN_95 * error,
        (gains - errors_in_shared_tail * errors).clip(min=0).sum(),
    )

    gainers = [player for player in players if gains[player] > 0]
    total = gains[gainers].sum()
    high = total + STANDARD_ERRORS_IN_95 * max(error, error_of_sum(gainers))
    return Bound(
        estimate=float(total) / num_players,
        low=float(low) / num_players,
        high=float(high) / num_players,
        standard_error=error / num_players,
    )


def bound_from_sum(terms: Sequence[Floats]) -> Bound:
    """The sum of the means of some independent samples. It is negative if a response loses."""
    estimate = float(sum(samples.mean() for samples in terms))
    error = math.sqrt(sum(samples.var(ddof=1) / len(samples) for samples in terms))
    margin = STANDARD_ERRORS_IN_95 * error
    return Bound(estimate, estimate - margin, estimate + margin, error)


def highest_bound(bounds: Mapping[str, Bound]) -> tuple[str, Bound]:
    """The method whose low end is the highest, and its bound, which is at least 0.

    Choosing favours a method that was lucky, so the methods' low ends share the 2.5%.
    """
    errors_in_shared_tail = NormalDist().inv_cdf(1 - 0.025 / len(bounds))
    lows = {
        method: bound.estimate - errors_in_shared_tail * bound.standard_error
        for method, bound in bounds.items()
    }
    method = max(lows, key=lows.__getitem__)
    best = bounds[method]
    numbers = best.estimate, lows[method], best.high
    estimate, low, high = (max(number, 0.0) for number in numbers)
    return method, Bound(estimate, low, high, best.standard_error)
