"""A payoff table whose episodes go where the meta-strategy is uncertain."""

import functools
import itertools
import operator
from collections.abc import Callable, Sequence

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import gather
from psro_nfsp.distributed.placement import Actor
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.strategy import PlayingStrategy
from psro_nfsp.populations.cell_sums import CellSums
from psro_nfsp.populations.estimator import PayoffEstimator
from psro_nfsp.populations.meta_solver import MetaSolver
from psro_nfsp.populations.payoffs import Payoffs
from psro_nfsp.populations.population import Mixtures, Populations
from psro_nfsp.simulation.batched_rollouts import rollout_tasks

_SURVEY_SHARE = 1 / 3  # of the episodes
_SURVEY_RESAMPLES = 4
_RESAMPLES = 8
_UNIFORM_SHARE = 0.1  # of a proposal, which keeps all importance weights bounded
_SETTLED = 0.01  # the standard deviation of a member's weight, below which it counts as known


def play_all_cells(
    context: Context,
    estimators: Sequence[Actor[PayoffEstimator]],
    networks: Sequence[Sequence[PlayingStrategy]],
    proposals: Mixtures,
    count: int,
    seed: Seed,
) -> CellSums:
    """Let the estimators play `count` episodes that serve every cell, at the run's expense."""
    behaviours = [BehaviourPolicy(*pair) for pair in zip(networks, proposals, strict=True)]
    tasks = rollout_tasks(context.game, behaviours, count, seed)
    parts = gather(
        estimator.submit(PayoffEstimator.play_all_cells, networks, proposals, task)
        for task, estimator in zip(tasks, itertools.cycle(estimators))
    )
    sums: CellSums = functools.reduce(operator.add, parts)
    context.count(count, sums.decisions)
    return sums


class AdaptivePayoffs(Payoffs):
    """In each iteration the whole table is estimated anew, in two stages.

    First a survey plays all members equally often. The meta-solver then solves several resamples of
    that table. If their answers differ, the remaining episodes go to the members whose weights are
    large or in doubt. If they agree, those episodes are saved.
    """

    is_simulated = True

    def __init__(
        self, context: Context, budget_after: Callable[[int], int], meta_solver: MetaSolver
    ) -> None:
        """`budget_after` gives the most episodes for the table, from the run's episodes so far."""
        super().__init__(context)
        self.budget_after = budget_after
        self.meta_solver = meta_solver
        placement = context.placement
        game = context.game.for_workers()
        self.estimators = placement.start_when_needed(placement.helpers, PayoffEstimator, game)
        self.episodes_before_iteration = 0

    def _fill_missing(self, populations: Populations) -> None:
        budget = self.budget_after(self.episodes_before_iteration)
        survey_episodes = max(int(_SURVEY_SHARE * budget), 1)
        uniform = [np.full(size, 1 / size) for size in populations.sizes]
        sums = self._play(populations, uniform, survey_episodes, "survey")

        resamples = self._resample(sums, populations, _SURVEY_RESAMPLES)
        solutions = [self.meta_solver.solve_payoffs(payoffs) for payoffs in resamples]
        by_player = [np.array(weights) for weights in zip(*solutions, strict=True)]
        if any(weights.std(axis=0).max() > _SETTLED for weights in by_player):
            proposals = [_proposal(weights) for weights in by_player]
            sums += self._play(populations, proposals, budget - survey_episodes, "focus")

        shape = len(populations.sizes), *populations.sizes
        self.table.values = sums.payoffs().reshape(shape)
        self.table.errors = sums.standard_errors().reshape(shape)
        self.table.resamples = self._resample(sums, populations, _RESAMPLES)
        self.episodes_before_iteration = self.context.episodes

    def _play(
        self, populations: Populations, proposals: Mixtures, count: int, stage: str
    ) -> CellSums:
        seed = self.context.seed_for("payoffs", stage)
        networks = populations.shared_networks()
        return play_all_cells(self.context, self.estimators, networks, proposals, count, seed)

    def _resample(self, sums: CellSums, populations: Populations, count: int) -> list[Floats]:
        rng = np.random.default_rng(self.context.seed_for("resamples"))
        return [sums.resampled_payoffs(rng).reshape(-1, *populations.sizes) for _ in range(count)]

    def restore(self, state: State) -> None:
        super().restore(state)
        self.episodes_before_iteration = self.context.episodes


def _proposal(solutions: Floats) -> Floats:
    """[resamples, K] -> [K] Favour the members whose weights are large or vary."""
    interest = solutions.mean(axis=0) + solutions.std(axis=0)
    return (1 - _UNIFORM_SHARE) * interest / interest.sum() + _UNIFORM_SHARE / len(interest)
