"""The torch modules that learners train."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from psro_nfsp.common.arrays import Floats
from psro_nfsp.policies.modules.network import Architecture, TorchNetwork
from psro_nfsp.policies.modules.tensors import load_arrays, refuse_if_too_large, to_array, to_arrays
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.policies.networks.perceptron import LEAK, Perceptron


class NetworkModule(nn.Module, ABC):
    """All that a learner asks of a network. Its `forward` maps [n, inputs] to [n, outputs].

    If it is trained for several players, its last inputs say whose turn it is.
    """

    @abstractmethod
    def snapshot(self, rule: ActionRule) -> Network:
        """A copy of the network as it is now, which can be sent to workers and stored."""

    @abstractmethod
    def snapshots_by_player(self, rule: ActionRule, num_players: int) -> list[Network]:
        """The same for each player, without the inputs that say whose turn it is."""

    @abstractmethod
    def start_from(self, network: Network, num_players: int) -> None:
        """Let all players play as this network does, which must have the same architecture."""

    def forward_one_hot(self, positions: Tensor, num_inputs: int) -> Tensor:
        """`forward`, for inputs that are 1 at `positions` [n] and 0 elsewhere."""
        return self(nn.functional.one_hot(positions, num_inputs).float())


class MLP(NetworkModule):
    """A multilayer perceptron with leaky ReLUs."""

    def __init__(self, widths: list[int], rng: np.random.Generator) -> None:
        super().__init__()
        size = sum(before * after for before, after in pairwise(widths))
        refuse_if_too_large(f"a network with the layers {widths[1:-1]}", size)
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

    def snapshot(self, rule: ActionRule) -> Perceptron:
        weights = [to_array(layer.weight) for layer in self.layers]
        biases = [to_array(layer.bias) for layer in self.layers]
        return Perceptron(weights, biases, rule)

    def snapshots_by_player(self, rule: ActionRule, num_players: int) -> list[Network]:
        """The input that names the player is folded into the first biases."""
        network = self.snapshot(rule)
        state_weights, player_weights = np.split(network.weights[0], [-num_players])
        weights = [state_weights, *network.weights[1:]]
        return [
            Perceptron(weights, [network.biases[0] + row, *network.biases[1:]], rule)
            for row in player_weights
        ]

    def start_from(self, network: Network, num_players: int) -> None:
        assert isinstance(network, Perceptron)
        first_weights = np.pad(network.weights[0], ((0, num_players), (0, 0)))
        layers = zip([first_weights, *network.weights[1:]], network.biases, strict=True)
        load_arrays(self, [array for layer in layers for array in layer])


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


class ShapedModule(NetworkModule):
    """The built-in `cnn` or a user's module, which takes its inputs in the game's own shape.

    That shape has no room to say whose turn it is, so each player has a head instead.
    """

    def __init__(
        self, architecture: Architecture, num_outputs: int, rng: np.random.Generator
    ) -> None:
        super().__init__()
        self.architecture = architecture
        self.num_outputs = num_outputs
        self.heads = list(range(architecture.num_heads))  # one for each player that it serves
        self.inner = architecture.build(num_outputs, seed=int(rng.integers(2**63)))
        # cuDNN takes gradients through a recurrent layer only in its training mode.
        for layer in self.inner.modules():
            if isinstance(layer, nn.RNNBase):
                layer.dropout = 0.0
                layer.train()

    def forward(self, inputs: Tensor) -> Tensor:
        architecture = self.architecture
        size = architecture.num_inputs
        if not len(inputs):  # which many modules cannot reshape
            return inputs.new_zeros(0, self.num_outputs)
        own_copy = inputs[:, :size].clone()  # the module may change its inputs in place
        outputs = self.inner(own_copy.view(len(inputs), *architecture.input_shape))
        if outputs.isnan().any() and all(each.isfinite().all() for each in self.parameters()):
            raise architecture.nan_error()
        if architecture.num_heads == 1:
            return outputs.clone()  # and so may a learner its outputs
        by_head = outputs.reshape(len(inputs), architecture.num_heads, self.num_outputs)
        is_player = inputs[:, size : size + len(self.heads)]
        return (by_head[:, self.heads] * is_player[:, :, None]).sum(1)

    def snapshot(self, rule: ActionRule) -> Network:
        [network] = self.snapshots_by_player(rule, num_players=1)
        return network

    def snapshots_by_player(self, rule: ActionRule, num_players: int) -> list[Network]:
        arrays = to_arrays(self.inner)
        return [
            TorchNetwork(self.architecture, arrays, self.num_outputs, rule, head)
            for head in self.heads
        ]

    def start_from(self, network: Network, num_players: int) -> None:
        assert isinstance(network, TorchNetwork)
        load_arrays(self.inner, network.module_arrays)
        self.heads = [network.head] * num_players


class JointCritic(ShapedModule):
    """The module judges the player's own observation, and a perceptron adds what the others saw."""

    def __init__(
        self, architecture: Architecture, widths: list[int], rng: np.random.Generator
    ) -> None:
        super().__init__(architecture, widths[-1], rng)
        self.joint = MLP(widths, rng)

    def forward(self, inputs: Tensor) -> Tensor:
        return super().forward(inputs) + self.joint(inputs)


@torch.no_grad()
def copy_parameters(source: nn.Module, destination: nn.Module) -> None:
    for old, new in zip(destination.parameters(), source.parameters(), strict=True):
        old.copy_(new)


@torch.no_grad()
def flatten(tensors: Iterable[Tensor]) -> Floats:
    """One array of all their numbers, which is much cheaper to send than many small ones."""
    return torch.cat([tensor.reshape(-1) for tensor in tensors]).cpu().numpy()


@torch.no_grad()
def load_flattened(parameters: Sequence[Tensor], numbers: Floats) -> None:
    parts = torch.tensor(numbers).split([parameter.numel() for parameter in parameters])
    for parameter, part in zip(parameters, parts, strict=True):
        parameter.copy_(part.view(parameter.shape))
