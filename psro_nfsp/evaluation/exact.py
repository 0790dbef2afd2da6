"""Exact exploitability, from best responses over the whole game."""

import numpy as np

from psro_nfsp.common.seeds import Seed
from psro_nfsp.equilibrium.exploitability import Evaluation, evaluate_tables, summarize
from psro_nfsp.equilibrium.joint_plans import deviations
from psro_nfsp.evaluation.evaluator import Evaluator, Frozen, Measurable
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.solver import ExactSolver
from psro_nfsp.policies.plans import PlanFinder, StrategyProfile
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import as_mixture


class TableEvaluator(Evaluator):
    """For a compiled game, in which any policy can be listed as a table in microseconds."""

    def __init__(self, game: CompiledTree) -> None:
        self.game = game

    def freeze(self, policy: Measurable) -> Measurable:
        return policy.joint_policy() or Frozen(tables=policy.tables())

    def evaluate(self, policy: Measurable, seed: Seed) -> Evaluation:
        if joint := policy.joint_policy():
            return evaluate_joint(self.game, joint)
        return evaluate_tables(self.game, policy.tables())


class SolverEvaluator(Evaluator):
    """For a larger game, whose solver asks the policy only about the states that it needs."""

    def __init__(self, solver: ExactSolver) -> None:
        self.solver = solver
        self.finders: dict[int, PlanFinder] = {}

    def freeze(self, policy: Measurable) -> Measurable:
        return policy.joint_policy() or Frozen(strategies=policy.player_strategies())

    def evaluate(self, policy: Measurable, seed: Seed) -> Evaluation:
        if joint := policy.joint_policy():
            return evaluate_joint(joint.game.payoff_operator(), joint)
        profile = StrategyProfile(policy.player_strategies(), self.finders)
        return summarize(self.solver.evaluate(profile))


def evaluate_joint(operator: PayoffOperator, policy: Policy) -> Evaluation:
    """A best response that does not know the draw gains the CCE gap, so that is its NashConv."""
    assert policy.correlation is not None
    plans = [
        np.array([PlanFinder(tree).plan(member) for member in as_mixture(strategy).members])
        for tree, strategy in zip(operator.trees, policy.strategies, strict=True)
    ]
    by_player = [
        deviations(tree, operator.sequence_payoffs, policy.correlation, plans, player)
        for player, tree in enumerate(operator.trees)
    ]
    cce_gap = sum(each.coarse_gain for each in by_player)
    return Evaluation(
        exploitability=cce_gap / len(by_player),
        nash_conv=cce_gap,
        values=[each.value for each in by_player],
        cce_gap=cce_gap,
        ce_gap=sum(float(each.gains.sum()) for each in by_player),
    )
