"""A table that gains a row whenever a new information state is met, so it needs no game tree."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import RunError
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.sequence_form import normalize

MAX_CELLS = 100_000_000  # rows x actions


class GrowingTable:
    """A weight for each action, by information state string. The weights may be regrets.

    As a strategy, it plays in proportion to the positive weights, or uniformly if there are none.
    """

    def __init__(self, infostates: list[str], weights: Floats) -> None:
        self.infostates = {key: row for row, key in enumerate(infostates)}
        # There is always a spare row of zeros at the end, which unknown information states read.
        self._buffer = np.pad(weights, ((0, 1), (0, 0)))

    @classmethod
    def empty(cls, num_actions: int) -> "GrowingTable":
        return cls([], np.zeros((0, num_actions)))

    @classmethod
    def from_sequences(cls, tree: InfostateTree, values: Floats) -> "GrowingTable":
        """A table that holds `values` [S]."""
        return cls(tree.infostates, values[tree.sequence_of] * tree.legal)

    def to_sequences(self, tree: InfostateTree) -> Floats:
        """[S] The weights, with 0 at the empty sequence."""
        values = tree.from_grid(self.at(tree.infostates))
        values[0] = 0.0
        return values

    @property
    def weights(self) -> Floats:
        """[information states, A]"""
        return self._buffer[: len(self.infostates)]

    def at(self, keys: Sequence[str]) -> Floats:
        """[n, A] The weights in these information states."""
        return self._buffer[[self.infostates.get(key, -1) for key in keys]]

    def scaled(self, factor: float) -> "GrowingTable":
        return GrowingTable(list(self.infostates), factor * self.weights)

    def normalized(self) -> "GrowingTable":
        """A table of the probabilities with which this one plays."""
        positive = self.weights.clip(min=0)
        totals = positive.sum(1, keepdims=True).clip(min=1e-300)
        return GrowingTable(list(self.infostates), positive / totals)

    def play(self, observations: Observations) -> Floats:
        odds = self.at(observations.keys()).clip(min=0) * observations.legal
        odds = np.where(odds.any(axis=1, keepdims=True), odds, observations.legal)
        return odds / odds.sum(axis=1, keepdims=True)

    def table(self, tree: InfostateTree) -> Floats:
        return normalize(tree, tree.from_grid(self.at(tree.infostates)).clip(min=0))

    def add(self, keys: Sequence[str], amounts: Floats, floor: float = -np.inf) -> None:
        """Add all of `amounts` [n, A], and then raise the weights in those rows to `floor`."""
        rows = [self.infostates.setdefault(key, len(self.infostates)) for key in keys]
        if len(self.infostates) >= len(self._buffer):
            self._grow()
        np.add.at(self._buffer, rows, amounts)
        self._buffer[rows] = self._buffer[rows].clip(min=floor)

    def _grow(self) -> None:
        size = len(self.infostates)
        if size * self._buffer.shape[1] > MAX_CELLS:
            raise RunError(
                f"a table has outgrown {MAX_CELLS:,} cells: use an algorithm that has networks"
            )
        new_length = size + size // 2 + 1
        self._buffer = np.pad(self._buffer, ((0, new_length - len(self._buffer)), (0, 0)))

    def state(self) -> State:
        return {"infostates": list(self.infostates), "weights": self.weights}

    @classmethod
    def from_state(cls, state: State) -> "GrowingTable":
        return cls(state["infostates"], state["weights"])
