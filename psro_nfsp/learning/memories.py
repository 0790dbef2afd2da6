"""The textbook memories, each holding equally long columns."""

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Ints
from psro_nfsp.simulation.trajectories import Columns, alike


class _Memory:
    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.columns: Columns = {}  # shaped by the first rows
        self.seen = 0

    def __len__(self) -> int:
        return min(self.seen, self.capacity)

    def rows(self, slots: Ints, *names: str) -> Columns:
        return {name: self.columns[name].take(slots, axis=0, mode="wrap") for name in names}

    def _positions(self, rows: Columns) -> Ints:
        """Each new row's place in the stream of all rows."""
        count = len(next(iter(rows.values())))
        self.seen += count
        return np.arange(self.seen - count, self.seen)

    def _write(self, slots: Ints, rows: Columns) -> None:
        """Drop rows whose slot is past the end. Of rows that share a slot, the last one stays."""
        unique, from_end = np.unique(slots[::-1], return_index=True)
        kept = len(slots) - 1 - from_end[unique < self.capacity]
        for name, new in rows.items():
            if name not in self.columns:
                self.columns[name] = np.zeros((self.capacity, *new.shape[1:]), new.dtype)
            self.columns[name], new = alike([self.columns[name], new])
            self.columns[name][slots[kept]] = new[kept]

    def state(self) -> State:
        return {"seen": self.seen, "rows": {k: v[: len(self)] for k, v in self.columns.items()}}

    def restore(self, state: State) -> None:
        self.seen, self.columns = state["seen"], {}
        self._write(np.arange(len(self)), state["rows"])


class CircularMemory(_Memory):
    """The newest rows."""

    def add(self, rows: Columns) -> None:
        self._write(self._positions(rows) % self.capacity, rows)


class Reservoir(_Memory):
    """A uniform sample of all rows ever added (Vitter's algorithm R).

    With `recency` r, the nth row is kept n^r times as often as the first, once the memory is full.
    """

    def add(self, rows: Columns, rng: np.random.Generator, recency: float = 0.0) -> None:
        positions = self._positions(rows)
        ranges = np.maximum((positions + 1) // (1 + recency), self.capacity).astype(int)
        self._write(np.where(positions < self.capacity, positions, rng.integers(ranges)), rows)
