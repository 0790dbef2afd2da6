"""How often a learner meets each of its possible rivals."""

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.populations.config import Matchmaking

_EVEN_SHARE = 0.1  # of the games, so that no rival is forgotten


def rival_weights(matchmaking: Matchmaking, meta_strategy: Floats, returns: Floats) -> Floats:
    """[n] From the rivals' weights in the meta-strategy, and the learner's returns against them.

    `priority` is a variant of AlphaStar's prioritised fictitious self-play, which weighs a rival by
    (1 - the chance of beating it)². Returns are not wins, so their range stands in for 0 to 1.
    """
    even = np.full(len(returns), 1 / len(returns))
    if matchmaking == "even":
        return even
    odds = meta_strategy if matchmaking == "meta" else (returns.max() - returns) ** 2
    if not odds.any():
        return even
    return (1 - _EVEN_SHARE) * odds / odds.sum() + _EVEN_SHARE * even


def mean_returns(payoffs: Floats) -> Floats:
    """[K, K] From a table [P, K, ..., K], i's return with j in all other seats, over i's seats."""
    num_players = len(payoffs)
    own, other = np.indices(payoffs.shape[1:2] * 2)
    by_seat = [
        payoffs[seat][tuple(own if each == seat else other for each in range(num_players))]
        for seat in range(num_players)
    ]
    return np.mean(by_seat, axis=0)
