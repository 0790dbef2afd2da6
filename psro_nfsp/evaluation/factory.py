"""Making the evaluator for a method."""

from psro_nfsp.distributed.placement import LocalPlacement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.evaluation.approximate import ApproximateEvaluator
from psro_nfsp.evaluation.config import ApproximateConfig
from psro_nfsp.evaluation.evaluator import Evaluator, NoEvaluator
from psro_nfsp.evaluation.exact import SolverEvaluator, TableEvaluator
from psro_nfsp.evaluation.method import Method
from psro_nfsp.games.game import Game


def make_evaluator(
    game: Game,
    method: Method,
    config: ApproximateConfig,
    rollouts: Rollouts | None = None,
    device: str = "cpu",
) -> Evaluator:
    """Episodes are played by `rollouts` or, if there are none, in this process."""
    if method == "none":
        return NoEvaluator()
    if method == "approximate":
        return ApproximateEvaluator(rollouts or Rollouts(LocalPlacement(), game), config, device)
    if game.tree:
        return TableEvaluator(game.tree)
    solver = game.require_solver("--approximate gives a lower bound on exploitability")
    solver.operator()  # so that a game that turns out too large fails before any training
    return SolverEvaluator(solver)
