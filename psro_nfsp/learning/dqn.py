"""Best responses learned by a Q-network, from a window of transitions or from the pool."""

from collections.abc import Sequence

import numpy as np
import torch

from psro_nfsp.archive import State
from psro_nfsp.arrays import Floats
from psro_nfsp.games.compiled import Layout
from psro_nfsp.games.sequence_form import epsilon_greedy, greedy, realization_plan
from psro_nfsp.learning.config import DQNConfig
from psro_nfsp.learning.memories import CircularMemory
from psro_nfsp.learning.oracles import Oracle
from psro_nfsp.learning.pool import Pool
from psro_nfsp.learning.trainer import Trainer, steady, to_arrays
from psro_nfsp.learning.transitions import END, transitions
from psro_nfsp.policies.policy import Network
from psro_nfsp.simulation.episodes import Episodes

_STRAYING = 0.3  # the pooled loss weighs states as an epsilon-greedy walk with this epsilon would


class DQN(Oracle):
    """What the two kinds share: the Q-network, and the `table` of its greedy policy."""

    def __init__(
        self, layout: Layout, player: int, config: DQNConfig, device: str, rng: np.random.Generator
    ) -> None:
        self.layout, self.player, self.config, self.device = layout, player, config, device
        self.seat = layout.seats[player]
        self.reset(rng)

    def reset(self, rng: np.random.Generator) -> None:
        self.q = Trainer(self.seat, self.config, self.device, rng)
        self.loss = float("nan")
        self._tabulate()

    def _tabulate(self) -> None:
        self.table = greedy(self.seat, self.q.values())

    def network(self) -> Network:
        return self.q.network(greedy=True)

    def state(self) -> State:
        return {"q": self.q.state()}

    def restore(self, state: State) -> None:
        self.q.restore(state["q"])
        self._tabulate()


class WindowDQN(DQN):
    """Double DQN on the newest transitions, whoever they were played against."""

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self.memory = CircularMemory(
            self.config.memory, sequence=np.int32, reward=np.float32, following=np.int32
        )
        self._copy_to_target()

    def observe(self, episodes: Episodes) -> None:
        last = self.layout.sequences[self.player, episodes.endings]
        returns = episodes.returns[self.player] / self.layout.payoff_bound
        self.memory.add(transitions(self.seat, last, returns))

    def payoffs(self) -> tuple[Floats, Floats]:
        raise TypeError("a window of transitions gives no payoff estimates")

    @steady()
    def improve(self, plans: Sequence[Floats], rng: np.random.Generator) -> None:
        for _ in range(self.config.updates if len(self.memory) else 0):
            batch = self.memory.sample(self.config.batch_size, rng)
            rows = self.q.tensor(self.seat.owner[batch["sequence"]])
            actions = self.q.tensor(self.seat.actions[batch["sequence"], None])
            predicted = self.q.forward(rows).gather(1, actions).squeeze(1)
            self.loss = self.q.step(torch.nn.functional.mse_loss(predicted, self.targets(batch)))
            if self.q.updates % self.config.target_update == 0:
                self._copy_to_target()
        self._tabulate()

    @torch.no_grad()
    def targets(self, batch: dict[str, np.ndarray]) -> torch.Tensor:
        """The Q-network picks the next legal action, and the target network values it."""
        following = self.q.tensor(batch["following"])
        best = (self.q.forward(following) + self.q.illegal[following]).argmax(1, keepdim=True)
        value = self.q.forward(following, self.target).gather(1, best).squeeze(1)
        return self.q.tensor(batch["reward"]) + self.config.discount * value * (following != END)

    def _copy_to_target(self) -> None:
        self.target = [parameter.detach().clone() for parameter in self.q.parameters]

    def state(self) -> State:
        return super().state() | {"target": to_arrays(self.target), "memory": self.memory.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.target = [self.q.tensor(array) for array in state["target"]]
        self.memory.restore(state["memory"])


class PooledDQN(DQN):
    """Fitted Q-learning on every episode so far, re-weighted to today's opponent.

    Only the order of the actions decides a response, and near equilibrium their values differ
    little. So the network fits advantages, up to a constant in each information state, with the
    large ones squashed: its capacity goes to the close calls.
    """

    def __init__(
        self, layout: Layout, player: int, config: DQNConfig, device: str, rng: np.random.Generator
    ) -> None:
        super().__init__(layout, player, config, device, rng)
        self.pool = Pool(layout)  # outlives `reset`
        self.reach: Floats = np.zeros(len(self.seat.infostates))  # [I] as in the last targets

    def observe(self, episodes: Episodes) -> None:
        self.pool.add(episodes)

    def payoffs(self) -> tuple[Floats, Floats]:
        estimate = self.pool.estimate()
        return estimate.payoffs, estimate.baseline

    @steady()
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
            errors = self.q.forward(rows) - advantages[rows]
            errors = errors - (errors * averager[rows]).sum(1, keepdim=True)
            self.loss = self.q.step((errors.square() * known[rows]).sum(1) @ shares)
        self._tabulate()

    def state(self) -> State:
        return super().state() | {"pool": self.pool.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.pool.restore(state["pool"])
