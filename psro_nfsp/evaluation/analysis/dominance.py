"""The strategies that are never worth playing."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.equilibrium.max_entropy import max_entropy_nash

_MAX_CELLS_FOR_MIXTURES = 2_500  # each strategy then takes a linear program


@dataclass(frozen=True)
class Dominance:
    by: dict[int, float]  # a strategy, or a mixture, that is at least as good whatever others do
    is_strict: bool  # whether it is always better


def dominance(payoffs: Floats, tolerance: float) -> list[Dominance | None]:
    """For each row of one player's payoffs [K, the others' profiles].

    A comparison with an unplayed cell fails, so a gap in the table never makes a row dominated.
    """
    tries_mixtures = payoffs.size <= _MAX_CELLS_FOR_MIXTURES and not np.isnan(payoffs).any()
    found = []
    for own in payoffs:
        by_strategy = _by_one_strategy(payoffs, own, tolerance)
        by_mixture = None
        if tries_mixtures and not (by_strategy and by_strategy.is_strict):
            by_mixture = _by_mixture(payoffs - own, tolerance)
        found.append(by_mixture or by_strategy)
    return found


def _by_one_strategy(payoffs: Floats, own: Floats, tolerance: float) -> Dominance | None:
    never_worse = np.flatnonzero((payoffs >= own - tolerance).all(axis=1))
    gains = payoffs[never_worse] - own
    is_strict = (gains > tolerance).all(axis=1)
    is_better = is_strict if is_strict.any() else (gains > tolerance).any(axis=1)
    if not is_better.any():
        return None
    best = never_worse[is_better][gains[is_better].sum(axis=1).argmax()]
    return Dominance({int(best): 1.0}, is_strict=bool(is_strict.any()))


def _by_mixture(gains: Floats, tolerance: float) -> Dominance | None:
    """Only strict dominance is looked for: a mixture whose least gain is positive."""
    mixture, _ = max_entropy_nash(gains)
    if (mixture @ gains).min() <= 1_000 * tolerance:
        return None
    return Dominance({int(k): float(mixture[k]) for k in np.flatnonzero(mixture)}, is_strict=True)
