"""One player's learner in Deep CFR: an advantage network and an average-strategy network."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.algorithms.base import Learner
from psro_nfsp.algorithms.deep_cfr.config import DeepCFRConfig
from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import Seed
from psro_nfsp.learning.networks.handover import KeptByRole, Networks
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.simulation.columns import Columns, concatenate
from psro_nfsp.simulation.traversal import Traversals


@dataclass(frozen=True)
class Report:
    current: Network  # regret matching on the advantages
    average: Network
    advantage_loss: float
    average_loss: float
    # These two count the batches that were just learned from.
    terminals: int
    decisions: int


class DeepCFRLearner(Learner):
    def __init__(self, spec: LearnerSpec, config: DeepCFRConfig, seed: Seed) -> None:
        # Imported here, so that only a learner's own process loads torch.
        from psro_nfsp.learning.averages.regression import PolicyRegression, RegretRegression

        rng = np.random.default_rng(seed)
        self.spec = spec
        self.config = config
        self.advantage = RegretRegression(spec, config.advantage, rng)
        self.average = PolicyRegression(spec, config.average, rng)

    def learn(self, batches: Sequence[Traversals], weight: int, seed: Seed) -> Report:
        """Learn from one traverser's batches: regrets if that is this player, or else its play."""
        rng = np.random.default_rng(seed)
        player = self.spec.player
        if batches[0].traverser == player:
            self._learn_regrets(concatenate([batch.regrets for batch in batches]), weight, rng)
        strategies = [batch.strategies[player] for batch in batches if player in batch.strategies]
        if strategies:
            self._learn_average(concatenate(strategies), weight, rng)
        return self.report(batches)

    def _learn_regrets(self, rows: Columns, weight: int, rng: np.random.Generator) -> None:
        rows["target"] = rows["target"] / self.spec.payoff_bound
        self.advantage.reservoir.add(rows, np.full(len(rows["target"]), float(weight)), rng)
        if not self.config.warm_start:
            self.advantage.reset(rng)
        self.advantage.improve(rng)

    def _learn_average(self, rows: Columns, weight: int, rng: np.random.Generator) -> None:
        self.average.reservoir.add(rows, np.full(len(rows["target"]), float(weight)), rng)
        self.average.improve(rng)

    def report(self, batches: Sequence[Traversals] = ()) -> Report:
        return Report(
            current=self.advantage.network(),
            average=self.average.network(),
            advantage_loss=self.advantage.loss,
            average_loss=self.average.loss,
            terminals=sum(batch.terminals for batch in batches),
            decisions=sum(batch.decisions for batch in batches),
        )

    def networks(self) -> Networks:
        return self.advantage.hand_over() | self.average.hand_over()

    def load(self, networks: Networks) -> KeptByRole:
        return self.advantage.load(networks) | self.average.load(networks)

    def state(self) -> State:
        return {"advantage": self.advantage.state(), "average": self.average.state()}

    def restore(self, state: State) -> None:
        self.advantage.restore(state["advantage"])
        self.average.restore(state["average"])
