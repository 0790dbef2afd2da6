"""The learner of one NFSP seat: a Q-network and an average-policy network, each with its memory.

Their modules are imported late, so that only a learner's own process pays for importing torch.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed
from psro_nfsp.games.compiled.game import Layout
from psro_nfsp.learning.config import AverageConfig, DQNConfig
from psro_nfsp.learning.oracles import LearnerSpec
from psro_nfsp.learning.replay import Opponents
from psro_nfsp.policies.network import Network
from psro_nfsp.simulation.episodes import Episodes
from psro_nfsp.simulation.trajectories import Trajectories

RESPONSE = 1  # a seat's members are its average policy, then its response

Form = TypeVar("Form")


@dataclass(frozen=True)
class Learned(Generic[Form]):
    """As tables [S], or as networks."""

    average: Form
    response: Form  # greedy
    losses: dict[str, float]
    decisions: int = 0  # in the batches just taken in


class PooledLearner:
    """The average imitates the greedy response, so exploring does it no harm."""

    def __init__(
        self, layout: Layout, place: LearnerSpec, dqn: DQNConfig, average: AverageConfig, seed: Seed
    ) -> None:
        from psro_nfsp.learning.pooled_average import PooledAverage
        from psro_nfsp.learning.pooled_dqn import PooledDQN

        rng = np.random.default_rng(seed)
        self.dqn = PooledDQN(layout, place.player, dqn, place.device, rng)
        self.average = PooledAverage(self.dqn.seat, average, place.device, rng)

    def learn(self, plans: Sequence[Floats], seed: Seed, *batches: Episodes) -> Learned[Floats]:
        """Respond to `plans`, and move the average towards the response."""
        rng = np.random.default_rng(seed)
        for batch in batches:
            self.dqn.observe(batch)
        self.dqn.improve(plans, rng)
        self.average.add(self.dqn.table)
        self.average.improve(self.dqn.reach, rng)
        return self.report(sum(batch.decisions for batch in batches))

    def report(self, decisions: int = 0) -> Learned[Floats]:
        losses = {"q": self.dqn.loss, "average": self.average.loss}
        return Learned(self.average.table, self.dqn.table, losses, decisions)

    def network(self) -> Network:
        return self.average.policy.network(greedy=False)

    def state(self) -> State:
        return {"dqn": self.dqn.state(), "average": self.average.state()}

    def restore(self, state: State) -> None:
        self.dqn.restore(state["dqn"])
        self.average.restore(state["average"])


class MinibatchLearner:
    """Unless `weighted`, it is the paper's: a plain window, and all that the response played."""

    def __init__(
        self, place: LearnerSpec, dqn: DQNConfig, average: AverageConfig, weighted: bool, seed: Seed
    ) -> None:
        from psro_nfsp.learning.double_dqn import DoubleDQN
        from psro_nfsp.learning.reservoir_average import ReservoirAverage

        rng = np.random.default_rng(seed)
        self.dqn = DoubleDQN(place, dqn, rng, all_seats=weighted)
        self.average = ReservoirAverage(place, average, rng, greedy_only=weighted)

    def learn(self, rivals: Opponents, seed: Seed) -> Learned[Network]:
        rng = np.random.default_rng(seed)
        self.dqn.improve(rivals, rng)
        self.average.improve(rng)
        return self.report()

    def observe(self, seed: Seed, *batches: Trajectories) -> int:
        """Return the number of decisions."""
        rng = np.random.default_rng(seed)
        self.dqn.observe(*batches)
        for batch in batches:
            self.average.observe(batch, RESPONSE, rng)
        return sum(batch.decisions for batch in batches)

    def report(self) -> Learned[Network]:
        losses = {"q": self.dqn.loss, "average": self.average.loss}
        return Learned(self.average.policy.network(greedy=False), self.dqn.network(), losses)

    def state(self) -> State:
        return {"dqn": self.dqn.state(), "average": self.average.state()}

    def restore(self, state: State) -> None:
        self.dqn.restore(state["dqn"])
        self.average.restore(state["average"])
