"""A trainer for a network over all of one player's information states, in a compiled game."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.costs import ForwardPasses
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.learning.config import NetworkConfig
from psro_nfsp.learning.networks.modules import NetworkModule
from psro_nfsp.learning.networks.trainer import Trainer
from psro_nfsp.policies.modules.network import Architecture, TorchNetwork
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.policies.networks.perceptron import Perceptron

_ROWS_PER_PASS = 1024  # when the whole table is computed, so that the activations stay in cache


class TreeTrainer(Trainer):
    """In a game without tensors, the network has one input for each information state."""

    def __init__(
        self,
        tree: InfostateTree,
        config: NetworkConfig,
        device: str,
        rng: np.random.Generator,
        architecture: Architecture | None = None,
    ) -> None:
        self.tree = tree
        self.one_hot = not tree.has_tensors
        num_inputs = tree.num_infostates if self.one_hot else tree.num_inputs
        if architecture and architecture.num_inputs != num_inputs:
            architecture = replace(architecture, input_shape=(num_inputs,))
        super().__init__(num_inputs, tree.num_actions, config, device, rng, architecture)
        # One-hot inputs are kept as the position of each row's 1.
        self._inputs = self.tensor(np.arange(num_inputs) if self.one_hot else tree.inputs)

    def outputs_at(self, infostates: Ints | slice) -> Tensor:
        """[n, A] The network's outputs in these information states."""
        inputs = self._inputs[infostates]
        if not self.one_hot:
            return self.forward(inputs)
        ForwardPasses.add(len(inputs))
        return self.module.forward_one_hot(inputs, self.num_inputs)

    @reproducible_torch()
    @torch.no_grad()
    def all_outputs(self) -> Floats:
        """[S] The network's output for every sequence."""
        starts = range(0, max(self.tree.num_infostates, 1), _ROWS_PER_PASS)
        grid = torch.cat([self.outputs_at(slice(row, row + _ROWS_PER_PASS)) for row in starts])
        outputs = self.tree.from_grid(grid.cpu().numpy())
        if not np.isfinite(outputs).all():
            raise self.divergence_error("a network's outputs")
        return outputs

    def snapshot(self, rule: ActionRule, frozen: NetworkModule | None = None) -> Network:
        network = super().snapshot(rule, frozen)
        assert isinstance(network, Perceptron | TorchNetwork)
        return replace(network, one_hot=self.one_hot)
