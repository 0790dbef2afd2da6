"""Meta-solvers, which turn a payoff table into one mixture of strategies for each player.

A table has the shape [P, K_0, ..., K_P-1], and player p's mixture has the shape [K_p].
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError, RunError

_MAX_DUALITY_GAP = 1e-5  # with the payoffs rescaled to [-1, 1]

# How far the weights from a user's meta-solver may fall below 0, and their sum may be from 1.
_WEIGHT_TOLERANCE = 1e-6
_SUM_TOLERANCE = 1e-3


def uniform(payoffs: Floats) -> list[Floats]:
    """Return mixtures that give all of a player's strategies the same weight."""
    return [np.full(size, 1 / size) for size in payoffs.shape[1:]]


def nash(payoffs: Floats) -> list[Floats]:
    """Return a Nash equilibrium of a two-player constant-sum table, by linear programming.

    nashpy checks no solver status, and fails silently on very small or large payoffs. So the
    matrix is rescaled, and the answer is verified by its duality gap max(Ay) - min(xA).
    """
    import nashpy

    matrix = payoffs[0] / 2 - payoffs[1] / 2  # the row player's payoffs, made zero-sum
    low = matrix.min()
    high = matrix.max()
    if low == high:
        return uniform(payoffs)
    midpoint = low / 2 + high / 2
    half_range = high / 2 - low / 2
    matrix = (matrix - midpoint) / half_range

    # Nearly equal rows can defeat the simplex method; rounding makes them equal.
    for decimals in (15, 8, 6):
        try:
            row_weights, column_weights = nashpy.Game(matrix.round(decimals)).linear_program()
            row_mixture = _normalized(row_weights)
            column_mixture = _normalized(column_weights)
        except TypeError:  # This is how nashpy reports that the solver gave up.
            continue
        duality_gap = (matrix @ column_mixture).max() - (row_mixture @ matrix).min()
        if duality_gap <= _MAX_DUALITY_GAP:
            return [row_mixture, column_mixture]
    raise RunError(f"found no equilibrium of the {matrix.shape} payoff table")


def validated_mixtures(
    name: str, answer: Iterable[ArrayLike], sizes: Sequence[int]
) -> list[Floats]:
    """Return the `answer` of a user's meta-solver as mixtures over `sizes` strategies.

    Raise an `InputError` if the answer is anything else, whatever its type.
    """
    try:
        mixtures = [np.array(weights, float) for weights in answer]
    except (TypeError, ValueError):
        mixtures = []
    have_right_shapes = [weights.shape for weights in mixtures] == [(size,) for size in sizes]
    if not have_right_shapes or not all(_is_nearly_distribution(weights) for weights in mixtures):
        counts = " and ".join(str(size) for size in sizes)
        raise InputError(
            f"the meta-solver {name!r} should return, for each player, weights that sum to 1 "
            f"and none negative: {counts} of them now"
        )
    return [_normalized(weights) for weights in mixtures]


def _is_nearly_distribution(weights: Floats) -> bool:
    return bool(weights.min() >= -_WEIGHT_TOLERANCE and abs(weights.sum() - 1) <= _SUM_TOLERANCE)


def _normalized(weights: Floats) -> Floats:
    """Remove rounding errors: raise negative weights to 0, and rescale the sum to 1."""
    weights = weights.clip(min=0)
    return weights / weights.sum()
