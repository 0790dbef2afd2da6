"""Following one hand by what is public, with a range for a player in place of its cards.

N is the number of all holdings, in the order of `itertools.combinations`.
"""

import itertools
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.games.poker.betting import betting_of
from psro_nfsp.games.poker.definition import Definition
from psro_nfsp.games.poker.hands import all_hands, deck_of
from psro_nfsp.games.poker.ranges.asking import ask
from psro_nfsp.games.poker.ranges.holdings import Holdings
from psro_nfsp.games.solver import Playable


class Board:
    """The board as it is in one round."""

    def __init__(self, definition: Definition, cards: Sequence[int], round_number: int) -> None:
        """`cards` may go on with those of later rounds."""
        self.definition = definition
        ends = list(itertools.accumulate(definition.board_cards[: round_number + 1]))
        self.cards = list(cards[: ends[-1]])
        deals = np.split(deck_of(definition)[self.cards], ends[:-1])
        self.holdings = Holdings(definition, [int(deal.sum()) for deal in deals if len(deal)])

    @cached_property
    def card_inputs(self) -> Floats:
        return self.holdings.card_inputs()

    def for_all_holdings(self, by_class: Floats) -> Floats:
        """[..., C, A] -> [..., N, A], with 0 for the holdings that the board rules out."""
        *outer, _, num_actions = by_class.shape
        numbers = np.zeros((*outer, len(all_hands(self.definition)), num_actions))
        numbers[..., self.holdings.showdown.numbers, :] = by_class[..., self.holdings.class_of, :]
        return numbers


class Range:
    """A player who draws one of M members for each hand."""

    def __init__(
        self, definition: Definition, members: Sequence[Playable], weights: Floats
    ) -> None:
        self.betting = betting_of(definition)
        self.members = [member for member, weight in zip(members, weights, strict=True) if weight]
        # [M, N] The probability of the member, and of the player's moves so far.
        self.reach = np.outer(weights[weights > 0], np.ones(len(all_hands(definition))))

    def ask(self, board: Board, states: Ints) -> Floats:
        """[M, D, N, A] How each member plays in these states [D, columns] of the betting."""
        inputs = self.betting.inputs(states)
        legal = self.betting.legal_actions(states)
        by_class = [ask(member, inputs, board.card_inputs, legal) for member in self.members]
        return board.for_all_holdings(np.array(by_class))

    def reach_after(self, strategies: Floats) -> Floats:
        """[M, D, N, A] -> [D, N, A] The player's reach after each action."""
        return np.einsum("mn,mdna->dna", self.reach, strategies)

    def observe(self, strategies: Floats, action: int) -> None:
        """The player has taken this action, by the members' `strategies` [M, N, A]."""
        self.reach = self.reach * strategies[:, :, action]
