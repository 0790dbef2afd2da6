"""Exact best responses, from the game's true payoffs."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.game import Game
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.sequence_form import back_up_best_values, greedy, realization_plan
from psro_nfsp.games.sequence_tree import SequenceTree
from psro_nfsp.policies.plans import PlanFinder
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import SparsePlan, Strategy

_TIE = 1e-9  # of the largest payoff


def best_response(
    operator: PayoffOperator,
    player: int,
    *profiles: Sequence[Floats],
    rng: np.random.Generator | None = None,
) -> Floats:
    """The table of a pure best response to the other players' realization plans.

    Against several profiles of plans, it maximises the sum of its payoffs. Of the actions that tie
    it takes the first or, with `rng`, any one.
    """
    first, *others = profiles
    payoffs = operator.sequence_payoffs(player, first)
    for plans in others:
        payoffs += operator.sequence_payoffs(player, plans)
    if rng:
        payoffs += _TIE * abs(payoffs).max() * rng.random(len(payoffs))
    return _best_table(operator.trees[player], payoffs)


def best_responses(game: Game, opponents: Sequence[Policy]) -> Policy:
    """For each seat, the best response if one of these, drawn evenly, takes all the other seats."""
    operator = game.payoff_operator()
    finders = [PlanFinder(tree) for tree in operator.trees]
    payoffs = [np.zeros(tree.num_sequences) for tree in operator.trees]
    for opponent in opponents:
        plans = [
            finder.plan(each) for finder, each in zip(finders, opponent.strategies, strict=True)
        ]
        for player, total in enumerate(payoffs):
            total += operator.sequence_payoffs(player, plans)

    tables = [_best_table(tree, own) for tree, own in zip(operator.trees, payoffs, strict=True)]
    if game.tree:
        return Policy.from_tables(game, tables)
    strategies: list[Strategy] = []  # a pure strategy reaches little of a large game
    for tree, table in zip(operator.trees, tables, strict=True):
        plan = realization_plan(tree, table)
        reached = np.flatnonzero(plan).astype(np.int32)
        strategies.append(SparsePlan(reached, plan[reached]))
    return Policy(game, strategies)


def _best_table(tree: SequenceTree, payoffs: Floats) -> Floats:
    """This overwrites `payoffs` [S]."""
    back_up_best_values(tree.parent, tree.first, payoffs)
    return greedy(tree, payoffs)


def best_value(tree: SequenceTree, payoffs: Floats) -> float:
    """The most that a player can earn, given what each of its sequences [S] pays."""
    values = payoffs.copy()
    back_up_best_values(tree.parent, tree.first, values)
    return float(values[0])
