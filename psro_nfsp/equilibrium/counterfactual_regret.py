"""Counterfactual regret minimisation in sequence form, with alternating updates.

The original (Zinkevich et al., 2007), its "plus" form (Tammelin, 2014) and its discounted form
(Brown and Sandholm, 2019) differ only in how much of the past they keep.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.equilibrium.best_response import best_value
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.sequence_form import (
    normalize,
    realization_plan,
    realization_plans,
)


@dataclass(frozen=True)
class Discounts:
    """After iteration t, regrets are multiplied by t^k / (t^k + 1).

    The defaults keep all positive regret and no negative regret, which is regret matching+.
    """

    alpha: float = math.inf  # k for positive regrets
    beta: float = -math.inf  # k for negative regrets
    gamma: float = 1.0  # iteration t weighs t^gamma in the average strategy

    def total_weight(self, iterations: int) -> float:
        """The sum of the first iterations' weights. Past a million, an integral stands in."""
        summed = min(iterations, 10**6)
        power = self.gamma + 1
        if power == 0:
            rest = math.log(iterations / summed)
        else:
            rest = (iterations**power - summed**power) / power
        return float((np.arange(1.0, summed + 1) ** self.gamma).sum() + rest)


def _discount(exponent: float, iteration: int) -> float:
    """t^k / (t^k + 1), also for an infinite k."""
    return expit(exponent if math.isinf(exponent) else exponent * math.log(iteration))


class RegretMinimizer:
    def __init__(
        self, game: PayoffOperator, discounts: Discounts, allowed: Sequence[Bools] | None = None
    ) -> None:
        """`allowed` [P][S] restricts the game. It must leave each information state an action."""
        self.game = game
        self.discounts = discounts
        self.allowed = allowed or [np.ones(tree.num_sequences, bool) for tree in game.trees]
        self.regrets: list[Floats] = [np.zeros(tree.num_sequences) for tree in game.trees]
        self.plan_sums: list[Floats] = [np.zeros(tree.num_sequences) for tree in game.trees]
        self.iteration = 0

    def iterate(self, count: int = 1) -> None:
        game = self.game
        tables = [self._match(player, regrets) for player, regrets in enumerate(self.regrets)]
        plans = realization_plans(game.trees, tables)
        for _ in range(count):
            self.iteration += 1
            positive_discount = _discount(self.discounts.alpha, self.iteration)
            negative_discount = _discount(self.discounts.beta, self.iteration)
            weight = self.iteration**self.discounts.gamma
            for player, tree in enumerate(game.trees):
                payoffs = game.sequence_payoffs(player, plans)
                regrets = self.regrets[player] + immediate_regrets(
                    tree.parent, tree.first, tables[player], payoffs
                )
                regrets *= np.where(regrets > 0, positive_discount, negative_discount)
                regrets *= self.allowed[player]
                self.regrets[player] = regrets
                self.plan_sums[player] = self.plan_sums[player] + weight * plans[player]
                tables[player] = self._match(player, regrets)
                plans[player] = realization_plan(tree, tables[player])

    def average(self) -> list[Floats]:
        """[P][S] The tables of the average strategies, which approach an equilibrium."""
        return [self._match(player, total) for player, total in enumerate(self.plan_sums)]

    def exploitability(self) -> float:
        """That of the average strategies, against responses that keep to the allowed actions."""
        game = self.game
        plans = realization_plans(game.trees, self.average())
        gains = []
        for player, tree in enumerate(game.trees):
            payoffs = game.sequence_payoffs(player, plans)
            best = best_value(tree, np.where(self.allowed[player], payoffs, -np.inf))
            gains.append(best - (payoffs * plans[player]).sum())
        return float(np.mean(gains))

    def _match(self, player: int, weights: Floats) -> Floats:
        """The table proportional to the positive weights, or else uniform over allowed actions."""
        tree = self.game.trees[player]
        matched = normalize(tree, np.maximum(weights, 0))
        return normalize(tree, matched * self.allowed[player])

    def state(self) -> State:
        return {
            "allowed": self.allowed,
            "regrets": self.regrets,
            "totals": self.plan_sums,
            "iteration": self.iteration,
        }

    def restore(self, state: State) -> None:
        self.allowed = state["allowed"]
        self.regrets = state["regrets"]
        self.plan_sums = state["totals"]
        self.iteration = state["iteration"]


@kernel("int32[:] int32[:] float64[:] float64[:]")
def immediate_regrets(parent: Ints, first: Ints, table: Floats, payoffs: Floats) -> Floats:
    """[S] Each action's counterfactual value, less the value of its information state."""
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
