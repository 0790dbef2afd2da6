"""A reservoir that merges all rows that a network cannot tell apart."""

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.simulation.columns import (
    Columns,
    concatenate,
    distinct_rows,
    row_keys,
    same_packing,
    select,
)

_KEPT_SHARE = 0.8  # of the capacity, after the reservoir has been thinned out


class MergingReservoir:
    """Merging loses nothing: a loss over samples has the same minimum as one over their means.

    Its columns are `inputs` and `legal`, and three sums over the merged rows: `count`, `weight`,
    and `total`, which sums weight x target.
    """

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.columns: Columns = {}
        self._slot_of: dict[bytes, int] = {}

    def __len__(self) -> int:
        return len(self._slot_of)

    def add(self, rows: Columns, weights: Floats, rng: np.random.Generator) -> None:
        """`rows` has the columns `inputs`, `legal` and `target`."""
        has_weight = weights > 0
        weights = weights[has_weight]
        inputs = rows["inputs"][has_weight]
        legal = rows["legal"][has_weight]
        targets = rows["target"][has_weight]
        if self.columns and inputs.dtype != self.columns["inputs"].dtype:
            held_inputs, inputs = same_packing([self.columns["inputs"], inputs])
            self.restore(self.columns | {"inputs": held_inputs})

        first_rows, groups = distinct_rows([inputs, legal])
        slots = self._find_or_append(inputs[first_rows], legal[first_rows], targets.shape[1])[
            groups
        ]
        np.add.at(self.columns["count"], slots, 1)
        np.add.at(self.columns["weight"], slots, weights)
        np.add.at(self.columns["total"], slots, weights[:, None] * targets)
        if len(self) > self.capacity:
            self._thin_out(rng)

    def _find_or_append(self, inputs: np.ndarray, legal: np.ndarray, num_actions: int) -> Ints:
        """The slots of these distinct rows. New ones are appended, with sums of 0."""
        old_size = len(self)
        keys = row_keys([inputs, legal]).tolist()
        slots = np.array([self._slot_of.setdefault(key, len(self)) for key in keys], int)
        is_new = slots >= old_size
        num_new = len(self) - old_size
        new_rows = {
            "inputs": inputs[is_new],
            "legal": legal[is_new],
            "count": np.zeros(num_new, int),
            "weight": np.zeros(num_new),
            "total": np.zeros((num_new, num_actions)),
        }
        if not self.columns:
            self.columns = new_rows
        elif num_new:
            self.columns = concatenate([self.columns, new_rows])
        return slots

    def _thin_out(self, rng: np.random.Generator) -> None:
        """Priority sampling: a row survives with a probability in proportion to its weight."""
        priorities = self.columns["weight"] / (1 - rng.random(len(self)))
        num_kept = max(int(_KEPT_SHARE * self.capacity), 1)
        kept = np.argsort(-priorities, kind="stable")[:num_kept]
        self.restore(select(self.columns, kept))

    def state(self) -> State:
        return self.columns

    def restore(self, state: State) -> None:
        self.columns = {name: column.copy() for name, column in state.items()}
        keys = row_keys([state["inputs"], state["legal"]]).tolist() if state else []
        self._slot_of = {key: slot for slot, key in enumerate(keys)}
