"""What sampling and unplayed cells leave open, by a parametric bootstrap."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lsqr
from scipy.special import ndtri

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.evaluation.analysis.ranking import Ranking, rank
from psro_nfsp.games.sources.tables.table import Table

# The resamples, by the most cells. Only zero-sum tables are quick to solve.
_ZERO_SUM_RESAMPLES = {50**2: 200, 200**2: 50}
_OTHER_RESAMPLES = {30**2: 50}
_LEAST_INTEREST = 0.05  # of a strategy that no resample has given any weight


def filled_in(table: Table) -> Floats:
    """The payoffs, with each unplayed cell guessed from how its strategies did in the others.

    The guess is a sum of one number for each of the cell's strategies, fitted by least squares.
    """
    if table.is_played.all():
        return table.payoffs
    offsets = np.cumsum([0, *table.sizes])
    strategies = np.argwhere(table.is_played) + offsets[:-1]  # [played cells, P]
    starts = np.arange(0, strategies.size + 1, len(table.sizes))
    shape = len(strategies), offsets[-1]
    design = sparse.csr_array((np.ones(strategies.size), strategies.ravel(), starts), shape)
    _refuse_if_disconnected(table, design)

    payoffs = table.payoffs.copy()
    for own in payoffs:
        played = own[table.is_played]
        effects = lsqr(design, played - played.mean(), atol=1e-13, btol=1e-13)[0]
        by_axis = np.meshgrid(*np.split(effects, offsets[1:-1]), indexing="ij", sparse=True)
        guesses = np.clip(played.mean() + sum(by_axis), played.min(), played.max())
        own[~table.is_played] = guesses[~table.is_played]
    return payoffs


def _refuse_if_disconnected(table: Table, design: sparse.csr_array) -> None:
    labels = [label for own in table.labels for label in own]
    links = sparse.csr_array(table.is_played) if table.is_round_robin else design.T @ design
    _, groups = connected_components(links, directed=False)
    if groups.any():
        raise InputError(
            f"no chain of played cells links {labels[0]!r} to {labels[groups.argmax()]!r}, so they "
            "cannot be compared: add some matches, or analyse each group by itself"
        )


def standard_errors(table: Table) -> Floats | None:
    """[P, K_0, ..., K_P-1] An unplayed cell may hold anything in the range of the others."""
    if table.errors is not None or table.is_played.all():
        return table.errors
    spreads = [np.ptp(table.score_range or own[table.is_played]) for own in table.payoffs]
    return np.array([spread / np.sqrt(8) * ~table.is_played for spread in spreads])


@dataclass(frozen=True)
class Bootstrap:
    """The rankings of tables that the same sampling could as well have given."""

    table: Table
    errors: Floats
    resamples: list[list[Ranking]]

    @classmethod
    def of(cls, table: Table, payoffs: Floats, seed: int) -> "Bootstrap | None":
        """None if the table is exact, or too large to be solved that often."""
        errors = standard_errors(table)
        is_zero_sum = table.is_round_robin or table.is_two_player_constant_sum
        counts = _ZERO_SUM_RESAMPLES if is_zero_sum else _OTHER_RESAMPLES
        count = max((n for cells, n in counts.items() if payoffs[0].size <= cells), default=0)
        if errors is None or not count:
            return None
        centres = payoffs
        if table.smoothed_payoffs is not None:
            centres = np.where(np.isnan(table.smoothed_payoffs), payoffs, table.smoothed_payoffs)
        resamples = []
        for draws in _normal_draws(count, payoffs.shape, seed):
            resampled = centres + errors * _shared_by_matches(table, draws)
            if table.score_range:
                resampled = resampled.clip(*table.score_range)
            resamples.append(rank(table, resampled))
        return cls(table, errors, resamples)

    def weight_intervals(self, side: int) -> list[list[float]]:
        """[K][2] The middle 95%. `side` is the number of the ranking."""
        weights = [rankings[side].weights for rankings in self.resamples]
        return np.quantile(weights, [0.025, 0.975], axis=0).T.tolist()

    def rank_intervals(self, side: int) -> list[list[int]]:
        ranks = [rankings[side].ranks for rankings in self.resamples]
        return np.quantile(ranks, [0.025, 0.975], axis=0, method="nearest").T.tolist()

    def interest(self) -> Floats:
        """[K_0, ..., K_P-1] How much the answer could change with each cell.

        A cell matters if its payoff is uncertain, one of its strategies may deserve weight, and
        the others have it.
        """
        by_side = [
            np.array([each.weights for each in side]) for side in zip(*self.resamples, strict=True)
        ]
        if self.table.is_round_robin:
            by_side *= 2
        interest = np.zeros(self.table.sizes)
        for player, errors in enumerate(self.errors):
            factors = [weights.mean(axis=0) for weights in by_side]
            factors[player] = (by_side[player] > 0).mean(axis=0) + _LEAST_INTEREST
            product = errors
            for factor in np.meshgrid(*factors, indexing="ij", sparse=True):
                product = product * factor
            interest += product
        return interest


def _normal_draws(count: int, shape: tuple[int, ...], seed: int) -> Floats:
    """[count, *shape] Each cell gets evenly spaced quantiles of the standard normal, shuffled.

    With independent draws, the seed would decide whether an interval covers a close call.
    """
    quantiles = ndtri((np.arange(count) + 0.5) / count)
    in_order = np.multiply.outer(quantiles, np.ones(shape))
    return np.random.default_rng(seed).permuted(in_order, axis=0)


def _shared_by_matches(table: Table, draws: Floats) -> Floats:
    """The draws, changed so that cells that come from the same matches move together."""
    noise = draws.copy()
    if table.is_symmetric and table.is_two_player_constant_sum:
        noise[0] = np.triu(noise[0], 1) - np.triu(noise[0], 1).T
    if table.is_symmetric:
        noise[1] = noise[0].T
    elif table.is_two_player_constant_sum:
        noise[1] = -noise[0]
    return noise
