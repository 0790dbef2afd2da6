"""The expected returns when a tournament's entrants play each other."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.placement import LocalPlacement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.exploitability import evaluate_tables
from psro_nfsp.policies.policy import Policy

Seating = tuple[int, ...]  # the entrant in each seat


@dataclass(frozen=True)
class MatchResult:
    means: Floats  # [P] each seat's mean return
    covariance: Floats  # [P, P] of those means, which is 0 if they are exact


class Matches(ABC):
    @abstractmethod
    def play(self, seating: Seating) -> MatchResult: ...


class ExactMatches(Matches):
    def __init__(self, policies: Sequence[Policy]) -> None:
        self.game = policies[0].game.enumerated("its returns cannot be exact")
        self.tables = [policy.tables() for policy in policies]

    def play(self, seating: Seating) -> MatchResult:
        tables = [self.tables[entrant][seat] for seat, entrant in enumerate(seating)]
        means = np.array(evaluate_tables(self.game, tables).values)
        return MatchResult(means, np.zeros((len(seating), len(seating))))


class SampledMatches(Matches):
    def __init__(self, policies: Sequence[Policy], episodes: int, seed: int) -> None:
        self.rollouts = Rollouts(LocalPlacement(), policies[0].game)
        self.behaviours = [policy.behaviours() for policy in policies]
        self.episodes = episodes
        self.seed = seed

    def play(self, seating: Seating) -> MatchResult:
        behaviours = [self.behaviours[entrant][seat] for seat, entrant in enumerate(seating)]
        returns = self.rollouts.returns(behaviours, self.episodes, derive_seed(self.seed, *seating))
        return MatchResult(returns.mean(axis=1), np.atleast_2d(np.cov(returns)) / self.episodes)
