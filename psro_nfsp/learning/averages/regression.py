"""Networks that are fitted to the weighted rows of a reservoir: regrets, and average policies."""

from abc import ABC, abstractmethod

import numpy as np
from torch import Tensor

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.learning.config import RegressionConfig, RegretConfig
from psro_nfsp.learning.memories.merging_reservoir import MergingReservoir
from psro_nfsp.learning.networks.handover import KeptByRole, Networks, load_by_role
from psro_nfsp.learning.networks.trainer import masked_log_softmax, trainer_for
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.simulation.columns import select

_REGRET_FLOOR = -2.0  # the least that a magnified regret can be, in payoff bounds


class Regression(ABC):
    """Its target in an information state is the weighted mean of all that it was given there."""

    role: str  # the network's name when it is handed over, and in checkpoints
    rule: ActionRule

    def __init__(
        self, spec: LearnerSpec, config: RegressionConfig, rng: np.random.Generator
    ) -> None:
        self.spec = spec
        self.config = config
        self.reservoir = MergingReservoir(config.memory)
        self.loss = float("nan")
        self.reset(rng)

    def reset(self, rng: np.random.Generator) -> None:
        """Start a new network. The reservoir is kept."""
        spec = self.spec
        self.trainer = trainer_for(spec, spec.num_actions, self.config, rng)

    @reproducible_torch()
    def improve(self, rng: np.random.Generator) -> None:
        if not len(self.reservoir):
            return
        weights = self.reservoir.columns["weight"] ** self.config.flatten
        previous_batch = None
        for batch in self.trainer.weighted_batches(weights, rng):
            if batch is not previous_batch:  # a batch of all rows is repeated, and is prepared once
                inputs, illegal, targets = self._tensors(batch.rows)
                previous_batch = batch
            losses = self._losses(self.trainer.forward(inputs), illegal, targets)
            self.loss = self.trainer.step(losses @ batch.shares)

    def _tensors(self, slots: Ints | slice) -> tuple[Tensor, Tensor, Tensor]:
        """The inputs, the mask of illegal actions, and the targets."""
        trainer = self.trainer
        rows = select(self.reservoir.columns, slots)
        targets = self._targets(rows["total"] / rows["weight"][:, None], rows["count"])
        inputs = trainer.unpack_inputs(rows["inputs"])
        return inputs, trainer.illegal_mask(rows["legal"]), trainer.tensor(targets)

    def _targets(self, means: Floats, counts: Ints) -> Floats:
        return means

    @abstractmethod
    def _losses(self, outputs: Tensor, illegal: Tensor, targets: Tensor) -> Tensor:
        """[n] The loss in each row."""

    def network(self) -> Network:
        return self.trainer.snapshot(self.rule)

    def hand_over(self) -> Networks:
        is_policy = self.rule == ActionRule.SOFTMAX
        return {self.role: self.trainer.hand_over([self.spec.player], can_imitate=is_policy)}

    def load(self, networks: Networks) -> KeptByRole:
        return load_by_role(networks, {self.role: self.trainer.load})

    def state(self) -> State:
        return {self.role: self.trainer.state(), "reservoir": self.reservoir.state()}

    def restore(self, state: State) -> None:
        self.trainer.restore(state[self.role])
        self.reservoir.restore(state["reservoir"])


class RegretRegression(Regression):
    """Mean regrets shrink as samples add up, until the network's own error would decide the play.

    Regret matching ignores their scale, so each row is magnified by a power of its sample count.
    """

    role = "regret"
    rule = ActionRule.REGRET_MATCHING
    config: RegretConfig

    def _targets(self, means: Floats, counts: Ints) -> Floats:
        return (means * counts[:, None] ** self.config.magnify).clip(min=_REGRET_FLOOR)

    def _losses(self, outputs: Tensor, illegal: Tensor, targets: Tensor) -> Tensor:
        return (outputs - targets).masked_fill(illegal, 0).square().sum(1)


class PolicyRegression(Regression):
    """Fits probabilities, by cross-entropy."""

    role = "policy"
    rule = ActionRule.SOFTMAX

    def _losses(self, outputs: Tensor, illegal: Tensor, targets: Tensor) -> Tensor:
        return -(targets * masked_log_softmax(outputs, illegal)).sum(1)
