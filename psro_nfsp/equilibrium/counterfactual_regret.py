"""Counterfactual regret minimisation in sequence form, with alternating updates.

CFR (Zinkevich et al., 2007), CFR+ (Tammelin, 2014) and Discounted CFR (Brown and Sandholm, 2019)
differ only in how much of the past they keep.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.equilibrium.best_response import best_value
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.sequence_form import normalize, realization_plan, sequence_payoffs


@dataclass(frozen=True)
class Discounts:
    """After iteration t, regrets are multiplied by t^k / (t^k + 1). The defaults are CFR+."""

    alpha: float = math.inf  # k for positive regrets
    beta: float = -math.inf  # k for negative ones
    gamma: float = 1.0  # iteration t weighs t^gamma in the average

    def kept(self, iteration: int) -> list[float]:
        exponents = self.alpha, self.beta
        return [expit(k if math.isinf(k) else k * math.log(iteration)) for k in exponents]

    def total_weight(self, iterations: int) -> float:
        """Of the first iterations in the average. Past a million, the sum is an integral."""
        summed, power = min(iterations, 10**6), self.gamma + 1
        rest = (
            (iterations**power - summed**power) / power if power else math.log(iterations / summed)
        )
        return float((np.arange(1.0, summed + 1) ** self.gamma).sum() + rest)


class CFRSolver:
    def __init__(
        self, game: CompiledGame, discounts: Discounts, allowed: Sequence[Bools] | None = None
    ) -> None:
        """`allowed` [P][S] restricts the game, and leaves an action in each information state."""
        self.game, self.discounts = game, discounts
        self.allowed = allowed or [np.ones(seat.num_sequences, bool) for seat in game.seats]
        self.regrets: list[Floats] = [np.zeros(seat.num_sequences) for seat in game.seats]
        self.totals: list[Floats] = [own.copy() for own in self.regrets]  # of the plans
        self.iteration = 0

    def iterate(self, count: int = 1) -> None:
        game = self.game
        tables = [self._matched(p, regrets) for p, regrets in enumerate(self.regrets)]
        plans = self._plans(tables)
        for _ in range(count):
            self.iteration += 1
            positive, negative = self.discounts.kept(self.iteration)
            for p, seat in enumerate(game.seats):
                payoffs = sequence_payoffs(game.layout, game.payoffs[p], p, plans)
                regrets = self.regrets[p] + _regrets(seat.parent, seat.first, tables[p], payoffs)
                self.regrets[p] = regrets * np.where(regrets > 0, positive, negative)
                self.regrets[p] *= self.allowed[p]
                self.totals[p] = self.totals[p] + self.iteration**self.discounts.gamma * plans[p]
                tables[p] = self._matched(p, self.regrets[p])
                plans[p] = realization_plan(seat, tables[p])

    def average(self) -> list[Floats]:
        return [self._matched(p, total) for p, total in enumerate(self.totals)]

    def exploitability(self) -> float:
        """Of the average, against responses that keep to the allowed actions."""
        game, plans, gains = self.game, self._plans(self.average()), []
        for p, seat in enumerate(game.seats):
            payoffs = sequence_payoffs(game.layout, game.payoffs[p], p, plans)
            best = best_value(seat, np.where(self.allowed[p], payoffs, -np.inf))
            gains.append(best - (payoffs * plans[p]).sum())
        return float(np.mean(gains))

    def _matched(self, player: int, weights: Floats) -> Floats:
        """In proportion to the positive `weights`; or else uniform over the allowed actions."""
        seat = self.game.seats[player]
        return normalize(seat, normalize(seat, np.maximum(weights, 0)) * self.allowed[player])

    def _plans(self, tables: list[Floats]) -> list[Floats]:
        return [realization_plan(*pair) for pair in zip(self.game.seats, tables, strict=True)]

    def state(self) -> State:
        return {name: getattr(self, name) for name in ("allowed", "regrets", "totals", "iteration")}

    def restore(self, state: State) -> None:
        vars(self).update({name: state[name] for name in self.state()})


@kernel("int32[:] int32[:] float64[:] float64[:]")
def _regrets(parent: Ints, first: Ints, table: Floats, payoffs: Floats) -> Floats:
    """[S] Each action's counterfactual value, less that of its information state."""
    values = payoffs.copy()
    for infostate in range(len(parent) - 1, -1, -1):
        value = 0.0
        for sequence in range(first[infostate], first[infostate + 1]):
            value += table[sequence] * values[sequence]
        for sequence in range(first[infostate], first[infostate + 1]):
            values[sequence] -= value
        values[parent[infostate]] += value
    values[0] = 0.0
    return values
