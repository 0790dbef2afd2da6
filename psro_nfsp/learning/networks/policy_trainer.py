"""A softmax policy network that serves several players, with a running mean of its weights."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.learning.config import NetworkConfig
from psro_nfsp.learning.networks.groups import own_view
from psro_nfsp.learning.networks.handover import Kept, TrainedNetwork
from psro_nfsp.learning.networks.modules import NetworkModule
from psro_nfsp.learning.networks.trainer import Trainer
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.policies.modules.tensors import load_arrays, to_array, to_arrays
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.simulation.columns import Columns, distinct_rows, select, unpack


class PolicyTrainer(Trainer):
    """The network's inputs are an information state's, and then one for each of its players.

    Gradient noise keeps the weights circling around the best ones, so their running mean plays
    better than they do. It spans about the last `polyak` of the updates so far.
    """

    has_player_inputs = True

    def __init__(
        self, spec: PolicySpec, config: NetworkConfig, polyak: float, rng: np.random.Generator
    ) -> None:
        num_inputs = spec.num_inputs + len(spec.players)
        super().__init__(num_inputs, spec.num_actions, config, spec.device, rng, spec.architecture)
        self.spec = spec
        self.polyak = polyak
        self.running_mean = self.frozen_copy()

    def start_from(self, network: Network) -> None:
        """Let all players play as this network does, which must have the same architecture."""
        self.module.start_from(network, len(self.spec.players))
        self.running_mean = self.frozen_copy()

    def inputs_for(self, packed_inputs: np.ndarray, players: Ints) -> Floats:
        """[n, inputs] The network's inputs, for these information states and their players [n]."""
        is_player = players[:, None] == np.array(self.spec.players)
        return np.hstack([unpack(packed_inputs, self.spec.num_inputs), is_player])

    def follow(self, gradients: list[torch.Tensor]) -> None:
        super().follow(gradients)
        share_of_latest = 1 / (1 + self.polyak * self.updates)
        pairs = zip(self.running_mean.parameters(), self.module.parameters(), strict=True)
        for mean, latest in pairs:
            mean.lerp_(latest.detach(), share_of_latest)

    def _averaged(self) -> list[torch.Tensor]:
        return [*self.parameters, *self.running_mean.parameters()]

    @reproducible_torch()
    def mean_probabilities(self, decisions: Columns) -> Floats:
        """[n, A] How the running mean plays, given the columns `inputs`, `legal` and `player`."""
        first_rows, infostates = distinct_rows(own_view(decisions))
        distinct = select(decisions, first_rows)
        inputs = self.tensor(self.inputs_for(distinct["inputs"], distinct["player"]))
        illegal = self.illegal_mask(distinct["legal"])
        return to_array(self.log_policy(inputs, illegal, self.running_mean).exp())[infostates]

    def latest_networks(self) -> list[Network]:
        """One network for each of the players, with the weights as they are now."""
        return self._for_each_player(self.module, ActionRule.SOFTMAX)

    def mean_networks(self, rule: ActionRule = ActionRule.SOFTMAX) -> list[Network]:
        """One network for each of the players, with the running mean of the weights."""
        return self._for_each_player(self.running_mean, rule)

    def _for_each_player(self, module: NetworkModule, rule: ActionRule) -> list[Network]:
        self.check_finite(module)
        return module.snapshots_by_player(rule, len(self.spec.players))

    def hand_over(self, players: Sequence[int], can_imitate: bool = False) -> TrainedNetwork:
        """The running mean, as it plays better than the latest weights."""
        latest = super().hand_over(players, can_imitate)
        return replace(latest, parameters=to_arrays(self.running_mean))

    def load(self, network: TrainedNetwork) -> Kept:
        kept = super().load(network)
        load_arrays(self.running_mean, to_arrays(self.module))
        return kept

    def state(self) -> State:
        return super().state() | {"running_mean": to_arrays(self.running_mean)}

    def restore(self, state: State) -> None:
        super().restore(state)
        load_arrays(self.running_mean, state["running_mean"])
