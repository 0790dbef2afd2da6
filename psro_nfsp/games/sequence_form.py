"""Moving between tables and realization plans, and multiplying by the payoff matrix."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.compiled.game import InfostateTree, Layout


def realization_plan(seat: InfostateTree, table: Floats) -> Floats:
    return plan_kernel(seat.parent, seat.first, table)


def normalize(seat: InfostateTree, weights: Floats) -> Floats:
    """The table proportional to `weights` [S] in each information state; uniform where all are 0.

    This turns a realization plan back into a table.
    """
    return _normalize(seat.first, weights)


def uniform(seat: InfostateTree) -> Floats:
    return normalize(seat, np.ones(seat.num_sequences))


def greedy(seat: InfostateTree, values: Floats) -> Floats:
    """The table that takes the first action of highest value [S] in each information state."""
    return _greedy(seat.first, values)


def softmax(seat: InfostateTree, logits: Floats) -> Floats:
    return _softmax(seat.first, logits)


def epsilon_greedy(seat: InfostateTree, table: Floats, epsilon: float) -> Floats:
    return (1 - epsilon) * table + epsilon * uniform(seat)


def sequence_payoffs(
    layout: Layout, entries: Floats, player: int, plans: Sequence[Floats]
) -> Floats:
    """[S] Sum `entries` [Z], times the other seats' reach, by `player`'s last sequence.

    With two players and payoffs for entries, this is the product A y. `plans[player]` is not read.
    """
    own, size = layout.sequences[player], layout.seats[player].num_sequences
    others = [other for other in range(len(plans)) if other != player]
    if not others:
        return np.bincount(own, entries, size).astype(np.float64)
    for other in others[1:]:
        entries = entries * plans[other][layout.sequences[other]]
    return _sparse_product(own, layout.sequences[others[0]], entries, plans[others[0]], size)


@kernel("int32[:] int32[:] float64[:]")
def plan_kernel(parent: Ints, first: Ints, table: Floats) -> Floats:
    parent, first = parent.view(np.uint32), first.view(np.uint32)
    plan = np.empty(len(table))
    plan[0] = 1.0
    for infostate in range(len(parent)):
        reach = plan[parent[infostate]]
        for sequence in range(first[infostate], first[infostate + 1]):
            plan[sequence] = reach * table[sequence]
    return plan


@kernel("int32[:] float64[:]")
def _normalize(first: Ints, weights: Floats) -> Floats:
    table = np.ones(len(weights))
    for infostate in range(len(first) - 1):
        start, stop = first[infostate], first[infostate + 1]
        total = 0.0
        for sequence in range(start, stop):
            total += weights[sequence]
        for sequence in range(start, stop):
            table[sequence] = weights[sequence] / total if total > 0 else 1 / (stop - start)
    return table


@kernel("int32[:] float64[:]")
def _greedy(first: Ints, values: Floats) -> Floats:
    table = np.zeros(len(values))
    table[0] = 1.0
    for infostate in range(len(first) - 1):
        best = first[infostate]
        for sequence in range(best + 1, first[infostate + 1]):
            if values[sequence] > values[best]:
                best = sequence
        table[best] = 1.0
    return table


@kernel("int32[:] float64[:]")
def _softmax(first: Ints, logits: Floats) -> Floats:
    shifted = np.zeros(len(logits))
    for infostate in range(len(first) - 1):
        highest = -np.inf
        for sequence in range(first[infostate], first[infostate + 1]):
            highest = max(highest, logits[sequence])
        for sequence in range(first[infostate], first[infostate + 1]):
            shifted[sequence] = logits[sequence] - highest
    return _normalize(first, np.exp(shifted))


@kernel("int32[:] int32[:] float64[:] float64[:] int64")
def _sparse_product(rows: Ints, columns: Ints, entries: Floats, y: Floats, size: int) -> Floats:
    product = np.zeros(size)
    for k in range(len(entries)):
        product[np.uint32(rows[k])] += entries[k] * y[np.uint32(columns[k])]
    return product
