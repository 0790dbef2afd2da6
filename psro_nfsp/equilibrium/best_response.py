"""Exact best responses, from the game's true payoffs."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.sequence_form import greedy, sequence_payoffs


def best_response(game: CompiledGame, player: int, plans: Sequence[Floats]) -> Floats:
    """The table of a pure best response to the other players' realization plans."""
    tree = game.trees[player]
    payoffs = sequence_payoffs(game.layout, game.payoffs[player], player, plans)
    return greedy(tree, best_values(tree.parent, tree.first, payoffs))


def best_value(tree: InfostateTree, payoffs: Floats) -> float:
    """The most that a player can earn, given what each of its sequences [S] pays."""
    return float(best_values(tree.parent, tree.first, payoffs)[0])


@kernel("int32[:] int32[:] float64[:]")
def best_values(parent: Ints, first: Ints, payoffs: Floats) -> Floats:
    """[S] The counterfactual value of each sequence, if the best play follows it.

    The maximum is taken once for each information state, so the response sees nothing hidden.
    """
    parent = parent.view(np.uint32)
    first = first.view(np.uint32)
    values = payoffs.copy()
    for from_end in range(len(parent)):
        infostate = np.uint32(len(parent) - 1 - from_end)
        best = -np.inf
        for sequence in range(first[infostate], first[infostate + 1]):
            best = max(best, values[sequence])
        values[parent[infostate]] += best
    return values
