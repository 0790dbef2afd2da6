"""NFSP's average policy, fitted to the sum of the responses' plans: a reservoir without noise."""

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.compiled.game import InfostateTree
from psro_nfsp.games.sequence_form import normalize, realization_plan, softmax
from psro_nfsp.learning.config import AverageConfig
from psro_nfsp.learning.trainer import ILLEGAL, reproducible_torch
from psro_nfsp.learning.tree_trainer import TreeTrainer


class PooledAverage:
    def __init__(
        self, seat: InfostateTree, config: AverageConfig, device: str, rng: np.random.Generator
    ) -> None:
        self.seat, self.config = seat, config
        self.policy = TreeTrainer(seat, config, device, rng)
        self.mask = self.policy.tensor(np.where(seat.legal, 0.0, ILLEGAL))  # [I, A]
        self.total = np.zeros(seat.num_sequences)  # [S]
        self.responses = 0
        self.loss = float("nan")
        self._tabulate()

    def add(self, response: Floats) -> None:
        self.responses += 1
        self.total += self.responses**self.config.recency * realization_plan(self.seat, response)

    @reproducible_torch()
    def improve(self, reach: Floats, rng: np.random.Generator) -> None:
        """`reach` [I] is how often chance and the opponents lead to each information state."""
        seat = self.seat
        targets = self.policy.tensor(seat.to_grid(normalize(seat, self.total)))
        weights = (reach * self.total[seat.parent]) ** self.config.flatten
        for rows, shares in self.policy.weighted_batches(weights, rng):
            log_policy = (self.policy.at(rows) + self.mask[rows]).log_softmax(1)
            self.loss = self.policy.step(-(targets[rows] * log_policy).sum(1) @ shares)
        self._tabulate()

    def _tabulate(self) -> None:
        self.table = softmax(self.seat, self.policy.values())

    def state(self) -> State:
        return {"policy": self.policy.state(), "total": self.total, "responses": self.responses}

    def restore(self, state: State) -> None:
        self.policy.restore(state["policy"])
        self.total, self.responses = state["total"].copy(), state["responses"]
        self._tabulate()
