"""A round robin over policies and seats, ranked by Nash averaging (Balduzzi et al., 2018)."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import optimize, special

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.common.settings import Number
from psro_nfsp.distributed.placement import Placement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.best_response import evaluate_tables
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.policies.behaviour import behaviours_of
from psro_nfsp.policies.policy import Policy

MAX_POLICIES = 100
Episodes = Annotated[int, Field(ge=2, le=10**7), Number]  # for each seating


@dataclass(frozen=True)
class Standing:
    policy: str
    nash_average: float  # its advantage over the Nash mixture of all entrants; the best have 0
    nash_weight: float
    mean_advantage: float  # over the others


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


def tournament(
    names: Sequence[str], policies: Sequence[Policy], episodes: int, seed: int
) -> Tournament:
    if not 2 <= len(policies) <= MAX_POLICIES:
        raise InputError(f"a tournament takes from 2 to {MAX_POLICIES} policies")
    game = policies[0].game
    for name, policy in zip(names, policies, strict=True):
        refuse_other_game(name, policy.game.fingerprint, game)

    seats, count = range(game.num_players), len(policies)
    values, variances = np.zeros((2, len(seats), count, count))
    entrants: list[list] = [p.tables() if game.compiled else behaviours_of(p) for p in policies]
    played: dict[tuple[int, ...], tuple[Floats, Floats]] = {}
    for seat, i, j in itertools.product(seats, range(count), range(count)):
        seating = tuple(i if p == seat else j for p in seats)
        if seating not in played:
            playing = [entrants[k][p] for p, k in enumerate(seating)]
            if game.compiled:
                means = np.array(evaluate_tables(game.compiled, playing).values)
                played[seating] = means, 0 * means
            else:
                returns = Rollouts(Placement(), game).returns(
                    playing, episodes, derive_seed(seed, *seating)
                )
                played[seating] = returns.mean(axis=1), np.atleast_2d(np.cov(returns)) / episodes
        means, covariance = played[seating]
        values[seat, i, j] = means[seat]
        if not game.compiled:  # against itself, a policy's seats share their episodes
            variances[seat, i, j] = covariance[seat].sum() if i == j else covariance[seat, seat]

    payoffs, margins = (
        values.mean(axis=0),
        1.96 * np.sqrt(variances.sum(axis=0).clip(min=0)) / len(seats),
    )
    exact = game.compiled is not None
    return Tournament(
        game.name,
        "exact" if exact else "sampled",
        None if exact else episodes,
        list(names),
        values.tolist(),
        payoffs.tolist(),
        None if exact else margins.tolist(),
        _ranking(names, (payoffs - payoffs.T) / 2),
    )


def _ranking(names: Sequence[str], advantages: Floats) -> list[Standing]:
    weights, scale = max_entropy_nash(advantages), abs(advantages).max() or 1.0
    averages = advantages @ weights
    averages[averages > -1e-6 * scale] = 0.0  # the solver's error must not break their tie
    means = advantages.sum(axis=1) / (len(names) - 1)
    return [
        Standing(names[k], float(averages[k]), float(weights[k]), float(means[k]))
        for k in np.lexsort([-means, -averages])
    ]


def max_entropy_nash(advantages: Floats) -> Floats:
    """For an antisymmetric A, the p of most entropy with A p <= 0: clones share a weight.

    By duality p = softmax(A y), for the y >= 0 that minimises logsumexp(A y).
    """
    table = advantages / (abs(advantages).max() or 1.0)
    found = optimize.minimize(
        lambda y: (special.logsumexp(table @ y), special.softmax(table @ y) @ table),
        np.zeros(len(table)),
        jac=True,
        bounds=[(0, None)] * len(table),
        options={"ftol": 0, "gtol": 1e-12, "maxcor": 50},
    )
    weights: Floats = special.softmax(table @ found.x).round(9)
    return weights / weights.sum()
