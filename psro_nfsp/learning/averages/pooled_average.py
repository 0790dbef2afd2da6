"""The average of a player's past responses, learned from the sum of their realization plans.

That sum is what a reservoir of the responses' decisions estimates, without its sampling noise.
"""

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.sequence_form import normalize, realization_plan, softmax
from psro_nfsp.learning.config import AverageConfig
from psro_nfsp.learning.networks.handover import KeptByRole, Networks, load_by_role
from psro_nfsp.learning.networks.trainer import ILLEGAL_LOGIT
from psro_nfsp.learning.networks.tree_trainer import TreeTrainer
from psro_nfsp.policies.modules.network import Architecture
from psro_nfsp.policies.networks.network import ActionRule, Network

_ADOPTION_ROUNDS = 300
_ADOPTION_TOLERANCE = 1e-6  # a network whose probabilities are this close already plays the table


class PooledAverage:
    table: Floats  # [S] what the network plays

    def __init__(
        self,
        tree: InfostateTree,
        config: AverageConfig,
        device: str,
        rng: np.random.Generator,
        architecture: Architecture | None = None,
    ) -> None:
        self.tree = tree
        self.config = config
        self.policy = TreeTrainer(tree, config, device, rng, architecture)
        self.logit_mask = self.policy.tensor(np.where(tree.legal, 0.0, ILLEGAL_LOGIT))  # [I, A]
        self.plan_sum = np.zeros(tree.num_sequences)
        self.num_responses = 0
        self.loss = float("nan")
        self._tabulate()

    def add(self, response_table: Floats) -> None:
        self.num_responses += 1
        weight = self.num_responses**self.config.recency
        self.plan_sum += weight * realization_plan(self.tree, response_table)

    def adopt(self, table: Floats, num_responses: int, rng: np.random.Generator) -> None:
        """Go on as if this many responses had averaged to `table`, and been trained on."""
        self.num_responses = num_responses
        weight = (np.arange(1.0, num_responses + 1) ** self.config.recency).sum()
        self.plan_sum = weight * realization_plan(self.tree, table)
        if np.abs(self.table - table).max() > _ADOPTION_TOLERANCE:
            for _ in range(_ADOPTION_ROUNDS):
                self.improve(np.ones(self.tree.num_infostates), rng)

    @reproducible_torch()
    def improve(self, others_reach: Floats, rng: np.random.Generator) -> None:
        """`others_reach` [I] is how often chance and the opponents lead to each state."""
        tree = self.tree
        targets = self.policy.tensor(tree.to_grid(normalize(tree, self.plan_sum)))
        own_reach = self.plan_sum[tree.parent]
        weights = (others_reach * own_reach) ** self.config.flatten
        for batch in self.policy.weighted_batches(weights, rng):
            logits = self.policy.outputs_at(batch.rows) + self.logit_mask[batch.rows]
            cross_entropies = -(targets[batch.rows] * logits.log_softmax(1)).sum(1)
            self.loss = self.policy.step(cross_entropies @ batch.shares)
        self._tabulate()

    def _tabulate(self) -> None:
        self.table = softmax(self.tree, self.policy.all_outputs())

    def network(self) -> Network:
        return self.policy.snapshot(ActionRule.SOFTMAX)

    def hand_over(self, player: int) -> Networks:
        """It needs no imitation, because `adopt` fits it to the policy's whole table."""
        return {"policy": self.policy.hand_over([player], can_imitate=False)}

    def load(self, networks: Networks) -> KeptByRole:
        kept = load_by_role(networks, {"policy": self.policy.load})
        self._tabulate()
        return kept

    def state(self) -> State:
        return {
            "policy": self.policy.state(),
            "total": self.plan_sum,
            "responses": self.num_responses,
        }

    def restore(self, state: State) -> None:
        self.policy.restore(state["policy"])
        self.plan_sum = state["total"].copy()
        self.num_responses = state["responses"]
        self._tabulate()
