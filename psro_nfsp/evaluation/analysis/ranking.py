"""Ranking strategies by Nash averaging (Balduzzi et al., 2018)."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.equilibrium.dynamics import payoffs_against, regret_matching
from psro_nfsp.equilibrium.general_sum import nash_equilibria
from psro_nfsp.equilibrium.max_entropy import max_entropy_nash
from psro_nfsp.games.sources.tables.table import Table

_TIE = 1e-6  # of the payoffs' spread, so that a solver's error breaks no tie
_REGRET_MATCHING_STEPS = 2_000


@dataclass(frozen=True)
class Ranking:
    """Of one player's K strategies, or of the entrants of a round robin."""

    weights: Floats  # [K] in the equilibrium
    nash_averages: Floats  # [K] the payoff against the equilibrium, less that of the best
    means: Floats  # [K] the mean payoff or, in a round robin, the mean advantage over the others

    @property
    def order(self) -> Ints:
        """The best first. The means decide among those that tie, as all with any weight do."""
        return np.lexsort([-self.means, -self.nash_averages])

    @property
    def ranks(self) -> Ints:
        return 1 + np.argsort(self.order)


def seat_means(payoffs: Floats) -> Floats:
    """[2, K, K] -> [K, K] The row's payoff against the column, as a mean over both seats."""
    return (payoffs[0] + payoffs[1].T) / 2


def advantages_of(payoffs: Floats) -> Floats:
    """[2, K, K] -> [K, K] Half of what the row gets more than the column. It is antisymmetric."""
    means = seat_means(payoffs)
    return (means - means.T) / 2


def equilibria_of(table: Table, payoffs: Floats) -> list[list[Floats]]:
    """One or more, for these `payoffs` of the table's kind. The last resort is only approximate."""
    if table.is_two_player_constant_sum:
        return [max_entropy_nash(payoffs[0] / 2 - payoffs[1] / 2)]
    return nash_equilibria(payoffs) or [regret_matching(payoffs, _REGRET_MATCHING_STEPS)]


def rank(table: Table, payoffs: Floats, equilibrium: list[Floats] | None = None) -> list[Ranking]:
    """A round robin has one ranking, and any other table has one for each player.

    `payoffs` are the table's own, filled in or resampled. Their `equilibrium` may be known already.
    """
    if table.is_round_robin:
        advantages = advantages_of(payoffs)
        if equilibrium is None or not (table.is_symmetric and table.is_two_player_constant_sum):
            equilibrium = max_entropy_nash(advantages)
        weights = equilibrium[0]
        means = advantages.sum(axis=1) / max(len(advantages) - 1, 1)
        return [Ranking(weights, _below_best(advantages @ weights, advantages), means)]

    equilibrium = equilibrium or equilibria_of(table, payoffs)[0]
    uniform = [np.full(size, 1 / size) for size in table.sizes]
    return [
        Ranking(
            weights,
            _below_best(payoffs_against(payoffs, player, equilibrium), payoffs[player]),
            payoffs_against(payoffs, player, uniform),
        )
        for player, weights in enumerate(equilibrium)
    ]


def _below_best(values: Floats, payoffs: Floats) -> Floats:
    shortfalls = values - values.max()
    return np.where(shortfalls > -_TIE * np.ptp(payoffs), 0.0, shortfalls)
