"""Exact best responses, from the game's true payoffs."""

from collections.abc import Sequence

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.sequence_form import back_up_best_values, greedy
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
