"""A table for a game that is not enumerated: a row appears when its information state is met."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Floats
from psro_nfsp.common.errors import RunError
from psro_nfsp.games.compiled.game import InfostateTree
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.sequence_form import normalize

MAX_CELLS = 100_000_000  # rows x actions


class Lookup:
    """Plays in proportion to a row's positive weights, and uniformly where there are none."""

    def __init__(self, infostates: list[str], weights: Floats) -> None:
        self.infostates = {key: row for row, key in enumerate(infostates)}
        self.weights = np.pad(weights, ((0, 1), (0, 0)))  # [rows or more, A]; the last stays 0

    @classmethod
    def of_seat(cls, seat: InfostateTree, values: Floats) -> "Lookup":
        """From `values` [S]."""
        return cls(seat.infostates, values[seat.sequence_of] * seat.legal)

    def on_seat(self, seat: InfostateTree) -> Floats:
        """[S] With 0 at the empty sequence."""
        return np.append(0.0, seat.from_grid(self.at(seat.infostates))[1:])

    def scaled(self, factor: float) -> "Lookup":
        return Lookup([*self.infostates], factor * self.weights[: len(self.infostates)])

    def normalized(self) -> "Lookup":
        weights = self.weights[: len(self.infostates)].clip(min=0)
        return Lookup([*self.infostates], weights / weights.sum(1, keepdims=True).clip(min=1e-300))

    def play(self, seen: Observations) -> Floats:
        return self.probabilities(seen.keys(), seen.legal)

    def at(self, keys: Sequence[str]) -> Floats:
        """[n, A]"""
        return self.weights[[self.infostates.get(key, -1) for key in keys]]

    def probabilities(self, keys: Sequence[str], legal: Bools) -> Floats:
        """[n, A]"""
        odds = self.at(keys).clip(min=0) * legal
        odds = np.where(odds.any(axis=1, keepdims=True), odds, legal)
        return odds / odds.sum(axis=1, keepdims=True)

    def table(self, seat: InfostateTree) -> Floats:
        return normalize(seat, seat.from_grid(self.at(seat.infostates)).clip(min=0))

    def add(self, keys: Sequence[str], amounts: Floats, floor: float = -np.inf) -> None:
        """Add all of `amounts` [n, A], and then raise those rows to `floor`."""
        rows = [self.infostates.setdefault(key, len(self.infostates)) for key in keys]
        if (size := len(self.infostates)) >= len(self.weights):
            if size * self.weights.shape[1] > MAX_CELLS:
                raise RunError(
                    f"a table has outgrown {MAX_CELLS:,} cells: deep-cfr and armac use networks"
                )
            self.weights = np.pad(
                self.weights, ((0, size + size // 2 - len(self.weights) + 1), (0, 0))
            )
        np.add.at(self.weights, rows, amounts)
        self.weights[rows] = self.weights[rows].clip(min=floor)

    def state(self) -> State:
        return {"infostates": [*self.infostates], "weights": self.weights[: len(self.infostates)]}
