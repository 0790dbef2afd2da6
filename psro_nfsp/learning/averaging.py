"""NFSP's average policy: a network trained to imitate all past responses."""

import numpy as np
import torch

from psro_nfsp.archive import State
from psro_nfsp.arrays import Floats, Ints
from psro_nfsp.games.compiled import Seat
from psro_nfsp.games.sequence_form import normalize, realization_plan, softmax
from psro_nfsp.learning.config import AverageConfig
from psro_nfsp.learning.memories import Reservoir
from psro_nfsp.learning.trainer import Rows, Trainer, steady
from psro_nfsp.learning.transitions import transitions


class Average:
    """What the two kinds share: the policy network, and its `table`."""

    def __init__(
        self, seat: Seat, config: AverageConfig, device: str, rng: np.random.Generator
    ) -> None:
        self.seat, self.config = seat, config
        self.policy = Trainer(seat, config, device, rng)
        self.illegal = self.policy.illegal.clamp(min=-1e9)  # finite, so that 0 x log 0 is 0
        self.loss = float("nan")
        self._tabulate()

    def _log_probabilities(self, rows: Rows) -> torch.Tensor:
        return (self.policy.forward(rows) + self.illegal[rows]).log_softmax(1)

    def _tabulate(self) -> None:
        self.table = softmax(self.seat, self.policy.values())

    def state(self) -> State:
        return {"policy": self.policy.state()}

    def restore(self, state: State) -> None:
        self.policy.restore(state["policy"])
        self._tabulate()


class ReservoirAverage(Average):
    """Classifies a uniform sample of the actions that the response has played."""

    def __init__(
        self, seat: Seat, config: AverageConfig, device: str, rng: np.random.Generator
    ) -> None:
        super().__init__(seat, config, device, rng)
        self.reservoir = Reservoir(config.memory, sequence=np.int32)

    def add(self, last: Ints, rng: np.random.Generator) -> None:
        """`last` is the seat's last sequence in each new episode that its response played."""
        self.reservoir.add(transitions(self.seat, last, np.zeros(len(last))), rng)

    @steady()
    def improve(self, rng: np.random.Generator) -> None:
        for _ in range(self.config.updates if len(self.reservoir) else 0):
            sequences = self.reservoir.sample(self.config.batch_size, rng)["sequence"]
            rows = self.policy.tensor(self.seat.owner[sequences])
            actions = self.policy.tensor(self.seat.actions[sequences])
            loss = torch.nn.functional.nll_loss(self._log_probabilities(rows), actions)
            self.loss = self.policy.step(loss)
        self._tabulate()

    def state(self) -> State:
        return super().state() | {"reservoir": self.reservoir.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.reservoir.restore(state["reservoir"])


class PooledAverage(Average):
    """Fits the weighted sum of the responses' plans: a reservoir with no sampling noise."""

    def __init__(
        self, seat: Seat, config: AverageConfig, device: str, rng: np.random.Generator
    ) -> None:
        super().__init__(seat, config, device, rng)
        self.total = np.zeros(seat.num_sequences)  # [S]
        self.responses = 0

    def add(self, response: Floats) -> None:
        self.responses += 1
        self.total += self.responses**self.config.recency * realization_plan(self.seat, response)

    @steady()
    def improve(self, reach: Floats, rng: np.random.Generator) -> None:
        """`reach` [I] is how often chance and the opponents lead to each information state."""
        seat = self.seat
        targets = self.policy.tensor(seat.to_grid(normalize(seat, self.total)))
        weights = (reach * self.total[seat.parent]) ** self.config.flatten
        for rows, shares in self.policy.weighted_batches(weights, rng):
            cross_entropy = -(targets[rows] * self._log_probabilities(rows)).sum(1)
            self.loss = self.policy.step(cross_entropy @ shares)
        self._tabulate()

    def state(self) -> State:
        return super().state() | {"total": self.total, "responses": self.responses}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.total, self.responses = state["total"].copy(), state["responses"]
