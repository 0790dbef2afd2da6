"""A network over all of one seat's information states, in a compiled game."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.compiled.game import InfostateTree
from psro_nfsp.learning.config import NetworkConfig
from psro_nfsp.learning.trainer import Rows, Trainer, reproducible_torch
from psro_nfsp.policies.network import Network

_CHUNK = 1024  # rows in one forward pass over a whole table: their activations stay in cache


class TreeTrainer(Trainer):
    def __init__(
        self, seat: InfostateTree, config: NetworkConfig, device: str, rng: np.random.Generator
    ) -> None:
        inputs = seat.features.shape[1] or len(seat.infostates)
        super().__init__(inputs, seat.num_actions, config, device, rng)
        self.seat, self.one_hot = seat, not seat.features.shape[1]
        self.features = self.tensor(seat.features if self.one_hot else seat.inputs)  # [I, F]

    def at(self, rows: Rows) -> Tensor:
        """[rows, A] The network's outputs at these information states."""
        if not self.one_hot:
            return self.forward(self.features[rows])
        weight, bias, *rest = self.parameters
        return self._later_layers(weight[rows] + bias, rest)

    @reproducible_torch()
    @torch.no_grad()
    def values(self) -> Floats:
        """[S] The network's output for every sequence."""
        starts = range(0, max(len(self.features), 1), _CHUNK)
        outputs = torch.cat([self.at(slice(start, start + _CHUNK)) for start in starts])
        values = self.seat.from_grid(outputs.cpu().numpy())
        if not np.isfinite(values).all():
            raise self._diverged("a network's outputs")
        return values

    def network(self, greedy: bool, parameters: list[Tensor] | None = None) -> Network:
        return replace(super().network(greedy, parameters), one_hot=self.one_hot)
