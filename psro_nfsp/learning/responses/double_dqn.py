"""A best response learned by Double DQN (van Hasselt et al., 2016) or plain DQN, in minibatches."""

from collections.abc import Sequence

import numpy as np
import torch

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Ints
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.learning.config import DQNConfig
from psro_nfsp.learning.memories.replay import EpisodeMemory, Opponents
from psro_nfsp.learning.networks.fused_sgd import batches_per_call, can_fuse, fit_values
from psro_nfsp.learning.networks.handover import (
    Kept,
    KeptByRole,
    Networks,
    TrainedNetwork,
    load_by_role,
)
from psro_nfsp.learning.networks.modules import copy_parameters
from psro_nfsp.learning.networks.trainer import at_actions, trainer_for
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.modules.tensors import load_arrays, to_arrays
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.simulation.columns import Columns, unpack
from psro_nfsp.simulation.trajectories import Trajectories


class DoubleDQN:
    """Noise in the Q-network's weights would decide close calls, so their running mean plays."""

    def __init__(
        self,
        spec: LearnerSpec,
        config: DQNConfig,
        rng: np.random.Generator,
        keep_opponents: bool = False,
    ) -> None:
        self.spec = spec
        self.config = config
        self.memory = EpisodeMemory(config.memory, spec.player, keep_opponents)
        self.reset(rng)

    def reset(self, rng: np.random.Generator) -> None:
        """Start a new network. The memory is kept, for weighted replay to re-weight."""
        spec = self.spec
        self.q = trainer_for(spec, spec.num_actions, self.config, rng)
        self.target = self.q.frozen_copy()
        self.running_mean = self.q.frozen_copy()
        self._mean_and_latest = list(
            zip(self.running_mean.parameters(), self.q.module.parameters(), strict=True)
        )
        self.loss = float("nan")

    def observe(self, batches: Sequence[Trajectories]) -> None:
        for batch in batches:
            self.memory.observe(batch)

    @reproducible_torch()
    def improve(
        self, opponents: Opponents, rng: np.random.Generator, updates: int | None = None
    ) -> None:
        """Take this many gradient steps, or else as many as the config says."""
        config = self.config
        slots = self.memory.sample((updates or config.updates) * config.batch_size, opponents, rng)
        while len(slots):
            block_size = self._batches_at_once() * config.batch_size
            self._fit(slots[:block_size])
            slots = slots[block_size:]
            self._update_running_mean()
            if self.q.updates % config.target_update == 0:
                copy_parameters(self.q.module, self.target)

    @property
    def _fuses_steps(self) -> bool:
        """Double DQN's targets and a running mean both need the weights after every step."""
        return can_fuse(self.q) and not self.config.double and not self.config.polyak

    def _batches_at_once(self) -> int:
        """Plain DQN's targets hold until the target network is next copied."""
        if not self._fuses_steps:
            return 1
        until_next_copy = self.config.target_update - self.q.updates % self.config.target_update
        return min(until_next_copy, batches_per_call(self.q))

    def _fit(self, slots: Ints) -> None:
        """Take a gradient step on each batch of these slots."""
        q = self.q
        steps = self.memory.rows(slots, "inputs", "action", "reward", "last")
        next_steps = self.memory.rows(slots[~steps["last"]] + 1, "inputs", "legal")
        inputs = unpack(steps["inputs"], q.num_inputs)
        targets = self.targets(steps, next_steps)
        if self._fuses_steps:
            self.loss = fit_values(q, inputs, steps["action"], targets.numpy())
        else:
            values = at_actions(q.forward(q.tensor(inputs)), q.tensor(steps["action"]))
            self.loss = q.step(torch.nn.functional.mse_loss(values, targets))

    def _update_running_mean(self) -> None:
        share_of_latest = 1 / (1 + self.config.polyak * self.q.updates)
        for mean, latest in self._mean_and_latest:
            mean.lerp_(latest.detach(), share_of_latest)

    @torch.no_grad()
    def targets(self, steps: Columns, next_steps: Columns) -> torch.Tensor:
        """The reward, plus the target network's value of the best next legal action.

        In Double DQN, the Q-network says which action is best. Otherwise the target network does.
        `next_steps` has a row for each of `steps` that is not its player's last.
        """
        q = self.q
        next_inputs = q.unpack_inputs(next_steps["inputs"])
        illegal = q.illegal_mask(next_steps["legal"])
        target_values = q.forward(next_inputs, self.target)
        ranking = q.forward(next_inputs) if self.config.double else target_values
        best_actions = ranking.masked_fill(illegal, -np.inf).argmax(1)
        next_values = at_actions(target_values, best_actions)
        rewards = q.tensor(steps["reward"] / self.spec.payoff_bound)
        going_on = q.tensor(np.flatnonzero(~steps["last"]))
        return rewards.index_add_(0, going_on, next_values, alpha=self.config.discount)

    def network(self) -> Network:
        return self.q.snapshot(ActionRule.GREEDY, self.running_mean)

    def hand_over(self) -> Networks:
        return {"q": self.q.hand_over([self.spec.player])}

    def load(self, networks: Networks) -> KeptByRole:
        return load_by_role(networks, {"q": self._load_q})

    def _load_q(self, network: TrainedNetwork) -> Kept:
        kept = self.q.load(network)
        for copy in self.target, self.running_mean:
            load_arrays(copy, to_arrays(self.q.module))
        return kept

    def state(self) -> State:
        return {
            "q": self.q.state(),
            "target": to_arrays(self.target),
            "playing": to_arrays(self.running_mean),
            "memory": self.memory.state(),
        }

    def restore(self, state: State) -> None:
        self.q.restore(state["q"])
        load_arrays(self.target, state["target"])
        load_arrays(self.running_mean, state["playing"])
        self.memory.restore(state["memory"])
