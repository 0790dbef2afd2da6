"""A best response learned by Double DQN (van Hasselt et al., 2016), in minibatches."""

from collections.abc import Sequence

import numpy as np
import torch

from psro_nfsp.common.archive import State
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.learning.config import DQNConfig
from psro_nfsp.learning.modules import copy_parameters
from psro_nfsp.learning.replay import EpisodeMemory, Opponents
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.learning.trainer import at_actions, trainer_for
from psro_nfsp.policies.modules.tensors import load_arrays, to_arrays
from psro_nfsp.policies.network import ActionRule, Network
from psro_nfsp.simulation.columns import Columns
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
        """Start a new network. The memory is kept."""
        spec = self.spec
        self.q = trainer_for(spec, spec.num_actions, self.config, rng)
        self.target = self.q.frozen_copy()
        self.running_mean = self.q.frozen_copy()
        self.loss = float("nan")

    def observe(self, batches: Sequence[Trajectories]) -> None:
        for batch in batches:
            self.memory.observe(batch)

    @reproducible_torch()
    def improve(self, opponents: Opponents, rng: np.random.Generator) -> None:
        config = self.config
        q = self.q
        mean_and_latest = list(
            zip(self.running_mean.parameters(), q.module.parameters(), strict=True)
        )
        sampled = self.memory.sample(config.updates * config.batch_size, opponents, rng)
        for slots in sampled.reshape(-1, config.batch_size):
            steps = self.memory.rows(slots, "inputs", "action", "reward", "last")
            next_steps = self.memory.rows(slots[~steps["last"]] + 1, "inputs", "legal")
            all_values = q.forward(q.unpack_inputs(steps["inputs"]))
            values = at_actions(all_values, q.tensor(steps["action"]))
            loss = torch.nn.functional.mse_loss(values, self.targets(steps, next_steps))
            self.loss = q.step(loss)

            share_of_latest = 1 / (1 + config.polyak * q.updates)
            for mean, latest in mean_and_latest:
                mean.lerp_(latest.detach(), share_of_latest)
            if q.updates % config.target_update == 0:
                copy_parameters(q.module, self.target)

    @torch.no_grad()
    def targets(self, steps: Columns, next_steps: Columns) -> torch.Tensor:
        """The reward, plus the target network's value of the Q-network's best next legal action.

        `next_steps` has a row for each of `steps` that is not its player's last.
        """
        q = self.q
        next_inputs = q.unpack_inputs(next_steps["inputs"])
        illegal = q.illegal_mask(next_steps["legal"])
        best_actions = q.forward(next_inputs).masked_fill_(illegal, -np.inf).argmax(1)
        next_values = at_actions(q.forward(next_inputs, self.target), best_actions)
        rewards = q.tensor(steps["reward"] / self.spec.payoff_bound)
        going_on = q.tensor(np.flatnonzero(~steps["last"]))
        return rewards.index_add_(0, going_on, next_values, alpha=self.config.discount)

    def network(self) -> Network:
        return self.q.snapshot(ActionRule.GREEDY, self.running_mean)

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
