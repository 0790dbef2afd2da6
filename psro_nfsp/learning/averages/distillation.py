"""One network that learns to play like many policies together, from their action probabilities.

Each policy adds rows for the information states that it reaches. The network that fits them best
averages the policies in each state by how often each gets there. By Kuhn's theorem, it then plays
like a player who draws one of the policies at the start of each episode.
"""

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.learning.config import AverageConfig
from psro_nfsp.learning.memories.buffers import Reservoir
from psro_nfsp.learning.networks.groups import Groups, own_view
from psro_nfsp.learning.networks.handover import KeptByRole, Networks, load_by_role
from psro_nfsp.learning.networks.policy_trainer import PolicyTrainer
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.simulation.columns import Columns, select

_STORED_COLUMNS = "inputs", "legal", "player", "probabilities"


class Distillation:
    def __init__(self, spec: PolicySpec, config: AverageConfig, rng: np.random.Generator) -> None:
        self.config = config
        self.policy = PolicyTrainer(spec, config, config.polyak, rng)
        self.reservoir = Reservoir(config.memory)
        self.loss = float("nan")  # the latest cross-entropy

    def observe(self, decisions: Columns, rng: np.random.Generator) -> None:
        """Take the columns `inputs` and `legal`, both packed, `player` and `probabilities`."""
        rows = {name: decisions[name] for name in _STORED_COLUMNS}
        self.reservoir.add(rows, rng, self.config.recency)

    @reproducible_torch()
    def improve(self, rng: np.random.Generator) -> None:
        if not len(self.reservoir):
            return
        for _ in range(self.config.updates):
            slots = rng.integers(len(self.reservoir), size=self.config.batch_size)
            self._fit(self.reservoir.rows(slots, *_STORED_COLUMNS))

    def _fit(self, rows: Columns) -> None:
        """One gradient step. The network runs once for each distinct information state."""
        policy = self.policy
        infostates = Groups(own_view(rows))
        distinct = select(rows, infostates.first_decisions)
        inputs = policy.tensor(policy.inputs_for(distinct["inputs"], distinct["player"]))
        log_policy = policy.log_policy(inputs, policy.illegal_mask(distinct["legal"]))
        targets = policy.tensor(infostates.row_means(rows["probabilities"]))
        shares = policy.tensor(infostates.loss_shares(self.config.flatten))
        self.loss = policy.step(-(shares * (targets * log_policy).sum(1)).sum())

    def hand_over(self) -> Networks:
        return {"policy": self.policy.hand_over(self.policy.spec.players, can_imitate=True)}

    def load(self, networks: Networks) -> KeptByRole:
        return load_by_role(networks, {"policy": self.policy.load})

    def state(self) -> State:
        return {"policy": self.policy.state(), "reservoir": self.reservoir.state()}

    def restore(self, state: State) -> None:
        self.policy.restore(state["policy"])
        self.reservoir.restore(state["reservoir"])
