"""A best response learned by a Q-network from the pool of all episodes so far."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.equilibrium.joint_plans import Profile
from psro_nfsp.games.compiled.layout import Layout
from psro_nfsp.games.sequence_form import epsilon_greedy, greedy, realization_plan
from psro_nfsp.learning.config import DQNConfig
from psro_nfsp.learning.memories.pool import PayoffEntries, Pool
from psro_nfsp.learning.networks.handover import KeptByRole, Networks, load_by_role
from psro_nfsp.learning.networks.tree_trainer import TreeTrainer
from psro_nfsp.policies.modules.network import Architecture
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.simulation.episodes import Episodes

# The loss weighs an information state by how often the response would reach it, if it explored
# with this probability.
_REACH_EPSILON = 0.3


class PooledDQN:
    """Fitted Q-learning on every episode so far, re-weighted to today's opponents.

    Only the order of the actions decides a response, and near equilibrium their values differ
    little. So the network fits advantages instead of Q-values, and the large advantages are
    squashed. That leaves the network's capacity for the close calls.
    """

    table: Floats  # [S] the greedy response

    def __init__(
        self,
        layout: Layout,
        player: int,
        config: DQNConfig,
        device: str,
        rng: np.random.Generator,
        architecture: Architecture | None = None,
    ) -> None:
        self.player = player
        self.config = config
        self.device = device
        self.architecture = architecture
        self.tree = layout.trees[player]
        self.pool = Pool(layout)
        # [I] How often chance and the opponents lead to each state, as last estimated.
        self.others_reach: Floats = np.zeros(self.tree.num_infostates)
        self.reset(rng)

    def reset(self, rng: np.random.Generator) -> None:
        """Start a new network. The pool is kept."""
        self.q = TreeTrainer(self.tree, self.config, self.device, rng, self.architecture)
        self.loss = float("nan")
        self._tabulate()

    def observe(self, episodes: Episodes) -> None:
        self.pool.add(episodes)

    @reproducible_torch()
    def improve(self, profiles: Sequence[Profile], rng: np.random.Generator) -> None:
        """Train towards a best response to the other players' plans, in all these profiles."""
        tree = self.tree
        config = self.config
        targets = self.pool.targets(self.player, profiles, config.discount)
        self.others_reach = targets.others_reach

        scale = config.squash * self.pool.estimate().spread[self.player]
        advantages = self.q.tensor(tree.to_grid(np.tanh(targets.advantages / scale)))
        known = self.q.tensor(tree.to_grid(targets.known))
        share_among_known = known / known.sum(1, keepdim=True).clamp(min=1)

        exploring = epsilon_greedy(tree, self.table, _REACH_EPSILON)
        own_reach = realization_plan(tree, exploring)[tree.parent]
        weights = (self.others_reach * own_reach) ** config.flatten
        for batch in self.q.weighted_batches(weights, rng):
            rows = batch.rows
            errors = self.q.outputs_at(rows) - advantages[rows]
            # An error that all actions of a state share does not change their order.
            errors = errors - (errors * share_among_known[rows]).sum(1, keepdim=True)
            self.loss = self.q.step((errors.square() * known[rows]).sum(1) @ batch.shares)
        self._tabulate()

    def _tabulate(self) -> None:
        self.table = greedy(self.tree, self.q.all_outputs())

    def payoff_entries(self) -> PayoffEntries:
        """The game's payoffs, as the pool estimates them."""
        return self.pool.estimate().payoffs

    def network(self) -> Network:
        return self.q.snapshot(ActionRule.GREEDY)

    def hand_over(self) -> Networks:
        return {"q": self.q.hand_over([self.player])}

    def load(self, networks: Networks) -> KeptByRole:
        kept = load_by_role(networks, {"q": self.q.load})
        self._tabulate()
        return kept

    def state(self) -> State:
        return {"q": self.q.state(), "pool": self.pool.state()}

    def restore(self, state: State) -> None:
        self.q.restore(state["q"])
        self.pool.restore(state["pool"])
        self._tabulate()
