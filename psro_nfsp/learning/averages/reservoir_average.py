"""The average of a player's past responses, learned from a reservoir of their decisions."""

import numpy as np
import torch

from psro_nfsp.common.archive import State
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.learning.config import AverageConfig
from psro_nfsp.learning.memories.buffers import Reservoir
from psro_nfsp.learning.networks.fused_sgd import batches_per_call, can_fuse, fit_actions
from psro_nfsp.learning.networks.handover import KeptByRole, Networks, load_by_role
from psro_nfsp.learning.networks.trainer import trainer_for
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.simulation.columns import unpack, unpack_mask
from psro_nfsp.simulation.trajectories import Trajectories, running_count

_STORED_COLUMNS = "inputs", "legal", "action"


class ReservoirAverage:
    """With `greedy_only`, an episode counts only up to the response's first exploring move.

    In any one information state that drops the same share of every response's visits, so the
    result is the average of the greedy responses.
    """

    def __init__(
        self, spec: LearnerSpec, config: AverageConfig, rng: np.random.Generator, greedy_only: bool
    ) -> None:
        self.player = spec.player
        self.config = config
        self.greedy_only = greedy_only
        self.policy = trainer_for(spec, spec.num_actions, config, rng)
        self.reservoir = Reservoir(config.memory)
        self.loss = float("nan")

    def observe(self, batch: Trajectories, response_member: int, rng: np.random.Generator) -> None:
        """Keep the player's decisions from the episodes in which it drew `response_member`."""
        steps = batch.steps
        kept = steps["player"] == self.player
        kept &= batch.members[self.player, steps["episode"]] == response_member
        if self.greedy_only:
            kept &= running_count(steps["explored"], steps["last"]) == 0
        rows = {name: steps[name][kept] for name in _STORED_COLUMNS}
        self.reservoir.add(rows, rng, self.config.recency)

    @reproducible_torch()
    def improve(self, rng: np.random.Generator, updates: int | None = None) -> None:
        """Take this many gradient steps, or else as many as the config says."""
        if not len(self.reservoir):
            return
        policy = self.policy
        size = self.config.batch_size
        slots = rng.integers(len(self.reservoir), size=(updates or self.config.updates) * size)
        fuses_steps = can_fuse(policy)
        rows_at_once = size * (batches_per_call(policy) if fuses_steps else 1)
        for start in range(0, len(slots), rows_at_once):
            rows = self.reservoir.rows(slots[start : start + rows_at_once], *_STORED_COLUMNS)
            inputs = unpack(rows["inputs"], policy.num_inputs)
            if fuses_steps:
                legal = unpack_mask(rows["legal"], policy.num_outputs)
                self.loss = fit_actions(policy, inputs, legal, rows["action"])
            else:
                illegal = policy.illegal_mask(rows["legal"])
                log_policy = policy.log_policy(policy.tensor(inputs), illegal)
                loss = torch.nn.functional.nll_loss(log_policy, policy.tensor(rows["action"]))
                self.loss = policy.step(loss)

    def network(self) -> Network:
        return self.policy.snapshot(ActionRule.SOFTMAX)

    def hand_over(self) -> Networks:
        return {"policy": self.policy.hand_over([self.player], can_imitate=True)}

    def load(self, networks: Networks) -> KeptByRole:
        return load_by_role(networks, {"policy": self.policy.load})

    def state(self) -> State:
        return {"policy": self.policy.state(), "reservoir": self.reservoir.state()}

    def restore(self, state: State) -> None:
        self.policy.restore(state["policy"])
        self.reservoir.restore(state["reservoir"])
