"""The batched rules of a phantom board. A state is a row of four integers."""

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.games.simulation import TERMINAL
from psro_nfsp.games.structured.phantom.records import (
    BLOCKED,
    PLACED,
    RecordReader,
    after_attempt,
    own_stones,
)
from psro_nfsp.games.structured.phantom.structure import PhantomBoard

# A state's columns, after 0 and 1, which are the players' records. Four make a row of 32 bytes,
# which NumPy copies much faster than one of 24.
_TO_MOVE = 2
_RETURN = 3  # player 0's


class PhantomRules:
    def __init__(self, board: PhantomBoard) -> None:
        self.abrupt = board.abrupt
        self.winning_sets = board.winning_sets()
        self.reader = RecordReader(board)

    def initial_states(self, count: int) -> np.ndarray:
        return np.zeros((count, 4), np.int64)

    def current_players(self, states: np.ndarray) -> Ints:
        return states[:, _TO_MOVE]

    def legal_actions(self, states: np.ndarray, player: int) -> Bools:
        return self.reader.legal_actions(states[:, player].copy())

    def tensors(self, states: np.ndarray, player: int) -> Floats:
        return self.reader.tensors(states[:, player].copy(), player)

    def chance_probabilities(self, states: np.ndarray) -> Floats:
        """There are no chance events."""
        return np.zeros((len(states), 0))

    def apply_actions(self, states: np.ndarray, actions: Ints) -> np.ndarray:
        _attempt(states, np.asarray(actions, np.int64), self.winning_sets, self.abrupt)
        return states

    def returns(self, states: np.ndarray) -> Floats:
        return np.column_stack([states[:, _RETURN], -states[:, _RETURN]]).astype(float)


@kernel("int64[:,:]! int64[:] boolean[:,:] boolean")
def _attempt(states: Ints, cells: Ints, winning_sets: Bools, abrupt: bool) -> None:
    whole_board = winning_sets.shape[1] - 1
    for row in range(len(states)):
        player = states[row, _TO_MOVE]
        opponent = 1 - player
        opponents_stones = own_stones(states[row, opponent])
        outcome = BLOCKED if opponents_stones >> cells[row] & 1 else PLACED
        states[row, player] = after_attempt(states[row, player], cells[row], outcome)

        stones = own_stones(states[row, player])
        if winning_sets[player, stones]:
            states[row, _TO_MOVE] = TERMINAL
            states[row, _RETURN] = 1 if player == 0 else -1
        elif stones | opponents_stones == whole_board:
            states[row, _TO_MOVE] = TERMINAL
        elif outcome == PLACED or abrupt:
            states[row, _TO_MOVE] = opponent
