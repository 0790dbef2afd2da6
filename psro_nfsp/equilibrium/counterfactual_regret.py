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
    realization_plans,
)

_LEAST_TOTAL = 1e-300  # of weights, whose reciprocal must be finite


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
        """The arrays are replaced and never changed, as a checkpoint may still be writing them."""
        game = self.game
        plans: list[Floats] = [np.zeros(0)] * len(game.trees)
        out_of_date = list(range(len(plans)))
        for _ in range(count):
            self.iteration += 1
            positive_discount = _discount(self.discounts.alpha, self.iteration)
            negative_discount = _discount(self.discounts.beta, self.iteration)
            weight = float(self.iteration**self.discounts.gamma)
            for player, tree in enumerate(game.trees):
                for each in out_of_date:
                    plans[each] = self._present_plan(each)
                payoffs = game.sequence_payoffs(player, plans)
                self.regrets[player] = _next_regrets(
                    tree.parent,
                    tree.first,
                    self.allowed[player],
                    self.regrets[player],
                    payoffs,
                    positive_discount,
                    negative_discount,
                )
                plan = plans[player]  # which is not needed again, and so can become the new sum
                plan *= weight
                plan += self.plan_sums[player]
                self.plan_sums[player] = plan
                out_of_date = [player]

    def _present_plan(self, player: int) -> Floats:
        tree = self.game.trees[player]
        return _matched_plan(tree.parent, tree.first, self.allowed[player], self.regrets[player])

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
        return _matched_table(self.game.trees[player].first, self.allowed[player], weights)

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


@kernel("boolean[:] float64[:] int64 int64")
def _matching(allowed: Bools, weights: Floats, start: int, stop: int) -> tuple[float, float]:
    """An action's probability is scale x its positive weight, plus `even` if it is allowed."""
    total = 0.0
    num_allowed = 0
    for sequence in range(np.uint32(start), np.uint32(stop)):
        total += max(weights[sequence], 0.0)
        num_allowed += allowed[sequence]
    if total > _LEAST_TOTAL:
        return 1 / total, 0.0
    return 0.0, 1 / num_allowed


@kernel("int32[:] boolean[:] float64[:]")
def _matched_table(first: Ints, allowed: Bools, weights: Floats) -> Floats:
    first = first.view(np.uint32)
    table = np.ones(len(weights))
    for infostate in range(len(first) - 1):
        scale, even = _matching(allowed, weights, first[infostate], first[infostate + 1])
        for sequence in range(first[infostate], first[infostate + 1]):
            table[sequence] = scale * max(weights[sequence], 0.0) + even * allowed[sequence]
    return table


@kernel("int32[:] int32[:] boolean[:] float64[:]")
def _matched_plan(parent: Ints, first: Ints, allowed: Bools, regrets: Floats) -> Floats:
    """The realization plan of regret matching."""
    parent, first = parent.view(np.uint32), first.view(np.uint32)
    plan = _matched_table(first.view(np.int32), allowed, regrets)
    for infostate in range(len(parent)):
        for sequence in range(first[infostate], first[infostate + 1]):
            plan[sequence] *= plan[parent[infostate]]
    return plan


@kernel("int32[:] int32[:] boolean[:] float64[:] float64[:]! float64 float64")
def _next_regrets(
    parent: Ints,
    first: Ints,
    allowed: Bools,
    regrets: Floats,
    values: Floats,
    positive_discount: float,
    negative_discount: float,
) -> Floats:
    """Add each action's counterfactual value, less that of its information state, and discount.

    `values` holds the sequences' payoffs at first, and the new regrets in the end.
    """
    parent, first = parent.view(np.uint32), first.view(np.uint32)
    for infostate in range(len(parent) - 1, -1, -1):
        start, stop = first[infostate], first[infostate + 1]
        scale, even = _matching(allowed, regrets, start, stop)
        value = 0.0
        for sequence in range(start, stop):
            probability = scale * max(regrets[sequence], 0.0) + even * allowed[sequence]
            value += probability * values[sequence]
        values[parent[infostate]] += value
        for sequence in range(start, stop):
            regret = regrets[sequence] + (values[sequence] - value)
            discount = positive_discount if regret > 0 else negative_discount
            values[sequence] = regret * discount * allowed[sequence]
    values[0] = 0.0
    return values
