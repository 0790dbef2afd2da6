"""The learner of one Deep CFR seat: an advantage network and an average-strategy network."""

from dataclasses import dataclass, replace

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import Seed
from psro_nfsp.learning.config import RegressionConfig, RegretConfig
from psro_nfsp.learning.oracles import LearnerSpec
from psro_nfsp.policies.network import Network
from psro_nfsp.simulation.trajectories import joined
from psro_nfsp.simulation.traversal import Traversals


@dataclass(frozen=True)
class Strategies:
    current: Network
    average: Network
    losses: dict[str, float]


class DeepCFRLearner:
    def __init__(
        self, place: LearnerSpec, advantage: RegretConfig, average: RegressionConfig, seed: Seed
    ) -> None:
        from psro_nfsp.learning.regression import PolicyRegression, RegretRegression  # and torch

        rng, self.place = np.random.default_rng(seed), place
        self.advantage = RegretRegression(place, advantage, rng)
        self.average = PolicyRegression(place, average, rng)

    def learn(self, weight: int, afresh: bool, seed: Seed, *batches: Traversals) -> Strategies:
        """Take in one seat's traversals: regrets if they are this seat's, otherwise its play."""
        rng, player = np.random.default_rng(seed), self.place.player
        if batches[0].traverser == player:
            rows = joined([batch.regrets for batch in batches])
            rows["target"] = rows["target"] / self.place.payoff_bound
            self.advantage.reservoir.add(rows, np.full(len(rows["target"]), float(weight)), rng)
            if afresh:
                self.advantage.reset(rng)
            self.advantage.improve(rng)
        if played := [batch.played[player] for batch in batches if player in batch.played]:
            rows = joined(played)
            self.average.reservoir.add(rows, np.full(len(rows["target"]), float(weight)), rng)
            self.average.improve(rng)
        return self.report()

    def count(self, *batches: Traversals) -> tuple[int, int]:
        return sum(batch.endings for batch in batches), sum(batch.decisions for batch in batches)

    def report(self) -> Strategies:
        return Strategies(
            replace(self.advantage.trainer.network(greedy=False), matching=True),
            self.average.trainer.network(greedy=False),
            {"advantage": self.advantage.loss, "average": self.average.loss},
        )

    def state(self) -> State:
        return {"advantage": self.advantage.state(), "average": self.average.state()}

    def restore(self, state: State) -> None:
        self.advantage.restore(state["advantage"])
        self.average.restore(state["average"])
