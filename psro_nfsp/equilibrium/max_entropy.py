"""The Nash equilibrium of most entropy in a zero-sum matrix game (Balduzzi et al., 2018).

It is unique, and strategies that are copies of each other share their weight in it.
"""

import numpy as np
from scipy import optimize, sparse, special

from psro_nfsp.common.arrays import Bools, Floats
from psro_nfsp.equilibrium.convex import minimise_on_simplex

_NEGLIGIBLE = 1e-9  # with the payoffs rescaled to [-1, 1]


def max_entropy_nash(matrix: Floats) -> list[Floats]:
    """Both players' mixtures, if the row player gets `matrix` and the column player pays it."""
    low, high = matrix.min(), matrix.max()
    if low == high:
        return [np.full(size, 1 / size) for size in matrix.shape]
    table = (matrix - (low / 2 + high / 2)) / (high / 2 - low / 2)

    solution = minimise_on_simplex(sparse.csc_array(-table.T))
    value = -solution.excess
    rows = solution.weights
    columns = np.where(solution.is_tight, solution.prices, 0.0)
    return [
        _most_entropy(table - value, rows, opponents_support=columns > 0),
        _most_entropy(value - table.T, columns, opponents_support=rows > 0),
    ]


def _most_entropy(surplus: Floats, optimal: Floats, opponents_support: Bools) -> Floats:
    """Of the mixtures p with p @ surplus >= 0, one of which is `optimal`, that of most entropy.

    By duality p = softmax(surplus @ y), for the y >= 0 that minimises logsumexp(surplus @ y).
    """
    support = optimal > 0
    table = surplus[support]
    equations = np.column_stack([table[:, opponents_support], np.ones(len(table))])
    weights = optimal.copy()
    if np.linalg.matrix_rank(equations, tol=_NEGLIGIBLE) < len(table):  # there are others

        def objective_and_gradient(y: Floats) -> tuple[float, Floats]:
            logits = table @ y
            return special.logsumexp(logits), special.softmax(logits) @ table

        prices = optimize.minimize(
            objective_and_gradient,
            np.zeros(table.shape[1]),
            jac=True,
            bounds=[(0, None)] * table.shape[1],
            options={"ftol": 0, "gtol": 1e-10, "maxcor": 50},
        ).x
        weights[support] = special.softmax(table @ prices)
    weights = (weights / weights.sum()).round(9)
    return weights / weights.sum()
