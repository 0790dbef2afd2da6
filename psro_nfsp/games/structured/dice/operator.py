"""The payoff operator of Liar's Dice.

A game ends when a player calls "Liar" after some history of bids. For each such history, the
payoffs are a small matrix over the two hands, which depends only on the last bid.
"""

import itertools
from collections import Counter
from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.common.threads import run_in_threads
from psro_nfsp.games.structured.dice.histories import last_move, num_moves
from psro_nfsp.games.structured.dice.structure import LiarsDice
from psro_nfsp.games.structured.dice.tree import DiceTree, last_decision
from psro_nfsp.games.structured.structure import StructuredOperator

_HISTORIES_PER_TASK = 1 << 14


class DiceOperator(StructuredOperator):
    def __init__(self, game: LiarsDice) -> None:
        self.game = game
        self._trees = [DiceTree(game, 0), DiceTree(game, 1)]
        self.bidders_payoffs = _bidders_payoffs(game)

    @property
    def trees(self) -> list[DiceTree]:
        return self._trees

    def sequence_payoffs(self, player: int, plans: Sequence[Floats]) -> Floats:
        payoffs = np.zeros(self._trees[player].num_sequences)
        num_histories = 1 << self.game.num_bids

        def settle(start: int) -> None:
            """Each history ends in its own sequences, so threads never collide."""
            _settle(
                player,
                start,
                min(start + _HISTORIES_PER_TASK, num_histories),
                self._trees[player].first,
                self._trees[1 - player].first,
                plans[1 - player],
                self.bidders_payoffs,
                payoffs,
            )

        run_in_threads(settle, range(1, num_histories, _HISTORIES_PER_TASK))
        return payoffs


def _bidders_payoffs(game: LiarsDice) -> Floats:
    """[bids, H, H] The bidder's return if it is called, times the probability of the two hands.

    Only the hands' total counts, so each matrix is symmetric.
    """
    hands = game.hands()
    rolls = itertools.product(range(game.sides), repeat=game.dice)
    ways = Counter(tuple(sorted(roll)) for roll in rolls)
    probabilities = np.array([ways[tuple(hand)] for hand in hands.tolist()]) / ways.total()
    matrices = []
    for quantity, face in game.bids():
        matches = ((hands == face) | (hands == game.sides - 1)).sum(axis=1)
        returns = np.where(matches[:, None] + matches >= quantity, 1.0, -1.0)
        matrices.append(returns * np.outer(probabilities, probabilities))
    return np.array(matrices)


@kernel("int64 int64 int64 int32[:] int32[:] float64[:] float64[:,:,:] float64[:]!")
def _settle(
    player: int,
    start: int,
    stop: int,
    own_first: Ints,
    opponents_first: Ints,
    opponents_plan: Floats,
    bidders_payoffs: Floats,
    payoffs: Floats,
) -> None:
    """Fill in `payoffs` for the calls after the histories from `start` to `stop`."""
    num_bids, num_hands, _ = bidders_payoffs.shape
    totals = np.empty(num_hands)
    for history in range(start, stop):
        bid = last_move(history)
        before_bid, bid_offset = last_decision(history)
        # Each player's last decision, as its first information state and its action's offset.
        call = (history >> 1) * num_hands, num_bids - bid - 1
        last_bid = (before_bid >> 1) * num_hands, bid_offset
        is_caller = num_moves(history) % 2 == player
        own_state, own_offset = call if is_caller else last_bid
        opponents_state, opponents_offset = last_bid if is_caller else call

        totals[:] = 0.0
        for other_hand in range(num_hands):
            weight = opponents_plan[
                opponents_first[opponents_state + other_hand] + opponents_offset
            ]
            if weight != 0:
                for hand in range(num_hands):
                    totals[hand] += weight * bidders_payoffs[bid, other_hand, hand]
        sign = -1.0 if is_caller else 1.0
        for hand in range(num_hands):
            payoffs[own_first[own_state + hand] + own_offset] = sign * totals[hand]
