"""Exact exploitability, from best responses over the whole game."""

from psro_nfsp.common.seeds import Seed
from psro_nfsp.equilibrium.exploitability import Evaluation, evaluate_tables, summarize
from psro_nfsp.evaluation.evaluator import Evaluator, Frozen, Measurable
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.solver import ExactSolver
from psro_nfsp.policies.plans import PlanFinder, StrategyProfile


class TableEvaluator(Evaluator):
    """For a compiled game, in which any policy can be listed as a table in microseconds."""

    def __init__(self, game: CompiledTree) -> None:
        self.game = game

    def freeze(self, policy: Measurable) -> Frozen:
        return Frozen(tables=policy.tables())

    def evaluate(self, policy: Measurable, seed: Seed) -> Evaluation:
        return evaluate_tables(self.game, policy.tables())


class SolverEvaluator(Evaluator):
    """For a larger game, whose solver asks the policy only about the states that it needs."""

    def __init__(self, solver: ExactSolver) -> None:
        self.solver = solver
        self.finders: dict[int, PlanFinder] = {}

    def freeze(self, policy: Measurable) -> Frozen:
        return Frozen(strategies=policy.player_strategies())

    def evaluate(self, policy: Measurable, seed: Seed) -> Evaluation:
        profile = StrategyProfile(policy.player_strategies(), self.finders)
        return summarize(self.solver.evaluate(profile))
