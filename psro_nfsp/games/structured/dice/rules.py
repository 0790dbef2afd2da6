"""The batched rules of Liar's Dice."""

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.games.simulation import CHANCE, TERMINAL
from psro_nfsp.games.structured.dice import histories
from psro_nfsp.games.structured.dice.histories import last_move, num_moves
from psro_nfsp.games.structured.dice.structure import LiarsDice

# A state's columns. The rest are the faces of player 0's dice, and then of player 1's.
_TO_MOVE = 0
_HISTORY = 1
_NUM_ROLLED = 2
_FACES = 3


class DiceRules:
    def __init__(self, game: LiarsDice) -> None:
        self.game = game
        self.bids = game.bids()

    def initial_states(self, count: int) -> np.ndarray:
        states = np.zeros((count, _FACES + 2 * self.game.dice), np.int64)
        states[:, _TO_MOVE] = CHANCE
        return states

    def current_players(self, states: np.ndarray) -> Ints:
        return states[:, _TO_MOVE]

    def legal_actions(self, states: np.ndarray, player: int) -> Bools:
        return histories.legal_actions(states[:, _HISTORY].copy(), self.game.num_bids)

    def tensors(self, states: np.ndarray, player: int) -> Floats:
        start = _FACES + player * self.game.dice
        hands = states[:, start : start + self.game.dice].copy()
        return histories.tensors(hands, states[:, _HISTORY].copy(), player, self.game.sides)

    def chance_probabilities(self, states: np.ndarray) -> Floats:
        return np.full((len(states), self.game.sides), 1 / self.game.sides)

    def apply_actions(self, states: np.ndarray, actions: Ints) -> np.ndarray:
        _apply(states, np.asarray(actions, np.int64), self.game.dice, self.game.num_bids)
        return states

    def returns(self, states: np.ndarray) -> Floats:
        return _returns(states, self.bids, self.game.sides - 1)


@kernel("int64[:,:]! int64[:] int64 int64")
def _apply(states: Ints, actions: Ints, dice: int, call: int) -> None:
    for row in range(len(states)):
        action = actions[row]
        if states[row, _TO_MOVE] != CHANCE:
            states[row, _HISTORY] |= 1 << action
            states[row, _TO_MOVE] = TERMINAL if action == call else 1 - states[row, _TO_MOVE]
            continue

        # Insert the new die into its player's hand, which stays sorted.
        rolled = states[row, _NUM_ROLLED]
        hand_start = _FACES + rolled // dice * dice
        column = _FACES + rolled
        while column > hand_start and states[row, column - 1] > action:
            states[row, column] = states[row, column - 1]
            column -= 1
        states[row, column] = action
        states[row, _NUM_ROLLED] += 1
        if rolled + 1 == 2 * dice:
            states[row, _TO_MOVE] = 0


@kernel("int64[:,:] int64[:,:] int64")
def _returns(states: Ints, bids: Ints, wild_face: int) -> Floats:
    returns = np.zeros((len(states), 2))
    for row in range(len(states)):
        if states[row, _TO_MOVE] != TERMINAL:
            continue
        history_of_bids = states[row, _HISTORY] ^ (1 << len(bids))
        bid = last_move(history_of_bids)
        matches = 0
        for column in range(_FACES, states.shape[1]):
            if states[row, column] == bids[bid, 1] or states[row, column] == wild_face:
                matches += 1
        caller = num_moves(history_of_bids) % 2
        winner = 1 - caller if matches >= bids[bid, 0] else caller
        returns[row, winner] = 1.0
        returns[row, 1 - winner] = -1.0
    return returns
