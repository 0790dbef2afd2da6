"""The holdings that are possible on one board, and what each earns against a range."""

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.poker.definition import Definition
from psro_nfsp.games.poker.hands import all_hands, combinations, hand_values


class Showdown:
    """H holdings, from the weakest to the strongest."""

    def __init__(self, definition: Definition, board: int) -> None:
        hands = all_hands(definition)
        possible = np.flatnonzero(hands & board == 0)
        values = hand_values(hands[possible] | board)
        order = np.argsort(values, kind="stable")
        self.numbers = possible[order]  # [H] among all holdings
        self._values = values[order]

        # A holding of one card is given a second card that no other holding has.
        cards = combinations(definition.deck_size, definition.hole_cards)[self.numbers]
        self._cards = cards if cards.shape[1] == 2 else np.hstack([cards, cards + 52])

    def against(self, ranges: Floats) -> tuple[Floats, Floats]:
        """For each holding and each of T ranges [H, T], the opposing reach and its lead over it.

        The reach is that of the holdings that share no card with it. The lead is the part of that
        which it beats, less the part that beats it.
        """
        return _reach_and_lead(self._cards, self._values, np.ascontiguousarray(ranges))

    def strengths(self) -> Floats:
        """[H] What `hand_strength` gives for each, in a small part of the time."""
        reach, lead = self.against(np.ones((len(self.numbers), 1)))
        return ((reach + lead) / 2 / reach)[:, 0]


@kernel("int64[:,:] int64[:] float64[:,:]")
def _reach_and_lead(cards: Ints, values: Ints, ranges: Floats) -> tuple[Floats, Floats]:
    """One pass from the weakest holding up, with running sums of the reach so far.

    The sums for each card take out the holdings that share a card with the player's own. The lead
    is weaker - stronger, which is weaker + (weaker + equal) - all.
    """
    num_hands, num_ranges = ranges.shape
    reach = np.empty_like(ranges)
    lead = np.zeros_like(ranges)
    total = np.zeros(num_ranges)
    with_card = np.zeros((2 * 52, num_ranges))

    def add_sums_to_lead(start: int, stop: int) -> None:
        for hand in range(start, stop):
            first, second = cards[hand, 0], cards[hand, 1]
            for each in range(num_ranges):
                lead[hand, each] += total[each] - with_card[first, each] - with_card[second, each]

    start = 0
    while start < num_hands:
        stop = start + 1
        while stop < num_hands and values[stop] == values[start]:
            stop += 1
        add_sums_to_lead(start, stop)
        for hand in range(start, stop):
            first, second = cards[hand, 0], cards[hand, 1]
            for each in range(num_ranges):
                total[each] += ranges[hand, each]
                with_card[first, each] += ranges[hand, each]
                with_card[second, each] += ranges[hand, each]
        add_sums_to_lead(start, stop)
        start = stop

    # Both of its cards' sums have taken out the holding itself, which is once too often.
    for hand in range(num_hands):
        first, second = cards[hand, 0], cards[hand, 1]
        for each in range(num_ranges):
            sums = total[each] - with_card[first, each] - with_card[second, each]
            reach[hand, each] = sums + ranges[hand, each]
            lead[hand, each] -= sums
    return reach, lead
