"""Sets of cards, how they rank at a showdown, and how strong they are on a board."""

import functools
import itertools

import numpy as np

from psro_nfsp.common.arrays import Ints, kernel
from psro_nfsp.games.poker.definition import Definition

ALL_RANKS = 2**13 - 1  # one suit's part of a set of cards
HIGH_CARD, PAIR, TWO_PAIR, TRIPS, STRAIGHT, FLUSH, FULL_HOUSE, QUADS, STRAIGHT_FLUSH = range(9)
CATEGORY_NAMES = (
    "a high card",
    "a pair",
    "two pair",
    "three of a kind",
    "a straight",
    "a flush",
    "a full house",
    "four of a kind",
    "a straight flush",
)
CATEGORY_SHIFT = 26  # below it lie the ranks that make the category, and below those the kickers


def _best_straights() -> Ints:
    """For each set of ranks, 1 for five-high up to 10 for ace-high, or 0 if it has no straight."""
    rank_sets = np.arange(ALL_RANKS + 1)
    with_low_ace = rank_sets << 1 | rank_sets >> 12
    best = np.zeros(len(rank_sets), np.int8)
    for lowest in range(10):
        best[with_low_ace >> lowest & 0b11111 == 0b11111] = lowest + 1
    return best


def _highest_ranks() -> Ints:
    """[6, sets of ranks] Each set's highest 0 to 5 ranks."""
    highest = np.zeros((6, ALL_RANKS + 1), np.int16)
    for count in range(1, 6):
        left = np.arange(ALL_RANKS + 1) ^ highest[count - 1]
        next_rank = 2 ** np.log2(left.clip(min=1)).astype(int)
        highest[count] = highest[count - 1] | next_rank * (left > 0)
    return highest


COUNT = np.array([ranks.bit_count() for ranks in range(ALL_RANKS + 1)], np.int8)
HIGHEST = _highest_ranks()
_STRAIGHT = _best_straights()


@functools.cache
def deck_of(definition: Definition) -> Ints:
    """[cards] Each card, as a set of one."""
    ranks, suits = np.divmod(np.arange(definition.deck_size), definition.suits)
    return 1 << (13 * suits + ranks)


@functools.cache
def combinations(deck_size: int, count: int) -> Ints:
    """[n, count] In the order of `itertools.combinations`."""
    return np.array(list(itertools.combinations(range(deck_size), count)), np.int64)


@functools.cache
def all_hands(definition: Definition) -> Ints:
    """[hands] Every holding of hole cards, as a set."""
    return deck_of(definition)[combinations(definition.deck_size, definition.hole_cards)].sum(
        axis=1
    )


@kernel("int64")
def ranks_held(cards: int) -> tuple[int, int, int, int]:
    """The sets of the ranks that are there at least once, twice, three times and four times."""
    once = twice = thrice = four_times = 0
    for suit in range(4):
        ranks = cards >> 13 * suit & ALL_RANKS
        four_times |= thrice & ranks
        thrice |= twice & ranks
        twice |= once & ranks
        once |= ranks
    return once, twice, thrice, four_times


@kernel("int64 int64 int64")
def _value(category: int, ranks: int, kickers: int) -> int:
    return category << CATEGORY_SHIFT | ranks << 13 | kickers


@kernel("int64")
def hand_value(cards: int) -> int:
    """The best five of the cards, or all if they are fewer, as a number. The higher one wins."""
    once, twice, thrice, four_times = ranks_held(cards)
    flush = straight_flush = 0
    for suit in range(4):
        ranks = cards >> 13 * suit & ALL_RANKS
        if COUNT[ranks] >= 5:
            flush = max(flush, HIGHEST[5, ranks])
            straight_flush = max(straight_flush, _STRAIGHT[ranks])
    trips = HIGHEST[1, thrice]

    if straight_flush:
        return _value(STRAIGHT_FLUSH, straight_flush, 0)
    if four_times:
        quads = HIGHEST[1, four_times]
        return _value(QUADS, quads, HIGHEST[1, once ^ quads])
    if trips and twice != trips:
        return _value(FULL_HOUSE, trips, HIGHEST[1, twice ^ trips])
    if flush:
        return _value(FLUSH, flush, 0)
    if _STRAIGHT[once]:
        return _value(STRAIGHT, _STRAIGHT[once], 0)
    if trips:
        return _value(TRIPS, trips, HIGHEST[2, once ^ trips])
    if COUNT[twice] >= 2:
        pairs = HIGHEST[2, twice]
        return _value(TWO_PAIR, pairs, HIGHEST[1, once ^ pairs])
    if twice:
        return _value(PAIR, twice, HIGHEST[3, once ^ twice])
    return _value(HIGH_CARD, HIGHEST[5, once], 0)


@kernel("int64[:]")
def hand_values(cards: Ints) -> Ints:
    values = np.empty(len(cards), np.int64)
    for row in range(len(cards)):
        values[row] = hand_value(cards[row])
    return values


@kernel("int64 int64 int64 int64[:,:]! int64[:]!")
def _group_alike_cards(unseen: int, board: int, hole_cards: int, groups: Ints, sizes: Ints) -> int:
    """Cards of one rank are alike, unless their suit could make a flush. Count the groups."""
    count = 0
    for rank in range(13):
        plain_group = -1
        for suit in range(4):
            card = 1 << 13 * suit + rank
            if not unseen & card:
                continue
            could_flush = COUNT[board >> 13 * suit & ALL_RANKS] + hole_cards >= 5
            group = count if could_flush or plain_group < 0 else plain_group
            if group == count:
                sizes[group] = 0
                count += 1
            if not could_flush:
                plain_group = group
            groups[group, sizes[group]] = card
            sizes[group] += 1
    return count


@kernel("int64 int64 int64 int64")
def hand_strength(hand: int, board: int, deck: int, hole_cards: int) -> float:
    """The share of the other holdings that the hand beats on this board. A tie counts half.

    Of the holdings that differ only by cards that are alike, one is ranked for all.
    """
    groups = np.empty((52, 4), np.int64)
    sizes = np.empty(52, np.int64)
    num_groups = _group_alike_cards(deck & ~hand & ~board, board, hole_cards, groups, sizes)
    own_value = hand_value(hand | board)

    chosen = np.zeros(hole_cards, np.int64)  # the group of each card, in rising order
    beaten = total = 0.0
    while True:
        cards = board
        ways = orders = 1
        taken = 0  # from the present group
        for position in range(hole_cards):
            group = chosen[position]
            taken = taken + 1 if position and group == chosen[position - 1] else 0
            ways *= max(sizes[group] - taken, 0)
            orders *= taken + 1
            cards |= groups[group, taken]
        if ways:
            value = hand_value(cards)
            total += ways / orders
            beaten += ways / orders * ((own_value > value) + 0.5 * (own_value == value))

        position = hole_cards - 1
        while position >= 0 and chosen[position] == num_groups - 1:
            position -= 1
        if position < 0:
            return beaten / total
        next_group = chosen[position] + 1
        for later in range(position, hole_cards):
            chosen[later] = next_group
