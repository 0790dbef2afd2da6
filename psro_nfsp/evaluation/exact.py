"""Exact exploitability, from best responses over the whole game."""

from psro_nfsp.common.seeds import Seed
from psro_nfsp.equilibrium.exploitability import Evaluation, evaluate_tables
from psro_nfsp.evaluation.evaluator import Evaluator, Measurable
from psro_nfsp.games.game import Game


class ExactEvaluator(Evaluator):
    def __init__(self, game: Game) -> None:
        self.game = game.enumerated("--approximate gives a lower bound on exploitability")

    def evaluate(self, policy: Measurable, seed: Seed) -> Evaluation:
        return evaluate_tables(self.game, policy.tables())
