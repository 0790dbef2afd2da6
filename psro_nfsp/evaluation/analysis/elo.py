"""Elo ratings of a round robin, and how much of it they cannot explain."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from psro_nfsp.common.arrays import Bools, Floats
from psro_nfsp.evaluation.analysis.ranking import advantages_of
from psro_nfsp.games.sources.tables.table import Table

_POINTS_PER_LOGIT = 400 / np.log(10)
_PRIOR = 1e-4  # keeps the rating of an unbeaten entrant finite


@dataclass(frozen=True)
class Elo:
    ratings: Floats  # [K] whose mean is 0
    # The share of the win rates' squared distance from a half that the ratings leave unexplained.
    cyclic_share: float
    cycles: int  # the triples in which each beats another


def fit_elo(table: Table) -> Elo:
    """The ratings of most likelihood, on the played cells alone.

    Payoffs become win rates on a line, where the best possible score is a certain win. If that
    score is not known, the table's largest advantage stands for it.
    """
    advantages = advantages_of(table.payoffs)
    np.fill_diagonal(advantages, np.nan)
    is_played = ~np.isnan(advantages)
    advantages = np.nan_to_num(advantages)
    widest = np.ptp(table.score_range or advantages) or 1.0
    win_rates = 0.5 + advantages / widest
    matches = is_played * (1.0 if table.counts is None else table.counts)

    def loss_and_gradient(strengths: Floats) -> tuple[float, Floats]:
        logits = strengths[:, None] - strengths
        loss = -(matches * win_rates * special.log_expit(logits)).sum()
        gradient = (matches * (special.expit(logits) - win_rates)).sum(axis=1)
        return loss + _PRIOR * strengths @ strengths / 2, gradient + _PRIOR * strengths

    strengths = optimize.minimize(
        loss_and_gradient,
        np.zeros(len(advantages)),
        jac=True,
        method="L-BFGS-B",
        options={"ftol": 1e-14, "gtol": 1e-9, "maxiter": 200},
    ).x
    predicted = special.expit(strengths[:, None] - strengths)
    unexplained = np.square(win_rates - predicted)[is_played].sum()
    total = np.square(win_rates - 0.5)[is_played].sum()
    return Elo(
        ratings=_POINTS_PER_LOGIT * (strengths - strengths.mean()),
        cyclic_share=float(min(unexplained / total, 1.0)) if total else 0.0,
        cycles=count_cycles(advantages > table.tolerance),
    )


def count_cycles(beats: Bools) -> int:
    """The triples in which each beats another, if `beats` [K, K] says who beats whom."""
    steps = beats.astype(float)
    return round(float((steps @ steps * steps.T).sum()) / 3)
