"""A network with its optimiser, and the conversions from NumPy that every loss needs."""

import copy
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.costs import ForwardPasses
from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.learning.config import NetworkConfig
from psro_nfsp.learning.memories.replay import sample_by_weight
from psro_nfsp.learning.networks.handover import Kept, TrainedNetwork, copy_layers, copy_tensors
from psro_nfsp.learning.networks.modules import (
    MLP,
    NetworkModule,
    ShapedModule,
    flatten,
    load_flattened,
)
from psro_nfsp.learning.networks.optimizer import Optimizer
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.modules.network import Architecture
from psro_nfsp.policies.modules.tensors import load_arrays, to_arrays
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.simulation.columns import unpack

ILLEGAL_LOGIT = -1e9  # finite, so that an illegal action's probability times its logarithm is 0


@dataclass(frozen=True)
class WeightedBatch:
    rows: Ints | slice  # a slice if the batch holds all rows
    shares: Tensor  # each row's share of the loss


class Trainer:
    has_player_inputs = False  # whether some of the network's inputs say whose turn it is

    def __init__(
        self,
        num_inputs: int,
        num_outputs: int,
        config: NetworkConfig,
        device: str,
        rng: np.random.Generator,
        architecture: Architecture | None = None,
    ) -> None:
        """Without an `architecture`, the network is a perceptron with `config.hidden`."""
        if device == "cuda" and not torch.cuda.is_available():
            raise InputError("device is cuda, but torch finds 0 GPUs")
        if device == "cuda":  # cuBLAS is deterministic only with a workspace of fixed size
            os.environ.setdefault("CUBLAS_WORKSPACE_CONFIG", ":4096:8")
        self.num_inputs = num_inputs
        self.num_outputs = num_outputs
        self.config = config
        self.device = device
        self.module = self._build_module(architecture, rng).to(device)
        self.architecture = architecture
        self.loads_by_layer = architecture is None  # or else tensor by tensor
        self.parameters: list[Tensor] = [
            parameter for parameter in self.module.parameters() if parameter.requires_grad
        ]
        self.optimizer = Optimizer(self.parameters, config)
        self.latest_gradients: list[Tensor] = []

    def _build_module(
        self, architecture: Architecture | None, rng: np.random.Generator
    ) -> NetworkModule:
        if architecture:
            return ShapedModule(architecture, self.num_outputs, rng)
        return MLP([self.num_inputs, *self.config.hidden, self.num_outputs], rng)

    @property
    def updates(self) -> int:
        """How many gradient steps the network has taken, or stands for after a warm start."""
        return self.optimizer.age

    def forward(self, inputs: Tensor, frozen: NetworkModule | None = None) -> Tensor:
        """The outputs of the network, or of a `frozen` copy of it."""
        ForwardPasses.add(len(inputs))
        return self.module(inputs) if frozen is None else frozen(inputs)

    def log_policy(
        self, inputs: Tensor, illegal: Tensor, frozen: NetworkModule | None = None
    ) -> Tensor:
        """[n, A] The log-probabilities that result if the outputs are the legal actions' logits."""
        return masked_log_softmax(self.forward(inputs, frozen), illegal)

    def step(self, loss: Tensor) -> float:
        """Take one gradient step, and return the loss as a number."""
        value = loss.item()
        if not math.isfinite(value):
            raise self.divergence_error("the loss")
        # A user's module may leave parameters unused, and give gradients in any memory layout.
        found = torch.autograd.grad(loss, self.parameters, materialize_grads=True)
        if self.architecture and not all(gradient.isfinite().all() for gradient in found):
            raise InputError(
                f"the network {self.architecture.module_class.name} has a gradient that is NaN or "
                "infinite, although its outputs are not: look for a root or a logarithm of 0"
            )
        self.follow([gradient.contiguous() for gradient in found])
        return value

    def follow(self, gradients: list[Tensor]) -> None:
        self.latest_gradients = gradients
        self.optimizer.step(gradients)

    def _gradient_norm(self) -> float:
        norms = [float(gradient.norm()) for gradient in self.latest_gradients]
        return math.hypot(*norms) if norms else math.nan

    def weights(self) -> Floats:
        """What copies of this network average when they meet, as one array."""
        return flatten(self._averaged())

    def load_weights(self, weights: Floats) -> None:
        load_flattened(self._averaged(), weights)

    def _averaged(self) -> list[Tensor]:
        return self.parameters

    def frozen_copy(self) -> NetworkModule:
        """A copy that takes no gradients, such as a target network."""
        return copy.deepcopy(self.module).requires_grad_(False)

    def snapshot(self, rule: ActionRule, frozen: NetworkModule | None = None) -> Network:
        """The network, or a `frozen` copy of it, in the form that workers run."""
        module = self.module if frozen is None else frozen
        self.check_finite(module)
        return module.snapshot(rule)

    def check_finite(self, module: NetworkModule) -> None:
        arrays = (parameter.detach().cpu().numpy() for parameter in module.parameters())
        if not all(np.isfinite(array).all() for array in arrays):
            raise self.divergence_error("a network's weights")

    def divergence_error(self, what: str) -> RunError:
        return RunError(
            f"{what} turned NaN or infinite after {self.updates:,} updates: "
            f"try a learning rate below {self.config.learning_rate:g}"
        )

    def tensor(self, array: np.ndarray) -> Tensor:
        """A copy on the device. Copying also gives the same memory alignment in every process."""
        dtype = torch.float32 if array.dtype.kind == "f" else torch.int64
        return torch.tensor(array, dtype=dtype, device=self.device)

    def unpack_inputs(self, packed_inputs: np.ndarray) -> Tensor:
        return self.tensor(unpack(packed_inputs, self.num_inputs))

    def illegal_mask(self, packed_legal: np.ndarray) -> Tensor:
        return self.tensor(unpack(packed_legal, self.num_outputs)) == 0

    def minibatches(self, num_rows: int, rng: np.random.Generator) -> Ints:
        """[updates, batch size] Row numbers, among which each row comes about equally often."""
        size = min(self.config.batch_size, num_rows)
        return np.resize(rng.permutation(num_rows), (self.config.updates, size))

    def weighted_batches(self, weights: Floats, rng: np.random.Generator) -> list[WeightedBatch]:
        """One batch for each update, from rows that have these weights in the loss.

        If all rows fit in a batch, each update uses them all. Otherwise rows are drawn by weight.
        """
        updates = self.config.updates
        size = self.config.batch_size
        if not weights.any():
            return []
        if len(weights) <= size:
            return [WeightedBatch(slice(None), self.tensor(weights / weights.sum()))] * updates
        shares = self.tensor(np.full(size, 1 / size))
        batches = sample_by_weight(weights, (updates, size), rng)
        return [WeightedBatch(rows, shares) for rows in batches]

    def hand_over(self, players: Sequence[int], can_imitate: bool = False) -> TrainedNetwork:
        return TrainedNetwork(
            players=list(players),
            parameters=to_arrays(self.module),
            age=self.updates,
            can_imitate=can_imitate,
            has_player_inputs=self.has_player_inputs,
            gradient_norm=self._gradient_norm(),
        )

    def load(self, network: TrainedNetwork) -> Kept:
        """Go on from the network's layers that fit, and from its age if all of them do."""
        source = network.parameters
        parameters = to_arrays(self.module)
        copy_fitting = copy_layers if self.loads_by_layer else copy_tensors
        kept = copy_fitting(source, parameters)
        load_arrays(self.module, parameters)

        self.optimizer = Optimizer(self.parameters, self.config)
        is_whole = [array.shape for array in source] == [array.shape for array in parameters]
        if is_whole:
            self.optimizer.head_start = network.age
        return kept

    def state(self) -> State:
        return {"parameters": to_arrays(self.module), **self.optimizer.state()}

    def restore(self, state: State) -> None:
        load_arrays(self.module, state["parameters"])
        self.optimizer.restore(state)


def trainer_for(
    spec: LearnerSpec, num_outputs: int, config: NetworkConfig, rng: np.random.Generator
) -> Trainer:
    """A trainer of the run's kind of network, on one player's information states."""
    return Trainer(spec.num_inputs, num_outputs, config, spec.device, rng, spec.architecture)


def masked_log_softmax(logits: Tensor, illegal: Tensor) -> Tensor:
    return logits.masked_fill(illegal, ILLEGAL_LOGIT).log_softmax(1)


def at_actions(values: Tensor, actions: Tensor) -> Tensor:
    """[n] Each row's value [n, A] at its action [n]."""
    return values.gather(1, actions[:, None]).squeeze(1)


def entropy(log_policy: Tensor) -> Tensor:
    """[n] The entropy of each row's distribution."""
    return -(log_policy.exp() * log_policy).sum(1)
