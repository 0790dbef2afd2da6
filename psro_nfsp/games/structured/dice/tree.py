"""One player's information states in Liar's Dice: each history of bids, with each of H hands.

Player 0 moves after an even number of bids, and player 1 after an odd number. So a player's
histories are told apart without their lowest bit, and information state

    (history >> 1) x H + hand

is numbered without any search.
"""

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.sequence_tree import IndexedTree
from psro_nfsp.games.structured.dice import histories
from psro_nfsp.games.structured.dice.histories import last_move, num_moves
from psro_nfsp.games.structured.dice.structure import LiarsDice


class DiceTree(IndexedTree):
    def __init__(self, game: LiarsDice, player: int) -> None:
        self.game = game
        self.player = player
        self.hands = game.hands()
        self.names = game.action_names()
        self.parent, self.first, self._depth = _build(player, game.num_bids, len(self.hands))

    @property
    def depth(self) -> Ints:
        return self._depth

    def observe(self, infostates: Ints) -> Observations:
        hands, bid_histories = self._split(infostates)
        return Observations(
            inputs=histories.tensors(hands, bid_histories, self.player, self.game.sides),
            legal=histories.legal_actions(bid_histories, self.game.num_bids),
            moves=self._depth.take(infostates).astype(int),
            rows=infostates,
            key=self._string,
            action_names=self._action_names,
        )

    def first_sequences(self, tensors: Floats) -> Ints:
        game = self.game
        moves_start = 2 + game.dice * game.sides
        faces = tensors[:, 2:moves_start].reshape(-1, game.dice, game.sides).argmax(axis=2)
        # Read as numbers whose digits are the faces, the hands are in rising order.
        place_values = game.sides ** np.arange(game.dice)[::-1]
        hands = (self.hands @ place_values).searchsorted(faces @ place_values)
        bid_histories = (tensors[:, moves_start:] > 0) @ (1 << np.arange(game.num_bids + 1))
        return self.first[(bid_histories >> 1) * len(self.hands) + hands]

    def _split(self, infostates: Ints) -> tuple[Ints, Ints]:
        """The hands [n, dice] and the histories [n] of these information states."""
        upper_bits, hands = np.divmod(np.asarray(infostates, np.int64), len(self.hands))
        lowest_bits = (np.bitwise_count(upper_bits) + self.player) % 2
        return self.hands.take(hands, axis=0), upper_bits << 1 | lowest_bits

    def _string(self, infostate: int) -> str:
        upper_bits, hand = divmod(infostate, len(self.hands))
        history = _history(upper_bits, self.player)
        faces = "".join(str(face + 1) for face in self.hands[hand].tolist())
        bids = [name for bid, name in enumerate(self.names) if history >> bid & 1]
        return " ".join([faces, *bids])

    def _action_names(self, infostate: int) -> dict[int, str]:
        [legal] = self.observe(np.array([infostate])).legal
        return {action: self.names[action] for action in np.flatnonzero(legal).tolist()}


@kernel("int64 int64")
def _history(upper_bits: int, player: int) -> int:
    return upper_bits << 1 | (num_moves(upper_bits) + player) % 2


@kernel("int64")
def last_decision(history: int) -> tuple[int, int]:
    """The history before the last bid, and that bid's position among the legal actions there."""
    bid = last_move(history)
    before = history ^ (1 << bid)
    return before, bid - last_move(before) - 1


@kernel("int64 int64 int64")
def _build(player: int, num_bids: int, num_hands: int) -> tuple[Ints, Ints, Ints]:
    """The tree's `parent`, `first` and `depth`."""
    num_histories = 1 << (num_bids - 1)
    parent = np.zeros(num_histories * num_hands, np.int32)
    first = np.ones(num_histories * num_hands + 1, np.int32)
    depth = np.zeros(num_histories * num_hands, np.uint8)
    for upper_bits in range(num_histories):
        history = _history(upper_bits, player)
        num_actions = num_bids - last_move(history) if history else num_bids
        own_moves = num_moves(history) // 2
        earlier_history, offset = 0, 0
        if own_moves:
            before_opponents_bid, _ = last_decision(history)
            earlier_history, offset = last_decision(before_opponents_bid)
        for hand in range(num_hands):
            infostate = upper_bits * num_hands + hand
            first[infostate + 1] = first[infostate] + num_actions
            depth[infostate] = own_moves
            if own_moves:
                parent[infostate] = first[(earlier_history >> 1) * num_hands + hand] + offset
    return parent, first, depth
