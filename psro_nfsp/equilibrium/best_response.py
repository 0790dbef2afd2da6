"""Exact best responses, from the game's true payoffs."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.sequence_form import greedy
from psro_nfsp.games.sequence_tree import SequenceTree


def best_response(operator: PayoffOperator, player: int, plans: Sequence[Floats]) -> Floats:
    """The table of a pure best response to the other players' realization plans."""
    tree = operator.trees[player]
    values = operator.sequence_payoffs(player, plans)
    back_up_best_values(tree.parent, tree.first, values)
    return greedy(tree, values)


def best_value(tree: SequenceTree, payoffs: Floats) -> float:
    """The most that a player can earn, given what each of its sequences [S] pays."""
    values = payoffs.copy()
    back_up_best_values(tree.parent, tree.first, values)
    return float(values[0])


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
