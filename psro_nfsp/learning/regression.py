"""Networks fitted to weighted rows in a reservoir: mean regrets, and average policies."""

from abc import ABC, abstractmethod

import numpy as np
import torch
from torch import Tensor

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.learning.config import RegressionConfig, RegretConfig
from psro_nfsp.learning.merging_reservoir import MergingReservoir
from psro_nfsp.learning.oracles import LearnerSpec
from psro_nfsp.learning.trainer import ILLEGAL, Trainer, reproducible_torch
from psro_nfsp.simulation.trajectories import Columns

_FLOOR = -2.0  # the least that a regret can be before it is magnified, in payoff bounds


class Regression(ABC):
    """Its target in an information state is the weighted mean of all that it was given there."""

    def __init__(
        self, place: LearnerSpec, config: RegressionConfig, rng: np.random.Generator
    ) -> None:
        self.place, self.config = place, config
        self.reservoir = MergingReservoir(config.memory)
        self.loss = float("nan")
        self.reset(rng)

    def reset(self, rng: np.random.Generator) -> None:
        place = self.place
        self.trainer = Trainer(place.inputs, place.actions, self.config, place.device, rng)

    @reproducible_torch()
    def improve(self, rng: np.random.Generator) -> None:
        trainer, held = self.trainer, self.reservoir.columns
        weights = held["weight"] ** self.config.flatten if held else np.zeros(0)
        prepared = None
        for slots, shares in trainer.weighted_batches(weights, rng):
            if prepared is None or not isinstance(slots, slice):
                rows = {name: column[slots] for name, column in held.items()}
                targets = self._targets(rows["total"] / rows["weight"][:, None], rows)
                prepared = trainer.unpacked(rows), trainer.illegal(rows), trainer.tensor(targets)
            inputs, illegal, wanted = prepared
            self.loss = trainer.step(
                self._losses(trainer.forward(inputs), illegal, wanted) @ shares
            )

    def _targets(self, means: Floats, rows: Columns) -> Floats:
        return means

    @abstractmethod
    def _losses(self, outputs: Tensor, illegal: Tensor, targets: Tensor) -> Tensor:
        """[rows]"""


class RegretRegression(Regression):
    """Mean regrets shrink as samples add up, until the network's own error would decide the play.

    Regret matching ignores their scale, so each row's are magnified by a power of its samples.
    """

    config: RegretConfig

    def _targets(self, means: Floats, rows: Columns) -> Floats:
        return (means * rows["count"][:, None] ** self.config.magnify).clip(min=_FLOOR)

    def _losses(self, outputs: Tensor, illegal: Tensor, targets: Tensor) -> Tensor:
        return (outputs - targets).masked_fill(illegal, 0).square().sum(1)

    def state(self) -> State:
        return {"regret": self.trainer.state(), "reservoir": self.reservoir.state()}

    def restore(self, state: State) -> None:
        self.trainer.restore(state["regret"])
        self.reservoir.restore(state["reservoir"])


class PolicyRegression(Regression):
    def _losses(self, outputs: Tensor, illegal: Tensor, targets: Tensor) -> Tensor:
        return -torch.sum(targets * outputs.masked_fill(illegal, ILLEGAL).log_softmax(1), 1)

    def state(self) -> State:
        return {"policy": self.trainer.state(), "reservoir": self.reservoir.state()}

    def restore(self, state: State) -> None:
        self.trainer.restore(state["policy"])
        self.reservoir.restore(state["reservoir"])
