"""The expected returns when a tournament's entrants play each other."""

import itertools
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.placement import LocalPlacement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.exploitability import evaluate_tables
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.solver import ExactSolver
from psro_nfsp.policies.plans import PlanFinder, StrategyProfile
from psro_nfsp.policies.policy import Policy

Seating = tuple[int, ...]  # the entrant in each seat


@dataclass(frozen=True)
class MatchResult:
    means: Floats  # [P] each seat's mean return
    covariance: Floats  # [P, P] of those means, which is 0 if they are exact


class Matches(ABC):
    @abstractmethod
    def play(self, seating: Seating) -> MatchResult: ...


class TableMatches(Matches):
    def __init__(self, policies: Sequence[Policy]) -> None:
        self.game = policies[0].game.require_tree("its returns cannot be exact")
        self.tables = [policy.tables() for policy in policies]

    def play(self, seating: Seating) -> MatchResult:
        tables = [self.tables[entrant][seat] for seat, entrant in enumerate(seating)]
        means = np.array(evaluate_tables(self.game, tables).values)
        return MatchResult(means, np.zeros((len(seating), len(seating))))


class SolverMatches(Matches):
    """For a solver that has no payoff operator."""

    def __init__(self, solver: ExactSolver, policies: Sequence[Policy]) -> None:
        self.solver = solver
        self.policies = policies

    def play(self, seating: Seating) -> MatchResult:
        seated = [self.policies[entrant].strategies[seat] for seat, entrant in enumerate(seating)]
        results = self.solver.evaluate(StrategyProfile(seated, finders={}))
        means = np.array([result.value for result in results])
        return MatchResult(means, np.zeros((len(seating), len(seating))))


def operator_returns(operator: PayoffOperator, policies: Sequence[Policy]) -> Floats:
    """[P, K, K] Each entrant's exact return in each seat against each other, in a large game.

    Each plan is found once. They wait on disk, since one can take hundreds of megabytes.
    """
    num_seats = len(operator.trees)
    returns = np.empty((num_seats, len(policies), len(policies)))
    with tempfile.TemporaryDirectory() as folder:
        plans: list[list[Floats]] = [[] for _ in policies]  # [K][P]
        for entrant, policy in enumerate(policies):
            for seat, tree in enumerate(operator.trees):
                path = Path(folder, f"{entrant}-{seat}.npy")
                np.save(path, PlanFinder(tree).plan(policy.strategies[seat]))
                plans[entrant].append(np.asarray(np.load(path, mmap_mode="r")))
        for opponent, seat in itertools.product(range(len(policies)), range(num_seats)):
            payoffs = operator.sequence_payoffs(seat, plans[opponent])
            returns[seat, :, opponent] = [by_seat[seat] @ payoffs for by_seat in plans]
    return returns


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
