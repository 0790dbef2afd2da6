"""Meta-solvers: from a payoff table [P, K_0, ..., K_P-1] to one mixture [K_p] a seat."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.equilibrium.alpha_rank import alpha_rank
from psro_nfsp.equilibrium.dynamics import regret_matching, replicator

_TOLERANCE = 1e-5  # on the duality gap, with payoffs rescaled to [-1, 1]


def uniform(payoffs: Floats) -> list[Floats]:
    return [np.full(size, 1 / size) for size in payoffs.shape[1:]]


def nash(payoffs: Floats) -> list[Floats]:
    """A Nash equilibrium of a two-player constant-sum table, by linear programming.

    nashpy checks no solver status, and fails silently on very small or large payoffs. So the
    matrix is rescaled, and the answer is verified by its duality gap max(Ay) - min(xA).
    """
    import nashpy

    matrix = payoffs[0] / 2 - payoffs[1] / 2
    low, high = matrix.min(), matrix.max()
    if low == high:
        return uniform(payoffs)
    matrix = (matrix - (low / 2 + high / 2)) / (high / 2 - low / 2)

    # Nearly equal rows can defeat the simplex method; rounding makes them equal.
    for decimals in (15, 8, 6):
        try:
            x, y = map(_distribution, nashpy.Game(matrix.round(decimals)).linear_program())
        except TypeError:  # how nashpy reports that the solver gave up
            continue
        if (matrix @ y).max() - (x @ matrix).min() <= _TOLERANCE:
            return [x, y]
    raise RunError(f"found no equilibrium of the {matrix.shape} payoff table")


def _distribution(weights: Floats) -> Floats:
    weights = weights.clip(min=0)
    return weights / weights.sum()


def checked(name: str, answer: Any, sizes: Sequence[int]) -> list[Floats]:
    """What a user's meta-solver returned, as mixtures."""
    try:
        mixtures = [np.array(weights, float) for weights in answer]
    except (TypeError, ValueError):
        mixtures = []
    fit = [weights.shape for weights in mixtures] == [(size,) for size in sizes]
    if not (fit and all(w.min() >= -1e-6 and abs(w.sum() - 1) <= 1e-3 for w in mixtures)):
        raise InputError(
            f"the meta-solver {name!r} should return, for each player, weights that sum to 1 "
            f"and none negative: {' and '.join(map(str, sizes))} of them now"
        )
    return [_distribution(weights) for weights in mixtures]


# Each also takes the keys of the config section of its name.
META_SOLVERS: dict[str, Callable[..., list[Floats]]] = {
    "nash": nash,
    "alpha_rank": alpha_rank,
    "replicator": replicator,
    "regret_matching": regret_matching,
}
