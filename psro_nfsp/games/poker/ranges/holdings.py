"""The holdings on one board, in classes that differ only by their suits."""

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.poker.card_inputs import card_inputs_of, with_standard_suits
from psro_nfsp.games.poker.definition import Definition
from psro_nfsp.games.poker.hands import all_hands
from psro_nfsp.games.poker.ranges.betting_tree import BettingTree
from psro_nfsp.games.poker.ranges.showdown import Showdown


class Holdings:
    def __init__(self, definition: Definition, board: list[int]) -> None:
        """`board` has the set of cards of each round that has dealt any."""
        self._card_inputs = card_inputs_of(definition)
        self.showdown = Showdown(definition, sum(board))
        numbers = self.showdown.numbers

        seen = np.zeros((len(numbers), len(self._card_inputs.set_sizes)), np.int64)
        seen[:, 0] = all_hands(definition)[numbers]
        seen[:, 1 : 1 + len(board)] = board
        standard = with_standard_suits(seen)
        _, self._firsts, self.class_of, self.class_sizes = np.unique(
            row_keys(standard), return_index=True, return_inverse=True, return_counts=True
        )
        self.seen = standard[self._firsts]  # [C, G] each class's cards, with standard suits
        self.examples = numbers[self._firsts]  # [C] one holding of each class, among all holdings

    def card_inputs(self) -> Floats:
        """[C, inputs]"""
        has_strength = self._card_inputs.has_strength and self.seen[0, 1:].any()
        strengths = self.showdown.strengths()[self._firsts] if has_strength else None
        return self._card_inputs.inputs(self.seen, strengths)

    def payoffs(self, tree: BettingTree, player: int, plans: Floats) -> Floats:
        """[C, L] What one holding of each class earns with each of the player's sequences.

        That is a sum over the other player's holdings, whose `plans` are [C, L].
        """
        leaves = tree.leaves
        ranges = _ranges_at_leaves(plans, self.class_of, leaves.sequences[1 - player])
        reach, lead = self.showdown.against(ranges)
        return _payoffs(
            reach,
            lead,
            self._firsts,
            -leaves.fold_payoffs if player else leaves.fold_payoffs,
            leaves.stakes,
            leaves.sequences[player],
            tree.decisions[player].num_sequences,
        )


def row_keys(rows: np.ndarray) -> np.ndarray:
    """[n] Each row as one value, which can be sorted and searched for."""
    rows = np.ascontiguousarray(rows)
    return rows.view(f"V{rows.itemsize * rows.shape[1]}")[:, 0]


@kernel("float64[:,:] int64[:] int64[:]")
def _ranges_at_leaves(plans: Floats, class_of: Ints, sequences: Ints) -> Floats:
    ranges = np.empty((len(class_of), len(sequences)))
    for hand in range(len(class_of)):
        for leaf in range(len(sequences)):
            ranges[hand, leaf] = plans[np.uint64(class_of[hand]), np.uint64(sequences[leaf])]
    return ranges


@kernel("float64[:,:] float64[:,:] int64[:] float64[:] float64[:] int64[:] int64")
def _payoffs(
    reach: Floats,
    lead: Floats,
    hands: Ints,
    fold_payoffs: Floats,
    stakes: Floats,
    sequences: Ints,
    num_sequences: int,
) -> Floats:
    payoffs = np.zeros((len(hands), num_sequences))
    for row in range(len(hands)):
        hand = np.uint64(hands[row])
        for leaf in range(len(sequences)):
            earned = fold_payoffs[leaf] * reach[hand, leaf] + stakes[leaf] * lead[hand, leaf]
            payoffs[row, np.uint64(sequences[leaf])] += earned
    return payoffs
