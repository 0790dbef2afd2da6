"""A few boards with a few holdings on each, for a learner that walks all the betting with them.

Both players may have any of a board's holdings. There are n holdings on all boards together.
"""

import itertools

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.games.poker.card_inputs import card_inputs_of, with_standard_suits
from psro_nfsp.games.poker.definition import Definition
from psro_nfsp.games.poker.hands import deck_of, hand_values
from psro_nfsp.games.poker.ranges.betting_tree import BettingTree
from psro_nfsp.games.poker.ranges.holdings import row_keys


class SampledRanges:
    def __init__(
        self, definition: Definition, boards: int, holdings: int, rng: np.random.Generator
    ) -> None:
        """Each board has that many holdings, which are drawn independently of each other."""
        self.definition = definition
        decks = rng.permuted(np.tile(deck_of(definition), (boards, 1)), axis=1)
        ends = list(itertools.accumulate(definition.board_cards))
        *deals, undealt = np.split(decks, ends, axis=1)
        self._deals = [deal.sum(axis=1).repeat(holdings) for deal in deals]  # [rounds][n]
        shuffled = rng.permuted(undealt[:, None].repeat(holdings, axis=1), axis=2)
        hands = shuffled[:, :, : definition.hole_cards].sum(axis=2)  # [boards, holdings]
        self._hands = hands.ravel()

        values = hand_values(self._hands + sum(self._deals)).reshape(hands.shape)
        can_meet = hands[:, :, None] & hands[:, None] == 0
        self._meetings = can_meet / holdings
        self._leads = self._meetings * np.sign(values[:, :, None] - values[:, None])

    def __len__(self) -> int:
        return len(self._hands)

    def card_inputs(self, round_number: int) -> tuple[Floats, Ints]:
        """The distinct inputs in this round, and the row [n] of each holding among them."""
        seen = [self._hands]
        for number, deal in enumerate(self._deals):
            if self.definition.board_cards[number]:
                seen.append(deal * (number <= round_number))
        standard = with_standard_suits(np.column_stack(seen))
        _, firsts, rows = np.unique(row_keys(standard), return_index=True, return_inverse=True)
        return card_inputs_of(self.definition).inputs(standard[firsts]), rows

    def payoffs_and_reach(
        self, tree: BettingTree, player: int, opponents_plans: Floats
    ) -> tuple[Floats, Floats]:
        """[n, L] What each sequence earns, and how often the opponent lets a hand end with it."""
        leaves = tree.leaves
        ranges = opponents_plans[:, leaves.sequences[1 - player]]
        ranges = ranges.reshape(*self._meetings.shape[:2], -1)
        reach = (self._meetings @ ranges).reshape(len(self), -1)
        lead = (self._leads @ ranges).reshape(len(self), -1)
        fold_payoffs = -leaves.fold_payoffs if player else leaves.fold_payoffs
        by_sequence = np.eye(tree.decisions[player].num_sequences)[leaves.sequences[player]]
        return (fold_payoffs * reach + leaves.stakes * lead) @ by_sequence, reach @ by_sequence
