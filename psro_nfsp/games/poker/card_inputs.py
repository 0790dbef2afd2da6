"""What a network is given of a player's cards. It ignores the names of suits, and nothing else.

The cards that a player sees are a row of G sets: its hole cards, and then the board cards of each
round that has any. A set that has not been dealt yet is empty. The inputs are all 0 or 1:

    planes      [suits, G, ranks] the cards themselves, with the suits in a standard order
    ranks       each card's rank as a thermometer code, from the highest of each set down
    pairs       the ranks that are there at least twice
    suits       the longest suit's length as a thermometer code, with and without the hole cards
    strength    optionally, the hand's category and its `hand_strength`, as thermometer codes
"""

import functools

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.poker.definition import Definition
from psro_nfsp.games.poker.hands import (
    ALL_RANKS,
    CATEGORY_SHIFT,
    COUNT,
    HIGHEST,
    STRAIGHT_FLUSH,
    deck_of,
    hand_strength,
    hand_value,
    ranks_held,
)

_SUIT_LENGTHS = 4  # inputs, for at least 2 to 5 cards of one suit
# Strong hands play large pots, so they are told apart more finely.
_STRENGTH_LEVELS = 1 - (1 - np.arange(1, 37) / 37) ** 1.5


class CardInputs:
    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.deck = int(deck_of(definition).sum())
        self.set_sizes = np.array([definition.hole_cards, *filter(None, definition.board_cards)])
        self.has_strength = definition.has_strength and len(self.set_sizes) > 1

        ranks = definition.ranks
        self.plane_shape = definition.suits, len(self.set_sizes), ranks
        self.num_inputs = int(np.prod(self.plane_shape))
        self.num_inputs += int(self.set_sizes.sum()) * (ranks - 1) + ranks + 2 * _SUIT_LENGTHS
        if self.has_strength:
            self.num_inputs += STRAIGHT_FLUSH + len(_STRENGTH_LEVELS)

    def inputs(self, seen: Ints, strengths: Floats | None = None) -> Floats:
        """[n, G] -> [n, inputs] Give each row's `hand_strength` [n] if it is known."""
        levels: Ints = np.zeros(len(seen), np.int64)
        if strengths is not None:
            levels = _STRENGTH_LEVELS.searchsorted(strengths)
        elif self.has_strength:
            levels = _strength_levels(seen, self.deck, self.definition.hole_cards)
        inputs = np.zeros((len(seen), self.num_inputs), np.float32)
        self.write(seen, levels, inputs, first_column=0)
        return inputs

    def write(self, seen: Ints, levels: Ints, inputs: Floats, first_column: int) -> None:
        """The same into columns that are 0, given each row's `strength_level`."""
        suits, _, ranks = self.plane_shape
        standard = with_standard_suits(seen)
        _write(standard, levels, self.set_sizes, suits, ranks, inputs, first_column)


@functools.cache
def card_inputs_of(definition: Definition) -> CardInputs:
    return CardInputs(definition)


@kernel("int64[:,:] int64 int64 int64")
def _comes_first(seen: Ints, row: int, suit: int, other_suit: int) -> bool:
    """The longer suit does, or else that with the higher ranks in the first set that differs."""
    lead_in_length = lead_in_ranks = 0
    for number in range(seen.shape[1]):
        ranks = seen[row, number] >> 13 * suit & ALL_RANKS
        other_ranks = seen[row, number] >> 13 * other_suit & ALL_RANKS
        lead_in_length += COUNT[ranks] - COUNT[other_ranks]
        if not lead_in_ranks:
            lead_in_ranks = ranks - other_ranks
    return (lead_in_length or lead_in_ranks) >= 0


