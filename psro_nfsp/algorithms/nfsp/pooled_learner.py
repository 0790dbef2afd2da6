"""One player's learner in pooled NFSP: a Q-network and an average policy over the whole tree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.algorithms.base import Learner
from psro_nfsp.algorithms.nfsp.config import NFSPConfig
from psro_nfsp.algorithms.nfsp.loop import Losses
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed
from psro_nfsp.games.compiled.layout import Layout
from psro_nfsp.learning.networks.handover import KeptByRole, Networks
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.simulation.episodes import Episodes


@dataclass(frozen=True)
class Report:
    """What a learner reports to the driver: its two networks, evaluated as tables."""

    average: Floats  # [S] the table of the average policy
    response: Floats  # [S] the table of the greedy response
    losses: Losses
    decisions: int  # in the batches that were just learned from


class PooledLearner(Learner):
    """The average policy imitates the greedy response, so exploration does not affect it."""

    def __init__(self, layout: Layout, spec: LearnerSpec, config: NFSPConfig, seed: Seed) -> None:
        # Imported here, so that only a learner's own process loads torch.
        from psro_nfsp.learning.averages.pooled_average import PooledAverage
        from psro_nfsp.learning.responses.pooled_dqn import PooledDQN

        rng = np.random.default_rng(seed)
        self.dqn = PooledDQN(layout, spec.player, config.dqn, spec.device, rng, spec.architecture)
        self.average = PooledAverage(
            layout.trees[spec.player], config.average, spec.device, rng, spec.architecture
        )

    def learn(self, batches: Sequence[Episodes], plans: Sequence[Floats], seed: Seed) -> Report:
        """Respond to the others' realization `plans`, and add that response to the average."""
        rng = np.random.default_rng(seed)
        for batch in batches:
            self.dqn.observe(batch)
        self.dqn.improve([plans], rng)
        self.average.add(self.dqn.table)
        self.average.improve(self.dqn.others_reach, rng)
        return self.report(decisions=sum(batch.decisions for batch in batches))

    def adopt(self, table: Floats, num_responses: int, seed: Seed) -> Report:
        self.average.adopt(table, num_responses, np.random.default_rng(seed))
        return self.report()

    def report(self, decisions: int = 0) -> Report:
        losses = Losses(q=self.dqn.loss, average=self.average.loss)
        return Report(self.average.table, self.dqn.table, losses, decisions)

    def average_network(self) -> Network:
        return self.average.network()

    def networks(self) -> Networks:
        return self.dqn.hand_over() | self.average.hand_over(self.dqn.player)

    def load(self, networks: Networks) -> KeptByRole:
        return self.dqn.load(networks) | self.average.load(networks)

    def state(self) -> State:
        return {"dqn": self.dqn.state(), "average": self.average.state()}

    def restore(self, state: State) -> None:
        self.dqn.restore(state["dqn"])
        self.average.restore(state["average"])
