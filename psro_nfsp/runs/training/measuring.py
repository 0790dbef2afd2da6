"""Evaluating a run's policy as it was at one iteration, and making the row of metrics for it."""

import functools
import logging
import math
import shlex
import time
from dataclasses import dataclass
from pathlib import Path

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.common.threads import visible_device
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.exploitability import Evaluation
from psro_nfsp.evaluation.approximate import (
    ApproximateEvaluator,
    Approximation,
    warn_if_still_rising,
)
from psro_nfsp.evaluation.config import ApproximateConfig
from psro_nfsp.evaluation.evaluator import Evaluator, Measurable, NoEvaluator
from psro_nfsp.evaluation.factory import make_evaluator
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.configuration.config import RunConfig
from psro_nfsp.runs.logs.metrics import APPROXIMATE, Row

logger = logging.getLogger(__name__)

_LAST_SHARE = 2 / 3  # of `evaluation_share`; the evaluations before the last have the rest
_INTERIM_SHARE = 2 / 9  # for one of those, of the training so far, as there are usually three
_LEAST_INTERIM_EPISODES = 2_000  # with fewer, such an evaluation is left out
_MEANINGFUL_SHARE = 0.1  # of the full budget


@dataclass(frozen=True)
class Snapshot:
    """What an evaluation needs from the algorithm, which may train on meanwhile."""

    iteration: int
    evaluator: Evaluator
    policy: Measurable
    side_policies: dict[str, Policy]


class Measurer:
    """It keeps a costly evaluation in proportion to the training, if `evaluation_share` is set.

    An approximate one then gets that share of the episodes. An exact one cannot be made smaller, so
    one before the last is left out if there has been too little time for it.
    """

    def __init__(self, config: RunConfig, algorithm: Algorithm) -> None:
        self.config = config
        self.algorithm = algorithm
        self.context = context = algorithm.context
        rollouts = None
        # Workers have no GPU, so the responses learn in the driver if it has one.
        is_on_cpu = visible_device(config.device) == "cpu"
        if config.method == "approximate" and algorithm.rollouts and is_on_cpu:
            rollouts = Rollouts.for_evaluation(context.placement, context.game)
        self.make = functools.partial(
            make_evaluator, context.game, config.method, rollouts=rollouts, device=config.device
        )
        self.full_evaluator = self.make(config.approximate)

        self.seconds_spent = 0.0
        self.latest_seconds: float | None = None  # of an evaluation that was not left out
        self.latest_budget = config.approximate

    def snapshot(self, is_last: bool, training_seconds: float) -> Snapshot:
        algorithm = self.algorithm
        context = self.context
        if is_last or self._can_afford_interim(training_seconds):
            evaluator = self._evaluator(context.episodes, is_last)
        else:
            evaluator = NoEvaluator()
        policy = evaluator.freeze(algorithm)
        side_policies = algorithm.side_policies()
        return Snapshot(context.iteration, evaluator, policy, side_policies)

    def _can_afford_interim(self, training_seconds: float) -> bool:
        config = self.config
        if config.evaluation_share is None or config.target is not None:
            return True
        if config.method == "approximate":
            return self._allowance(self.context.episodes, is_last=False) >= _LEAST_INTERIM_EPISODES
        seconds = self.seconds_spent + self.expected_seconds(training_seconds)
        return seconds <= config.evaluation_share * training_seconds

    def _allowance(self, episodes: int, is_last: bool) -> float:
        """The episodes that an evaluation may play, after this many of training."""
        share = self.config.evaluation_share
        if share is None or not self.config.settings.first_episodes(len(self.context.players)):
            return math.inf
        return share * (_LAST_SHARE if is_last else _INTERIM_SHARE) * episodes

    def _budget(self, episodes: int, is_last: bool) -> ApproximateConfig:
        most = self.config.approximate if is_last else self.config.approximate.interim()
        return most.within(self._allowance(episodes, is_last), len(self.context.players))

    def _evaluator(self, episodes: int, is_last: bool) -> Evaluator:
        if self.config.method != "approximate":
            return self.full_evaluator
        return self.make(self._budget(episodes, is_last))

    def expected_seconds(self, training_seconds: float) -> float:
        """What the last evaluation would take, if the run ended now."""
        context = self.context
        if self.config.method == "none":
            return 0.0
        if self.config.method == "exact":
            return self.latest_seconds or context.game.require_solver("").rough_seconds()
        num_players = len(context.players)
        if self.latest_seconds:
            per_episode = self.latest_seconds / self.latest_budget.total_episodes(num_players)
        else:
            per_episode = training_seconds * context.shards / max(context.episodes, 1)
        return per_episode * self._budget(context.episodes, is_last=True).total_episodes(
            num_players
        )

    def meets_target(self, evaluation: Evaluation) -> bool:
        target = self.config.target
        return target is not None and evaluation.exploitability <= target

    def measure(self, snapshot: Snapshot) -> tuple[Evaluation, Row]:
        """An approximate figure that could end the run is measured with the full budget."""
        seed = derive_seed(self.config.seed, "evaluation", snapshot.iteration)
        evaluator = snapshot.evaluator
        evaluation = self._timed(evaluator, snapshot.policy, seed)
        is_smaller = (
            isinstance(evaluator, ApproximateEvaluator)
            and evaluator.config != self.config.approximate
        )
        if self.meets_target(evaluation) and is_smaller:
            evaluator = self.full_evaluator
            evaluation = self._timed(evaluator, snapshot.policy, seed)

        columns = _evaluation_columns(evaluation)
        for prefix, policy in snapshot.side_policies.items():
            side = evaluator.evaluate(policy, seed)
            label = APPROXIMATE if self.config.method == "approximate" else "exploitability"
            columns[f"{prefix}/{label}"] = side.exploitability
        return evaluation, columns

    def _timed(self, evaluator: Evaluator, policy: Measurable, seed: Seed) -> Evaluation:
        start = time.monotonic()
        evaluation = evaluator.evaluate(policy, seed)
        if not isinstance(evaluator, NoEvaluator):
            self.latest_seconds = time.monotonic() - start
            self.seconds_spent += self.latest_seconds
        if isinstance(evaluator, ApproximateEvaluator):
            self.latest_budget = evaluator.config
        return evaluation

    def warn_if_weak(self, evaluation: Evaluation, folder: Path) -> None:
        full = self.config.approximate.episodes
        if (
            isinstance(evaluation, Approximation)
            and evaluation.response_episodes < _MEANINGFUL_SHARE * full
        ):
            logger.warning(
                "the lower bound says little, as so short a run gave its responses only %s of the "
                "usual %s episodes. For a full one: psro-nfsp eval %s --approximate",
                *(f"{evaluation.response_episodes:,}", f"{full:,}", shlex.quote(str(folder))),
            )
        else:
            warn_if_still_rising(evaluation)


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
