"""A best response learned by a Q-network from the pool."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.compiled.game import Layout
from psro_nfsp.games.sequence_form import epsilon_greedy, greedy, realization_plan
from psro_nfsp.learning.config import DQNConfig
from psro_nfsp.learning.oracles import Oracle
from psro_nfsp.learning.pool import Pool
from psro_nfsp.learning.trainer import reproducible_torch
from psro_nfsp.learning.tree_trainer import TreeTrainer
from psro_nfsp.policies.network import Network
from psro_nfsp.simulation.episodes import Episodes

_STRAYING = 0.3  # the pooled loss weighs states as an epsilon-greedy walk with this epsilon would


class PooledDQN(Oracle):
    """Fitted Q-learning on every episode so far, re-weighted to today's opponent.

    Only the order of the actions decides a response, and near equilibrium their values differ
    little. So the network fits advantages, up to a constant in each information state, with the
    large ones squashed: its capacity goes to the close calls.
    """

    def __init__(
        self, layout: Layout, player: int, config: DQNConfig, device: str, rng: np.random.Generator
    ) -> None:
        self.player, self.config, self.device = player, config, device
        self.seat = layout.seats[player]
        self.pool = Pool(layout)  # outlives `reset`
        self.reach: Floats = np.zeros(len(self.seat.infostates))  # [I] as in the last targets
        self.reset(rng)

    def reset(self, rng: np.random.Generator) -> None:
        self.q = TreeTrainer(self.seat, self.config, self.device, rng)
        self.loss = float("nan")
        self._tabulate()

    def observe(self, episodes: Episodes) -> None:
        self.pool.add(episodes)

    def payoffs(self) -> tuple[Floats, Floats]:
        estimate = self.pool.estimate()
        return estimate.payoffs, estimate.baseline

    @reproducible_torch()
    def improve(self, plans: Sequence[Floats], rng: np.random.Generator) -> None:
        seat, config = self.seat, self.config
        targets = self.pool.targets(self.player, plans, config.discount)
        scale = config.squash * self.pool.estimate().spread[self.player]
        advantages = self.q.tensor(seat.to_grid(np.tanh(targets.advantages / scale)))
        known = self.q.tensor(seat.to_grid(targets.known))
        averager = known / known.sum(1, keepdim=True).clamp(min=1)

        self.reach = targets.reach
        own_reach = realization_plan(seat, epsilon_greedy(seat, self.table, _STRAYING))[seat.parent]
        weights = (self.reach * own_reach) ** config.flatten
        for rows, shares in self.q.weighted_batches(weights, rng):
            errors = self.q.at(rows) - advantages[rows]
            errors = errors - (errors * averager[rows]).sum(1, keepdim=True)
            self.loss = self.q.step((errors.square() * known[rows]).sum(1) @ shares)
        self._tabulate()

    def _tabulate(self) -> None:
        self.table = greedy(self.seat, self.q.values())

    def network(self) -> Network:
        return self.q.network(greedy=True)

    def state(self) -> State:
        return {"q": self.q.state(), "pool": self.pool.state()}

    def restore(self, state: State) -> None:
        self.q.restore(state["q"])
        self.pool.restore(state["pool"])
        self._tabulate()