@kernel("int64[:,:]")
def with_standard_suits(seen: Ints) -> Ints:
    """[n, G] Rename the suits, so that rows that differ only by their names become equal."""
    standard = np.zeros_like(seen)
    new_names = np.empty(4, np.int64)
    for row in range(len(seen)):
        new_names[:] = 0
        for suit in range(4):
            for later_suit in range(suit + 1, 4):
                new_names[later_suit if _comes_first(seen, row, suit, later_suit) else suit] += 1
        for number in range(seen.shape[1]):
            for suit in range(4):
                ranks = seen[row, number] >> 13 * suit & ALL_RANKS
                standard[row, number] |= ranks << 13 * new_names[suit]
    return standard


@kernel("int64 int64 int64 int64")
def strength_level(hand: int, board: int, deck: int, hole_cards: int) -> int:
    """How many of the strength's inputs are 1. Before there is a board, none is."""
    if not board:
        return 0
    return int(np.searchsorted(_STRENGTH_LEVELS, hand_strength(hand, board, deck, hole_cards)))


@kernel("int64[:,:] int64 int64")
def _strength_levels(seen: Ints, deck: int, hole_cards: int) -> Ints:
    levels = np.empty(len(seen), np.int64)
    for row in range(len(seen)):
        levels[row] = strength_level(seen[row, 0], seen[row, 1:].sum(), deck, hole_cards)
    return levels


@kernel("int64")
def _longest_suit(cards: int) -> int:
    longest = 0
    for suit in range(4):
        longest = max(longest, COUNT[cards >> 13 * suit & ALL_RANKS])
    return longest


@kernel("float32[:,:]! int64 int64 int64")
def _write_ranks(inputs: Floats, row: int, column: int, ranks: int) -> None:
    """Set one input for each of a set of ranks."""
    while ranks:
        highest = HIGHEST[1, ranks]
        inputs[row, column + COUNT[highest - 1]] = 1
        ranks ^= highest


@kernel("float32[:,:]! int64 int64 int64")
def _write_thermometer(inputs: Floats, row: int, column: int, level: int) -> None:
    for offset in range(level):
        inputs[row, column + offset] = 1


@kernel("int64[:,:] int64[:] int64[:] int64 int64 float32[:,:]! int64")
def _write(
    seen: Ints,
    levels: Ints,
    set_sizes: Ints,
    suits: int,
    ranks: int,
    inputs: Floats,
    first_column: int,
) -> None:
    for row in range(len(seen)):
        column = first_column
        for suit in range(suits):
            for number in range(len(set_sizes)):
                _write_ranks(inputs, row, column, seen[row, number] >> 13 * suit & ALL_RANKS)
                column += ranks

        cards = 0
        for number in range(len(set_sizes)):
            cards |= seen[row, number]
            held = ranks_held(seen[row, number])
            card_column = column
            ranks_left = held[0]
            while ranks_left:
                highest = HIGHEST[1, ranks_left]
                ranks_left ^= highest
                for at_least in held:
                    if at_least & highest:
                        _write_thermometer(inputs, row, card_column, COUNT[highest - 1])
                        card_column += ranks - 1
            column += set_sizes[number] * (ranks - 1)

        _write_ranks(inputs, row, column, ranks_held(cards)[1])
        column += ranks
        for counted in cards, cards ^ seen[row, 0]:
            _write_thermometer(inputs, row, column, min(_longest_suit(counted) - 1, _SUIT_LENGTHS))
            column += _SUIT_LENGTHS

        if column < inputs.shape[1]:
            _write_thermometer(inputs, row, column, hand_value(cards) >> CATEGORY_SHIFT)
            _write_thermometer(inputs, row, column + STRAIGHT_FLUSH, levels[row])


@kernel("float32[:,:] int64 int64 int64 int64")
def read_cards(inputs: Floats, first_column: int, suits: int, num_sets: int, ranks: int) -> Ints:
    """[n, G] The cards, with standard suits, from the planes that begin in this column."""
    seen = np.zeros((len(inputs), num_sets), np.int64)
    for row in range(len(inputs)):
        column = first_column
        for suit in range(suits):
            for number in range(num_sets):
                for rank in range(ranks):
                    seen[row, number] |= int(inputs[row, column + rank] > 0) << 13 * suit + rank
                column += ranks
    return seen
