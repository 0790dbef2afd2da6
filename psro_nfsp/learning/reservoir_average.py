"""NFSP's average policy, learned in minibatches from a reservoir of the response's decisions."""

import numpy as np
import torch

from psro_nfsp.common.archive import State
from psro_nfsp.learning.config import AverageConfig
from psro_nfsp.learning.memories import Reservoir
from psro_nfsp.learning.oracles import LearnerSpec
from psro_nfsp.learning.trainer import Trainer, reproducible_torch
from psro_nfsp.simulation.trajectories import Trajectories, so_far

_KEPT = "inputs", "legal", "action"


class ReservoirAverage:
    def __init__(
        self, place: LearnerSpec, config: AverageConfig, rng: np.random.Generator, greedy_only: bool
    ) -> None:
        self.player, self.config, self.greedy_only = place.player, config, greedy_only
        self.policy = Trainer(place.inputs, place.actions, config, place.device, rng)
        self.reservoir = Reservoir(config.memory)
        self.loss = float("nan")

    def observe(self, batch: Trajectories, response: int, rng: np.random.Generator) -> None:
        """Keep what the seat did in the episodes in which it played its member `response`.

        With `greedy_only`, an episode counts up to its first exploring move. That thins out every
        response alike in any one information state, so the average is that of the greedy ones.
        """
        steps = batch.steps
        kept = steps["player"] == self.player
        kept &= batch.members[self.player, steps["episode"]] == response
        if self.greedy_only:
            kept &= so_far(steps["explored"], steps["last"]) == 0
        self.reservoir.add({name: steps[name][kept] for name in _KEPT}, rng, self.config.recency)

    @reproducible_torch()
    def improve(self, rng: np.random.Generator) -> None:
        policy, held = self.policy, len(self.reservoir)
        for _ in range(self.config.updates if held else 0):
            rows = self.reservoir.rows(rng.integers(held, size=self.config.batch_size), *_KEPT)
            log_policy = policy.log_policy(policy.unpacked(rows), rows)
            loss = torch.nn.functional.nll_loss(log_policy, policy.tensor(rows["action"]))
            self.loss = policy.step(loss)

    def state(self) -> State:
        return {"policy": self.policy.state(), "reservoir": self.reservoir.state()}

    def restore(self, state: State) -> None:
        self.policy.restore(state["policy"])
        self.reservoir.restore(state["reservoir"])
