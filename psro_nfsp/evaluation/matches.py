"""The expected returns when policies play each other."""

import itertools
import math
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from psro_nfsp.common.activity import activity
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.placement import LocalPlacement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.exploitability import evaluate_tables
from psro_nfsp.evaluation.bound import STANDARD_ERRORS_IN_95
from psro_nfsp.evaluation.method import best_method
from psro_nfsp.games.game import Game
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.solver import ExactSolver
from psro_nfsp.policies.files.earlier_inputs import playing_in, with_common_inputs
from psro_nfsp.policies.plans import PlanFinder, StrategyProfile
from psro_nfsp.policies.policy import Policy, reads_only_inputs
from psro_nfsp.policies.strategy import as_mixture

Seating = tuple[int, ...]  # the entrant in each seat

_MOST_EPISODES = 10_000  # of a seating, by default
_MOST_DECISIONS = 200_000  # in those episodes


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


def in_one_game(policies: Sequence[Policy], prefers_sampling: bool) -> tuple[list[Policy], bool]:
    """The policies in a form in which they can meet, and whether their returns will be exact."""
    policies = [policy.marginals() for policy in policies]
    keyed_by_strings = any(_is_keyed_by_strings(policy) for policy in policies)
    with_bots = [policy for policy in policies if policy.bots]
    if not policies[0].game.tree:
        policies = with_common_inputs(policies)
    elif with_bots:
        policies = [playing_in(with_bots[0].game, policy) for policy in policies]
    game = policies[0].game
    may_be_exact = not with_bots and (game.tree is not None or not prefers_sampling)
    return list(policies), may_be_exact and best_method(game, keyed_by_strings) == "exact"


def _is_keyed_by_strings(policy: Policy) -> bool:
    members = [member for strategy in policy.strategies for member in as_mixture(strategy).members]
    return not all(map(reads_only_inputs, members))


def exact_returns(game: Game, policies: Sequence[Policy]) -> Floats:
    """[P, K, K] Each entrant's return in each seat against each other, by the quickest way."""
    solver = game.require_solver("its returns cannot be exact")
    profiles = [StrategyProfile(policy.strategies, finders={}) for policy in policies]
    matches: Matches
    if game.tree:
        matches = TableMatches(policies)
    elif (returns := solver.round_robin(profiles)) is not None:
        return returns
    elif operator := solver.operator():
        return operator_returns(operator, policies)
    else:
        matches = SolverMatches(solver, policies)
    by_seat, _ = round_robin(matches, game.num_players, len(policies))
    return by_seat


def seating_of(entrant: int, seat: int, opponent: int, num_seats: int) -> Seating:
    """The opponent takes all the other seats."""
    return tuple(entrant if each == seat else opponent for each in range(num_seats))


def round_robin(matches: Matches, num_seats: int, num_entrants: int) -> tuple[Floats, Floats]:
    """[P, K, K] Each entrant's mean return in each seat against each other, and its variance."""
    means = np.zeros((num_seats, num_entrants, num_entrants))
    variances = np.zeros_like(means)
    results: dict[Seating, MatchResult] = {}
    entrants = range(num_entrants)
    for seat, entrant, opponent in itertools.product(range(num_seats), entrants, entrants):
        seating = seating_of(entrant, seat, opponent, num_seats)
        if seating not in results:
            results[seating] = matches.play(seating)
        result = results[seating]
        means[seat, entrant, opponent] = result.means[seat]
        if entrant == opponent:  # then all seats' means come from the same episodes
            variances[seat, entrant, opponent] = result.covariance[seat].sum()
        else:
            variances[seat, entrant, opponent] = result.covariance[seat, seat]
    return means, variances


@dataclass(frozen=True)
class Winnings:
    """What one policy earns against another, which takes all the other seats."""

    mean: float  # over the seats
    by_seat: list[float]
    margin: float | None  # half of the mean's 95% interval, or None if it is exact


@activity("Measuring what the policy wins")
def winnings(
    policy: Policy, opponent: Policy, episodes: int | None = None, seed: int = 0
) -> Winnings:
    """It is exact where that is affordable, but giving `episodes` samples a large game."""
    pair, is_exact = in_one_game([policy, opponent], prefers_sampling=episodes is not None)
    game = pair[0].game
    if is_exact:
        by_seat = exact_returns(game, pair)[:, 0, 1]
        return Winnings(float(by_seat.mean()), by_seat.tolist(), margin=None)

    matches = SampledMatches(pair, episodes or default_episodes(game), seed)
    seats = range(game.num_players)
    results = [matches.play(seating_of(0, seat, 1, game.num_players)) for seat in seats]
    means = [float(results[seat].means[seat]) for seat in seats]
    variance = sum(results[seat].covariance[seat, seat] for seat in seats)
    margin = STANDARD_ERRORS_IN_95 * math.sqrt(variance) / game.num_players
    return Winnings(float(np.mean(means)), means, margin)


def default_episodes(game: Game) -> int:
    """For each seating. Long episodes are fewer."""
    return max(min(_MOST_EPISODES, int(_MOST_DECISIONS / max(game.mean_decisions, 1))), 2)
