"""A reservoir with one row for each input that a network can tell from the others."""

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.simulation.trajectories import Columns, alike, distinct, identities, joined

_KEPT_SHARE = 0.8  # of the capacity, after thinning


class MergingReservoir:
    """A weighted loss over samples has the same minimum as one over their weighted means.

    Its columns are `inputs`, `legal`, and the sums `count`, `weight` and `total` (weight x target).
    When it is full, rows survive with a probability in proportion to their weight.
    """

    columns: Columns

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.restore({})

    def __len__(self) -> int:
        return len(self.slots)

    def add(self, rows: Columns, weights: Floats, rng: np.random.Generator) -> None:
        rows = {name: rows[name][weights > 0] for name in ("inputs", "legal", "target")}
        if self.columns and rows["inputs"].dtype != self.columns["inputs"].dtype:
            held, rows["inputs"] = alike([self.columns["inputs"], rows["inputs"]])
            self.restore(self.columns | {"inputs": held})
        weights, (firsts, kinds) = weights[weights > 0], distinct(rows)
        slots = self._slots({name: rows[name][firsts] for name in ("inputs", "legal")}, rows)[kinds]
        np.add.at(self.columns["count"], slots, 1)
        np.add.at(self.columns["weight"], slots, weights)
        np.add.at(self.columns["total"], slots, weights[:, None] * rows["target"])
        if len(self) > self.capacity:
            priorities = self.columns["weight"] / (1 - rng.random(len(self)))
            kept = np.argsort(-priorities, kind="stable")[: int(_KEPT_SHARE * self.capacity) or 1]
            self.restore({name: column[kept] for name, column in self.columns.items()})

    def _slots(self, seen: Columns, rows: Columns) -> Ints:
        """Where these distinct rows are; new ones are appended."""
        held = len(self)
        slots = np.array(
            [self.slots.setdefault(k, len(self)) for k in identities(seen).tolist()], int
        )
        if (count := len(self) - held) or not self.columns:
            new = {name: column[slots >= held] for name, column in seen.items()}
            new |= {"count": np.zeros(count, int), "weight": np.zeros(count)}
            new |= {"total": np.zeros((count, rows["target"].shape[1]))}
            self.columns = joined([self.columns, new] if self.columns else [new])
        return slots

    def state(self) -> State:
        return self.columns

    def restore(self, state: State) -> None:
        self.columns = {name: column.copy() for name, column in state.items()}
        keys = identities(state).tolist() if state else []
        self.slots: dict[bytes, int] = {key: slot for slot, key in enumerate(keys)}
