"""A round robin over policies and seats, ranked by Nash averaging (Balduzzi et al., 2018)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from psro_nfsp.common.activity import activity
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Number
from psro_nfsp.evaluation.analysis.ranking import rank
from psro_nfsp.evaluation.analysis.uncertainty import Bootstrap
from psro_nfsp.evaluation.bound import STANDARD_ERRORS_IN_95
from psro_nfsp.evaluation.matches import (
    SampledMatches,
    exact_returns,
    in_one_game,
    round_robin,
)
from psro_nfsp.evaluation.trend import Trend, are_snapshots, find_trend
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.games.game import Game
from psro_nfsp.games.sources.tables.table import Table
from psro_nfsp.policies.policy import Policy

MAX_POLICIES = 100
_DEFAULT_EPISODES = 10_000
_ENTRANTS_IN_REPR = 5
Episodes = Annotated[int, Field(ge=2, le=10**7), Number]  # for each seating


@dataclass(frozen=True)
class Standing:
    policy: str
    nash_average: float  # its advantage over the Nash mixture of all entrants; the best have 0
    nash_weight: float
    mean_advantage: float  # over the others
    # If the table is sampled, the 95% intervals of the weight and of the place in the ranking.
    weight_interval: list[float] | None = None
    rank_interval: list[int] | None = None


@dataclass(frozen=True)
class Tournament:
    game: str
    method: str  # exact or sampled
    episodes: int | None
    policies: list[str]
    by_seat: list[list[list[float]]]  # [P, K, K] i's return in that seat, with j in the others
    payoffs: list[list[float]]  # [K, K] their mean over the seats
    margins: list[list[float]] | None  # [K, K] half the width of its 95% interval
    ranking: list[Standing]
    trend: Trend | None = None  # if the entrants are one run's snapshots

    def __repr__(self) -> str:
        """The best few entrants, each with its Nash average."""
        best = self.ranking[:_ENTRANTS_IN_REPR]
        entries = [f"{standing.policy} {standing.nash_average:+.4f}" for standing in best]
        if len(self.ranking) > len(best):
            entries.append(f"and {len(self.ranking) - len(best)} more")
        return f"<Tournament on {self.game} ({self.method}): {', '.join(entries)}>"


def check_entrants(names: Sequence[str], policies: Sequence[Policy]) -> Game:
    """Return the game, which they must all play."""
    if not 2 <= len(policies) <= MAX_POLICIES:
        raise InputError(f"a tournament takes from 2 to {MAX_POLICIES} policies")
    game = policies[0].game
    for name, policy in zip(names, policies, strict=True):
        refuse_other_game(name, policy.game.fingerprint, game)
    return game


@activity("Playing the tournament")
def tournament(
    names: Sequence[str], policies: Sequence[Policy], episodes: int | None, seed: int
) -> Tournament:
    """It is exact where that is affordable, but giving `episodes` samples a large game."""
    check_entrants(names, policies)
    policies, is_exact = in_one_game(policies, prefers_sampling=episodes is not None)
    game = policies[0].game
    if is_exact:
        by_seat = exact_returns(game, policies)
        variances = np.zeros_like(by_seat)
    else:
        episodes = episodes or _DEFAULT_EPISODES
        matches = SampledMatches(policies, episodes, seed)
        by_seat, variances = round_robin(matches, game.num_players, len(policies))
    payoffs = by_seat.mean(axis=0)
    errors = np.sqrt(variances.sum(axis=0).clip(min=0)) / game.num_players
    margins = STANDARD_ERRORS_IN_95 * errors
    advantages = (payoffs - payoffs.T) / 2
    return Tournament(
        game=game.name,
        method="exact" if is_exact else "sampled",
        episodes=None if is_exact else episodes,
        policies=list(names),
        by_seat=by_seat.tolist(),
        payoffs=payoffs.tolist(),
        margins=None if is_exact else margins.tolist(),
        ranking=_ranking(names, payoffs, None if is_exact else errors, seed),
        trend=find_trend(advantages, margins) if are_snapshots(names) else None,
    )


def _ranking(
    names: Sequence[str], payoffs: Floats, errors: Floats | None, seed: int
) -> list[Standing]:
    table = Table(
        [list(names)] * 2,
        np.array([payoffs, payoffs.T]),
        description="",
        is_round_robin=True,
        errors=None if errors is None else np.array([errors, errors.T]),
    )
    [ranking] = rank(table, table.payoffs)
    bootstrap = Bootstrap.of(table, table.payoffs, seed)
    weight_intervals = bootstrap.weight_intervals(0) if bootstrap else None
    rank_intervals = bootstrap.rank_intervals(0) if bootstrap else None
    return [
        Standing(
            policy=names[k],
            nash_average=float(ranking.nash_averages[k]),
            nash_weight=float(ranking.weights[k]),
            mean_advantage=float(ranking.means[k]),
            weight_interval=weight_intervals[k] if weight_intervals else None,
            rank_interval=rank_intervals[k] if rank_intervals else None,
        )
        for k in ranking.order
    ]
