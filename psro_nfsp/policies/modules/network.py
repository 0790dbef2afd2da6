"""A trained network that torch runs."""

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.costs import ForwardPasses
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.policies.modules.module_class import ModuleClass
from psro_nfsp.policies.networks.network import ActionRule, Network

if TYPE_CHECKING:
    from torch import nn

_ROWS_PER_PASS = 4_096  # which bounds the memory of the activations


@dataclass(frozen=True)
class Architecture:
    """All that is needed to build a module, apart from the width of its heads."""

    module_class: ModuleClass
    input_shape: tuple[int, ...]
    num_heads: int = 1  # a module that serves several players has a block of outputs for each

    @property
    def num_inputs(self) -> int:
        return math.prod(self.input_shape)

    def nan_error(self) -> InputError:
        return InputError(f"the network {self.module_class.name} returns NaN for some inputs")

    def build(self, outputs_per_head: int, seed: int) -> "nn.Module":
        return self.module_class.build(self.input_shape, self.num_heads * outputs_per_head, seed)


@dataclass(frozen=True, eq=False)
class TorchNetwork(Network):
    """One head of a module. Only the arrays travel, and each process builds its own module."""

    architecture: Architecture
    module_arrays: list[Floats]
    outputs_per_head: int
    rule: ActionRule
    head: int = 0
    one_hot: bool = False

    @property
    def num_inputs(self) -> int:
        return self.architecture.num_inputs

    @property
    def num_outputs(self) -> int:
        return self.outputs_per_head

    @property
    def arrays(self) -> list[Floats]:
        return self.module_arrays

    @property
    def head_columns(self) -> slice:
        """Which of the module's outputs are this network's."""
        return slice(self.head * self.num_outputs, (self.head + 1) * self.num_outputs)

    @functools.cached_property
    def module(self) -> "nn.Module":
        from psro_nfsp.policies.modules.tensors import load_arrays  # loads torch

        module = self.architecture.build(self.outputs_per_head, seed=0)
        load_arrays(module, self.module_arrays)
        return module.requires_grad_(False)

    def check_arrays(self) -> None:
        """Raise InputError now, and not in the middle of play, if they do not fit the class."""
        _ = self.module

    def outputs(self, inputs: Floats) -> Floats:
        import torch

        ForwardPasses.add(len(inputs))
        outputs = np.empty((len(inputs), self.num_outputs), np.float32)
        with reproducible_torch(), torch.no_grad():
            for start in range(0, len(inputs), _ROWS_PER_PASS):
                rows = slice(start, start + _ROWS_PER_PASS)
                batch = torch.tensor(inputs[rows], dtype=torch.float32)
                shaped = batch.view(len(batch), *self.architecture.input_shape)
                outputs[rows] = self.module(shaped)[:, self.head_columns].numpy()
        if np.isnan(outputs).any() or np.isposinf(outputs).any():
            raise self.architecture.nan_error()
        return outputs

    def last_hidden(self, inputs: Floats) -> Floats:
        """The module's insides are unknown, so its outputs stand in for them."""
        return self.outputs(inputs)

    def one_hot_outputs(self) -> Floats:
        size = self.num_inputs
        identity_blocks = (
            np.eye(min(_ROWS_PER_PASS, size - start), size, start, np.float32)
            for start in range(0, size, _ROWS_PER_PASS)
        )
        return np.concatenate([self.outputs(block) for block in identity_blocks])

    def __getstate__(self) -> dict[str, object]:
        """A user's class cannot be imported by name, so the module itself is not pickled."""
        return {name: value for name, value in vars(self).items() if name != "module"}
