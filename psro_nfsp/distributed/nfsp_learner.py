"""The learner of one NFSP seat."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from psro_nfsp.archive import State
from psro_nfsp.arrays import Floats
from psro_nfsp.games.compiled import Layout
from psro_nfsp.learning.config import AverageConfig, DQNConfig
from psro_nfsp.policies.policy import Network
from psro_nfsp.seeds import Seed
from psro_nfsp.simulation.episodes import Episodes

if TYPE_CHECKING:  # only a learner's own process pays for importing torch
    from psro_nfsp.learning.averaging import Average, PooledAverage, ReservoirAverage
    from psro_nfsp.learning.dqn import DQN, PooledDQN

RESPONSE = 1  # a seat's behaviour holds its average policy, then its response


@dataclass(frozen=True)
class SeatSettings:
    player: int
    dqn: DQNConfig
    average: AverageConfig
    device: str


@dataclass(frozen=True)
class Learned:
    average: Floats  # [S]
    response: Floats  # [S] greedy
    losses: dict[str, float]
    decisions: int  # in the batches just taken in


class NFSPLearner:
    """A Q-network and an average-policy network, each with its memory."""

    dqn: "DQN"
    average: "Average"

    def learn(self, plans: Sequence[Floats], seed: Seed, *batches: Episodes) -> Learned:
        """Respond to `plans`, and move the average towards the response."""
        rng = np.random.default_rng(seed)
        for batch in batches:
            self.dqn.observe(batch)
        self.dqn.improve(plans, rng)
        self._update_average(batches, rng)
        return self.report(sum(batch.decisions for batch in batches))

    def _update_average(self, batches: Sequence[Episodes], rng: np.random.Generator) -> None:
        raise NotImplementedError

    def report(self, decisions: int = 0) -> Learned:
        losses = {"q": self.dqn.loss, "average": self.average.loss}
        return Learned(self.average.table, self.dqn.table, losses, decisions)

    def network(self) -> Network:
        return self.average.policy.network(greedy=False)

    def state(self) -> State:
        return {"dqn": self.dqn.state(), "average": self.average.state()}

    def restore(self, state: State) -> None:
        self.dqn.restore(state["dqn"])
        self.average.restore(state["average"])


class WindowLearner(NFSPLearner):
    """The paper's: a circular memory, and a reservoir of what the response played."""

    average: "ReservoirAverage"

    def __init__(self, layout: Layout, settings: SeatSettings, seed: Seed) -> None:
        from psro_nfsp.learning.averaging import ReservoirAverage
        from psro_nfsp.learning.dqn import WindowDQN

        rng = np.random.default_rng(seed)
        self.dqn = WindowDQN(layout, settings.player, settings.dqn, settings.device, rng)
        self.average = ReservoirAverage(self.dqn.seat, settings.average, settings.device, rng)

    def _update_average(self, batches: Sequence[Episodes], rng: np.random.Generator) -> None:
        player = self.dqn.player
        for batch in batches:
            endings = batch.endings[batch.members[player] == RESPONSE]
            self.average.add(self.dqn.layout.sequences[player, endings], rng)
        self.average.improve(rng)


class PooledLearner(NFSPLearner):
    """Pooled replay. The average imitates the greedy response, so exploring does it no harm."""

    dqn: "PooledDQN"
    average: "PooledAverage"

    def __init__(self, layout: Layout, settings: SeatSettings, seed: Seed) -> None:
        from psro_nfsp.learning.averaging import PooledAverage
        from psro_nfsp.learning.dqn import PooledDQN

        rng = np.random.default_rng(seed)
        self.dqn = PooledDQN(layout, settings.player, settings.dqn, settings.device, rng)
        self.average = PooledAverage(self.dqn.seat, settings.average, settings.device, rng)

    def _update_average(self, batches: Sequence[Episodes], rng: np.random.Generator) -> None:
        self.average.add(self.dqn.table)
        self.average.improve(self.dqn.reach, rng)
