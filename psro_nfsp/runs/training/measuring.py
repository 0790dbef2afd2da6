"""Evaluating a run's policy as it was at one iteration, and making the row of metrics for it."""

import functools
import math
from dataclasses import dataclass

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.exploitability import Evaluation
from psro_nfsp.evaluation.approximate import Approximation
from psro_nfsp.evaluation.evaluator import Measurable
from psro_nfsp.evaluation.factory import make_evaluator
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.configuration.config import RunConfig
from psro_nfsp.runs.logs.metrics import APPROXIMATE, Row


@dataclass(frozen=True)
class Snapshot:
    """What an evaluation needs from the algorithm, which may train on meanwhile."""

    iteration: int
    policy: Measurable
    side_policies: dict[str, Policy]
    is_last: bool


class Measurer:
    """A run's last evaluation has the full budget. Approximate ones before it have a share."""

    def __init__(self, config: RunConfig, algorithm: Algorithm) -> None:
        self.config = config
        self.algorithm = algorithm
        context = algorithm.context
        is_approximate = config.method == "approximate"
        rollouts = None
        if is_approximate and algorithm.rollouts:
            rollouts = Rollouts.for_evaluation(context.placement, context.game)
        make = functools.partial(make_evaluator, context.game, config.method, rollouts=rollouts)

        budget = config.approximate
        self.last_evaluator = self.evaluator = make(budget)
        if is_approximate and budget.interim() != budget:
            self.evaluator = make(budget.interim())

    def snapshot(self, is_last: bool) -> Snapshot:
        algorithm = self.algorithm
        policy = self.evaluator.freeze(algorithm)
        return Snapshot(algorithm.context.iteration, policy, algorithm.side_policies(), is_last)

    def meets_target(self, evaluation: Evaluation) -> bool:
        target = self.config.target
        return target is not None and evaluation.exploitability <= target

    def measure(self, snapshot: Snapshot) -> tuple[Evaluation, Row]:
        """An approximate figure that could end the run is measured with the full budget."""
        seed = derive_seed(self.config.seed, "evaluation", snapshot.iteration)
        evaluator = self.last_evaluator if snapshot.is_last else self.evaluator
        evaluation = evaluator.evaluate(snapshot.policy, seed)
        if self.meets_target(evaluation) and evaluator is not self.last_evaluator:
            evaluator = self.last_evaluator
            evaluation = evaluator.evaluate(snapshot.policy, seed)

        columns = _evaluation_columns(evaluation)
        for prefix, policy in snapshot.side_policies.items():
            side = evaluator.evaluate(policy, seed)
            label = APPROXIMATE if side.method == "approximate" else "exploitability"
            columns[f"{prefix}/{label}"] = side.exploitability
        return evaluation, columns


def _evaluation_columns(evaluation: Evaluation) -> Row:
    """A lower bound never goes into the columns of an exact figure."""
    if not isinstance(evaluation, Approximation):
        columns = {"exploitability": evaluation.exploitability, "nash_conv": evaluation.nash_conv}
        if evaluation.cce_gap is not None and evaluation.ce_gap is not None:
            columns |= {"joint/cce_gap": evaluation.cce_gap, "joint/ce_gap": evaluation.ce_gap}
            columns |= {
                f"joint/value_{player}": each for player, each in enumerate(evaluation.values)
            }
        return columns
    low, high = evaluation.interval
    columns = {
        "exploitability": math.nan,
        "nash_conv": math.nan,
        APPROXIMATE: evaluation.exploitability,
        f"{APPROXIMATE}/low": low,
        f"{APPROXIMATE}/high": high,
        f"{APPROXIMATE}/response_episodes": evaluation.response_episodes,
    }
    for player, mean_return in enumerate(evaluation.against_uniform):
        columns[f"return_against_uniform/player_{player}"] = mean_return
    return columns
