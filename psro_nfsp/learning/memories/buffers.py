"""The textbook memories: a circular buffer and a reservoir."""

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Ints
from psro_nfsp.simulation.columns import Columns, same_packing, select


class _Memory:
    """Up to `capacity` rows, each in a numbered slot."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.columns: Columns = {}  # they are made when the first rows arrive
        self.seen = 0  # all rows ever offered

    def __len__(self) -> int:
        return min(self.seen, self.capacity)

    def rows(self, slots: Ints, *names: str) -> Columns:
        """These columns, at these slots. A slot past the end wraps around."""
        return {name: self.columns[name].take(slots, axis=0, mode="wrap") for name in names}

    def _count(self, rows: Columns) -> Ints:
        """Count new rows as seen, and return their positions among all rows ever seen."""
        count = len(next(iter(rows.values())))
        self.seen += count
        return np.arange(self.seen - count, self.seen)

    def _write(self, slots: Ints, rows: Columns) -> None:
        """Drop rows whose slot is past the end. Of rows that share a slot, the last stays."""
        distinct_slots, distance_from_end = np.unique(slots[::-1], return_index=True)
        kept = len(slots) - 1 - distance_from_end[distinct_slots < self.capacity]
        for name, new in rows.items():
            if name not in self.columns:
                self.columns[name] = np.zeros((self.capacity, *new.shape[1:]), new.dtype)
            self.columns[name], new = same_packing([self.columns[name], new])
            self.columns[name][slots[kept]] = new[kept]

    def state(self) -> State:
        return {"seen": self.seen, "rows": select(self.columns, slice(len(self)))}

    def restore(self, state: State) -> None:
        self.seen = state["seen"]
        self.columns = {}
        self._write(np.arange(len(self)), state["rows"])


class CircularMemory(_Memory):
    """Keeps the newest rows."""

    def add(self, rows: Columns) -> None:
        self._write(self._count(rows) % self.capacity, rows)

    def keep_only(self, kept: Bools) -> None:
        """Drop the rows whose slots are not `kept`. The others close up, and keep their order."""
        oldest_first = np.arange(self.seen - len(self), self.seen) % self.capacity
        rows = select(self.columns, oldest_first[kept[oldest_first]])
        self.seen = 0
        self.add(rows)


class Reservoir(_Memory):
    """Keeps a uniform sample of all rows ever added (Vitter's algorithm R).

    With `recency` r, the nth row is kept n^r times as often as the first, once the memory is full.
    """

    def add(self, rows: Columns, rng: np.random.Generator, recency: float = 0.0) -> None:
        positions = self._count(rows)
        # A row draws its slot from a range that grows, and is dropped if that is past the end.
        ranges = np.maximum((positions + 1) // (1 + recency), self.capacity).astype(int)
        drawn_slots = rng.integers(ranges)
        self._write(np.where(positions < self.capacity, positions, drawn_slots), rows)
