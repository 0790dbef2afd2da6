"""Exact exploitability, from best responses over the whole game."""

from psro_nfsp.common.seeds import Seed
from psro_nfsp.equilibrium.exploitability import Evaluation, evaluate_plans, evaluate_tables
from psro_nfsp.evaluation.evaluator import Evaluator, Frozen, Measurable
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.policies.plans import PlanFinder


class TableEvaluator(Evaluator):
    """For a compiled game, in which any policy can be listed as a table in microseconds."""

    def __init__(self, game: CompiledGame) -> None:
        self.game = game

    def freeze(self, policy: Measurable) -> Frozen:
        return Frozen(tables=policy.tables())

    def evaluate(self, policy: Measurable, seed: Seed) -> Evaluation:
        return evaluate_tables(self.game, policy.tables())


class OperatorEvaluator(Evaluator):
    """For a larger game, in which the policy is asked only in the states that it reaches."""

    def __init__(self, operator: PayoffOperator) -> None:
        self.operator = operator
        self.finders = [PlanFinder(tree) for tree in operator.trees]

    def freeze(self, policy: Measurable) -> Frozen:
        return Frozen(strategies=policy.player_strategies())

    def evaluate(self, policy: Measurable, seed: Seed) -> Evaluation:
        pairs = zip(self.finders, policy.player_strategies(), strict=True)
        return evaluate_plans(self.operator, [finder.plan(strategy) for finder, strategy in pairs])
