"""Tables and realization plans, their products with the payoff matrix, and their best values."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.compiled.layout import Layout
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.sequence_tree import SequenceTree


def realization_plan(tree: SequenceTree, table: Floats) -> Floats:
    return plan_kernel(tree.parent, tree.first, table)


def realization_plans(trees: Sequence[SequenceTree], tables: Sequence[Floats]) -> list[Floats]:
    """Every player's realization plan."""
    return [realization_plan(tree, table) for tree, table in zip(trees, tables, strict=True)]


def normalize(tree: SequenceTree, weights: Floats) -> Floats:
    """The table proportional to `weights` [S] in each information state; uniform where all are 0.

    This turns a realization plan back into a table.
    """
    return _normalize(tree.first, weights)


def uniform(tree: SequenceTree) -> Floats:
    return normalize(tree, np.ones(tree.num_sequences))


def greedy(tree: SequenceTree, values: Floats) -> Floats:
    """The table that takes the first action of highest value [S] in each information state."""
    return _greedy(tree.first, values)


def softmax(tree: SequenceTree, logits: Floats) -> Floats:
    return _softmax(tree.first, logits)


def epsilon_greedy(tree: SequenceTree, table: Floats, epsilon: float) -> Floats:
    return (1 - epsilon) * table + epsilon * uniform(tree)


def sequence_payoffs(
    layout: Layout, entries: Floats, player: int, plans: Sequence[Floats]
) -> Floats:
    """[S] What each of `player`'s sequences earns against the other players' realization plans.

    `entries` [Z] holds a number for each terminal history. Each is multiplied by the others'
    probability of reaching that history, and added to the player's last sequence in it. With two
    players this is the product A y. `plans[player]` is not read.
    """
    own_sequences = layout.sequences[player]
    size = layout.trees[player].num_sequences
    others = [other for other in range(len(plans)) if other != player]
    if not others:
        return np.bincount(own_sequences, entries, size).astype(np.float64)
    opponent, *further_opponents = others
    for other in further_opponents:
        entries = entries * plans[other][layout.sequences[other]]
    return _sparse_product(
        own_sequences, layout.sequences[opponent], entries, plans[opponent], size
    )


def values_and_gains(
    operator: PayoffOperator, plans: Sequence[Floats]
) -> list[tuple[float, float]]:
    """[P] Each player's expected return, and what its best response adds."""
    pairs = []
    for player, tree in enumerate(operator.trees):
        payoffs = operator.sequence_payoffs(player, plans)
        pairs.append(value_and_gain(tree.parent, tree.first, payoffs, plans[player]))
        del payoffs  # which can be gigabytes, and so must be gone before the next player's is made
    return pairs


@kernel("int32[:] int32[:] float64[:]!")
def back_up_best_values(parent: Ints, first: Ints, values: Floats) -> None:
    """Turn each sequence's own payoff [S] into its counterfactual value, if best play follows it.

    The maximum is taken once for each information state, so the response sees nothing hidden.
    """
    parent = parent.view(np.uint32)
    first = first.view(np.uint32)
    for from_end in range(len(parent)):
        infostate = np.uint32(len(parent) - 1 - from_end)
        best = -np.inf
        for sequence in range(first[infostate], first[infostate + 1]):
            best = max(best, values[sequence])
        values[parent[infostate]] += best


@kernel("int32[:] int32[:] float64[:]! float64[:]")
def value_and_gain(parent: Ints, first: Ints, payoffs: Floats, plan: Floats) -> tuple[float, float]:
    """A player's expected return, and what its best response adds. `payoffs` is overwritten."""
    value = 0.0
    for sequence in range(len(plan)):
        value += payoffs[sequence] * plan[sequence]
    back_up_best_values(parent, first, payoffs)
    return value, max(payoffs[0] - value, 0.0)  # rounding could make the gain -1e-17


@kernel("int32[:] int32[:] float64[:]")
def plan_kernel(parent: Ints, first: Ints, table: Floats) -> Floats:
    """`realization_plan`, in the form that other kernels can call."""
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
