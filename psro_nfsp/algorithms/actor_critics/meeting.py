"""What shards bring to a meeting, and what comes of it. Nothing here imports torch."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from psro_nfsp.algorithms.actor_critics.learner import NetworksByRole
from psro_nfsp.common.arrays import Floats
from psro_nfsp.learning.networks.handover import Networks
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.simulation.cuts import Cuts
from psro_nfsp.simulation.stored_tasks import StoredTask
from psro_nfsp.simulation.trajectories import Trajectories

Weights = list[Floats]  # one flat array for each network of a shard


@dataclass(frozen=True)
class Tally:
    """What has been played since the last call, by one shard or by several."""

    decisions: int = 0
    cuts: Cuts = Cuts()  # noqa: RUF009 (it is frozen)
    logged: tuple[StoredTask[Any], Trajectories] | None = None  # a task, if the log asked for one
    scores: Floats = field(default_factory=lambda: np.zeros(0))  # against any challengers

    def __add__(self, other: "Tally") -> "Tally":
        scores = self.scores if len(self.scores) else other.scores
        if len(self.scores) and len(other.scores):
            scores = self.scores + other.scores
        logged = self.logged or other.logged
        return Tally(self.decisions + other.decisions, self.cuts + other.cuts, logged, scores)


@dataclass(frozen=True)
class Contribution:
    """That of one shard, or the sum of several shards'."""

    weights: Weights
    tally: Tally
    num_shards: int = 1

    def __add__(self, other: "Contribution") -> "Contribution":
        """In double precision, weights that all shards agree on come out of the mean unchanged."""
        pairs = zip(self.weights, other.weights, strict=True)
        sums = [np.add(ours, theirs, dtype=np.float64) for ours, theirs in pairs]
        return Contribution(sums, self.tally + other.tally, self.num_shards + other.num_shards)

    def mean_weights(self) -> Weights:
        return [(total / self.num_shards).astype(np.float32) for total in self.weights]


@dataclass(frozen=True)
class Consensus:
    """The mean of the shards' weights, in each form that the driver needs."""

    weights: Weights
    playing: list[NetworksByRole]  # [P]
    running_means: list[Network]  # [P] of the actors
    handed_over: list[Networks]  # by learner
    metrics: dict[str, float]  # those of the first shard, whose losses are typical of all
    tally: Tally
