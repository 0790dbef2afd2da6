"""The textbook memories, each holding equally long columns."""

import numpy as np

from psro_nfsp.archive import State


class _Memory:
    def __init__(self, capacity: int, **dtypes: type) -> None:
        self.capacity = capacity
        self.columns: dict[str, np.ndarray] = {
            name: np.zeros(capacity, dtype) for name, dtype in dtypes.items()
        }
        self.seen = 0

    def __len__(self) -> int:
        return min(self.seen, self.capacity)

    def sample(self, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        slots = rng.integers(len(self), size=count)
        return {name: column[slots] for name, column in self.columns.items()}

    def _positions(self, rows: dict[str, np.ndarray]) -> np.ndarray:
        """Each new row's place in the stream of all rows."""
        count = len(next(iter(rows.values())))
        self.seen += count
        return np.arange(self.seen - count, self.seen)

    def _write(self, slots: np.ndarray, rows: dict[str, np.ndarray]) -> None:
        """Drop rows whose slot is past the end. Of rows that share a slot, the last one stays."""
        unique, from_end = np.unique(slots[::-1], return_index=True)
        kept = len(slots) - 1 - from_end[unique < self.capacity]
        for name, column in self.columns.items():
            column[slots[kept]] = rows[name][kept]

    def state(self) -> State:
        return {"seen": self.seen, "rows": {k: v[: len(self)] for k, v in self.columns.items()}}

    def restore(self, state: State) -> None:
        self.seen = state["seen"]
        for name, column in self.columns.items():
            column[: len(self)] = state["rows"][name]


class CircularMemory(_Memory):
    """The newest rows."""

    def add(self, rows: dict[str, np.ndarray]) -> None:
        self._write(self._positions(rows) % self.capacity, rows)


class Reservoir(_Memory):
    """A uniform sample of all rows ever added (Vitter's algorithm R)."""

    def add(self, rows: dict[str, np.ndarray], rng: np.random.Generator) -> None:
        positions = self._positions(rows)
        slots = np.where(positions < self.capacity, positions, rng.integers(positions + 1))
        self._write(slots, rows)
