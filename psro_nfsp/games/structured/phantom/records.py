"""A record is all that one player knows, in one integer. It identifies an information state.

From the lowest bit up it holds: the player's own stones (9 bits), the opponent's stones that it has
found (9 bits), its number of attempts (4 bits), and the cell of each attempt (4 bits each).
"""

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.games.structured.phantom.structure import EMPTY, PhantomBoard

PLACED = 0  # the two outcomes of an attempt
BLOCKED = 1

_ALL_CELLS = 0o777
_FOUND_SHIFT = 9
_COUNT_SHIFT = 18
_ATTEMPTS_SHIFT = 22

# [sets of cells] How many cells each set has.
SET_SIZES = np.array([cells.bit_count() for cells in range(_ALL_CELLS + 1)], np.uint8)


@kernel("int64")
def own_stones(record: int) -> int:
    return record & _ALL_CELLS


@kernel("int64")
def found_stones(record: int) -> int:
    return record >> _FOUND_SHIFT & _ALL_CELLS


@kernel("int64")
def attempted_cells(record: int) -> int:
    return own_stones(record) | found_stones(record)


@kernel("int64")
def num_attempts(record: int) -> int:
    return record >> _COUNT_SHIFT & 15


@kernel("int64 int64")
def attempt_at(record: int, position: int) -> int:
    return record >> (_ATTEMPTS_SHIFT + 4 * position) & 15


@kernel("int64 int64 int64")
def after_attempt(record: int, cell: int, outcome: int) -> int:
    stone = 1 << cell if outcome == PLACED else 1 << (_FOUND_SHIFT + cell)
    attempt = cell << (_ATTEMPTS_SHIFT + 4 * num_attempts(record))
    return (record | stone | attempt) + (1 << _COUNT_SHIFT)


@kernel("int64 int64 int64")
def shown_at(record: int, player: int, cell: int) -> int:
    """Whose stone the player knows to be in the cell, or EMPTY."""
    owner = 1 - player if found_stones(record) >> cell & 1 else player
    return owner if attempted_cells(record) >> cell & 1 else EMPTY


class RecordReader:
    """Turns records into OpenSpiel's tensors and legal actions."""

    def __init__(self, board: PhantomBoard) -> None:
        self.num_cells = board.num_cells
        self.view_inputs = board.view_inputs()
        self.num_view_inputs = board.num_view_inputs
        self.first_tensor = np.zeros(self.num_view_inputs + self.num_cells**2, np.float32)
        self.first_tensor[self.view_inputs[EMPTY]] = 1

    def tensors(self, records: Ints, player: int) -> Floats:
        return _tensors(records, player, self.view_inputs, self.num_view_inputs, self.first_tensor)

    def legal_actions(self, records: Ints) -> Bools:
        return _unattempted(records, self.num_cells)


@kernel("int64[:] int64 int64[:,:] int64 float32[:]")
def _tensors(
    records: Ints, player: int, view_inputs: Ints, num_view_inputs: int, first_tensor: Floats
) -> Floats:
    """Start each tensor as that of the empty board, and write the player's attempts into it."""
    num_cells = view_inputs.shape[1]
    tensors = np.empty((len(records), len(first_tensor)), np.float32)
    for row in range(len(records)):
        for entry in range(len(first_tensor)):
            tensors[row, entry] = first_tensor[entry]
        record = records[row]
        for position in range(num_attempts(record)):
            cell = attempt_at(record, position)
            owner = shown_at(record, player, cell)
            tensors[row, np.uint32(view_inputs[EMPTY, cell])] = 0
            tensors[row, np.uint32(view_inputs[owner, cell])] = 1
            tensors[row, np.uint32(num_view_inputs + position * num_cells + cell)] = 1
    return tensors


@kernel("int64[:] int64")
def _unattempted(records: Ints, num_cells: int) -> Bools:
    legal = np.empty((len(records), num_cells), np.bool_)
    for row in range(len(records)):
        attempted = attempted_cells(records[row])
        for cell in range(num_cells):
            legal[row, cell] = attempted >> cell & 1 == 0
    return legal
