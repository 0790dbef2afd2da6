"""The torch modules that learners train."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from psro_nfsp.common.arrays import Floats
from psro_nfsp.learning.config import NetworkConfig
from psro_nfsp.policies.network import LEAK, ActionRule, Network


class NetworkModule(nn.Module, ABC):
    """All that a learner asks of a network. Its `forward` maps [n, inputs] to [n, outputs]."""

    @abstractmethod
    def snapshot(self, rule: ActionRule) -> Network:
        """A copy of the network as it is now, which can be sent to workers and stored."""

    def forward_one_hot(self, positions: Tensor, num_inputs: int) -> Tensor:
        """`forward`, for inputs that are 1 at `positions` [n] and 0 elsewhere."""
        return self(nn.functional.one_hot(positions, num_inputs).float())


def build_module(
    num_inputs: int, num_outputs: int, config: NetworkConfig, rng: np.random.Generator
) -> NetworkModule:
    """The one place that chooses a network's architecture."""
    return MLP([num_inputs, *config.hidden, num_outputs], rng)


class MLP(NetworkModule):
    """A multilayer perceptron with leaky ReLUs."""

    def __init__(self, widths: list[int], rng: np.random.Generator) -> None:
        super().__init__()
        self.layers = [_Dense(before, after, rng) for before, after in pairwise(widths)]
        for number, layer in enumerate(self.layers):  # a ModuleList is slow to index and slice
            self.add_module(str(number), layer)

    def forward(self, inputs: Tensor) -> Tensor:
        return self._later_layers(self.layers[0].forward(inputs))

    def forward_one_hot(self, positions: Tensor, num_inputs: int) -> Tensor:
        """A product with one-hot rows only picks rows of the weights."""
        first = self.layers[0]
        return self._later_layers(first.weight[positions] + first.bias)

    def _later_layers(self, outputs: Tensor) -> Tensor:
        for layer in self.layers[1:]:
            outputs = layer.forward(nn.functional.leaky_relu_(outputs, LEAK))
        return outputs

    def snapshot(self, rule: ActionRule) -> Network:
        weights = [to_array(layer.weight) for layer in self.layers]
        biases = [to_array(layer.bias) for layer in self.layers]
        return Network(weights, biases, rule)


class _Dense(nn.Module):
    """Like `nn.Linear`, but with its weights [inputs, outputs] laid out as policy files hold them.

    It is initialised from the run's own generator, and leaves torch's global one alone.
    """

    def __init__(self, num_inputs: int, num_outputs: int, rng: np.random.Generator) -> None:
        super().__init__()
        bound = 1 / math.sqrt(max(num_inputs, 1))
        weight = rng.uniform(-bound, bound, (num_inputs, num_outputs))
        bias = rng.uniform(-bound, bound, num_outputs)
        self.weight = nn.Parameter(torch.tensor(weight, dtype=torch.float32))
        self.bias = nn.Parameter(torch.tensor(bias, dtype=torch.float32))

    def forward(self, inputs: Tensor) -> Tensor:
        return torch.addmm(self.bias, inputs, self.weight)


def to_array(tensor: Tensor) -> Floats:
    return tensor.detach().cpu().numpy().copy()


def parameter_arrays(module: nn.Module) -> list[Floats]:
    """The module's parameters, as checkpoints hold them."""
    return [to_array(parameter) for parameter in module.parameters()]


@torch.no_grad()
def load_parameters(module: nn.Module, arrays: list[Floats]) -> None:
    for parameter, array in zip(module.parameters(), arrays, strict=True):
        parameter.copy_(torch.tensor(array))


@torch.no_grad()
def copy_parameters(source: nn.Module, destination: nn.Module) -> None:
    for old, new in zip(destination.parameters(), source.parameters(), strict=True):
        old.copy_(new)


@torch.no_grad()
def flatten(tensors: Iterable[Tensor]) -> Floats:
    """One array of all their numbers, which is much cheaper to send than many small ones."""
    return torch.cat([tensor.reshape(-1) for tensor in tensors]).cpu().numpy()


def unflatten(numbers: Floats, like: Sequence[Tensor]) -> list[Tensor]:
    """New tensors with the shapes of `like`, and on the same device."""
    ends = np.cumsum([tensor.numel() for tensor in like])
    parts = np.split(numbers, ends[:-1])
    return [
        torch.tensor(part, device=tensor.device).view_as(tensor)
        for part, tensor in zip(parts, like, strict=True)
    ]


@torch.no_grad()
def load_flattened(parameters: Sequence[Tensor], numbers: Floats) -> None:
    for parameter, new in zip(parameters, unflatten(numbers, like=parameters), strict=True):
        parameter.copy_(new)
