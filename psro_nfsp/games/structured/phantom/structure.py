"""The two phantom boards. They differ only in what wins, and in the layout of their tensors.

A set of cells is a bit mask, with the cells numbered row by row.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Bools, Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.structured.structure import Structure

MAX_CELLS = 9
EMPTY = 2  # what a cell can show: a stone of player 0, a stone of player 1, or this


@dataclass(frozen=True)
class PhantomBoard(Structure):
    rows: int
    columns: int
    abrupt: bool

    @property
    def num_cells(self) -> int:
        return self.rows * self.columns

    @property
    def size(self) -> int:
        """That of the largest boards."""
        return 27_000_000 if self.abrupt else 6_000_000

    @abstractmethod
    def wins(self, player: int, stones: int) -> bool:
        """Whether this set of stones wins for the player."""

    def winning_sets(self) -> Bools:
        """[2, 2^cells]"""
        sets = range(1 << self.num_cells)
        return np.array([[self.wins(player, stones) for stones in sets] for player in (0, 1)])

    @abstractmethod
    def view_inputs(self) -> Ints:
        """[3, cells] Which input is 1 when a cell shows player 0's stone, player 1's, or EMPTY."""

    @property
    @abstractmethod
    def num_view_inputs(self) -> int:
        """After these, a tensor has one row of cells for each of the player's attempts."""

    @abstractmethod
    def action_name(self, player: int, cell: int) -> str: ...

    @abstractmethod
    def infostate_string(self, player: int, view: list[int], attempts: list[int]) -> str:
        """OpenSpiel's string, from what each cell shows and from the player's attempts."""


class PhantomTicTacToe(PhantomBoard):
    _LINES = 0o007, 0o070, 0o700, 0o111, 0o222, 0o444, 0o421, 0o124  # each octal digit is a row

    def wins(self, player: int, stones: int) -> bool:
        return any(stones & line == line for line in self._LINES)

    def view_inputs(self) -> Ints:
        cells = np.arange(9)
        return np.array([18 + cells, 9 + cells, cells])

    @property
    def num_view_inputs(self) -> int:
        return 27

    def action_name(self, player: int, cell: int) -> str:
        row, column = divmod(cell, 3)
        return f"{'xo'[player]}({row},{column})"

    def infostate_string(self, player: int, view: list[int], attempts: list[int]) -> str:
        marks = "".join("xo."[shown] for shown in view)
        moves = "".join(f"{player},{cell} " for cell in attempts)
        return f"{marks[:3]}\n{marks[3:6]}\n{marks[6:]}\n{moves}"


class DarkHex(PhantomBoard):
    strings_follow_tensors = False

    _NEIGHBOURS = (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0)

    def wins(self, player: int, stones: int) -> bool:
        """Player 0 joins the first row to the last, and player 1 the first column to the last."""
        cells = {divmod(cell, self.columns) for cell in range(self.num_cells) if stones >> cell & 1}
        axis = player
        far_edge = (self.rows, self.columns)[axis] - 1
        frontier = [cell for cell in cells if cell[axis] == 0]
        while frontier:
            row, column = cell = frontier.pop()
            if cell[axis] == far_edge:
                return True
            cells.discard(cell)
            frontier += cells & {(row + down, column + right) for down, right in self._NEIGHBOURS}
        return False

    def view_inputs(self) -> Ints:
        """Each cell has nine inputs, of which only three are used before the game ends."""
        starts = 9 * np.arange(self.num_cells)
        return np.array([starts + 5, starts + 3, starts + 4])

    @property
    def num_view_inputs(self) -> int:
        return 9 * self.num_cells

    def action_name(self, player: int, cell: int) -> str:
        row, column = divmod(cell, self.columns)
        return f"{chr(ord('a') + column)}{row + 1}"

    def infostate_string(self, player: int, view: list[int], attempts: list[int]) -> str:
        raise InputError(
            "this policy reads information state strings, and Dark Hex's reveal the number of "
            "moves, which its exact figures treat as hidden: use approximate evaluation"
        )
