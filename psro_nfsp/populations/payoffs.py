"""Extending the payoff table, from one of several sources."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import Future
from psro_nfsp.distributed.placement import Actor
from psro_nfsp.equilibrium.payoff_table import Block, PayoffTable, split_block
from psro_nfsp.games.factory import tabular_form
from psro_nfsp.learning.memories.pool import PayoffEntries
from psro_nfsp.populations.estimator import Cells, PayoffEstimator, Plans
from psro_nfsp.populations.population import Populations

# Pooled cells are all estimated again once the number of episodes has grown by this factor.
_REFRESH_FACTOR = 1.25


class Payoffs(ABC):
    """The payoff table, with a way to fill its cells."""

    estimators: Sequence[Actor[PayoffEstimator]]
    is_simulated = False  # whether the table has episodes of its own, and so standard errors

    def __init__(self, context: Context) -> None:
        self.context = context
        self.table = PayoffTable(context.game.num_players)
        self.episodes_at_refresh = 0  # the run's episodes when PooledPayoffs last emptied the table

    def fill_missing(self, populations: Populations) -> None:
        """Fill the cells of all members that are new since the last call."""
        with self.context.phase("payoffs"):
            self._fill_missing(populations)

    @abstractmethod
    def _fill_missing(self, populations: Populations) -> None: ...

    def _estimator(self, task_number: int) -> Actor[PayoffEstimator]:
        return self.estimators[task_number % len(self.estimators)]

    def _store(self, blocks: list[Block], futures: list[Future[Cells]]) -> None:
        """Wait for each block's cells, enter them in the table, and count their episodes."""
        for block, future in zip(blocks, futures, strict=True):
            cells = future.result()
            self.table.fill(block, cells.values, cells.errors)
            self.context.count(cells.episodes, cells.decisions)

    def state(self) -> State:
        return {
            "payoffs": [self.table.values, self.table.errors],
            "payoff_resamples": self.table.resamples,
            "payoffs_age": self.episodes_at_refresh,
        }

    def restore(self, state: State) -> None:
        self.table.values, self.table.errors = state["payoffs"]
        self.table.resamples = state["payoff_resamples"]
        self.episodes_at_refresh = state["payoffs_age"]


class NoPayoffs(Payoffs):
    """For meta-solvers that need no table."""

    def _fill_missing(self, populations: Populations) -> None:
        """The table stays empty."""


class ExactPayoffs(Payoffs):
    """Each cell is computed from the game's true payoffs and chance probabilities."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        game = tabular_form(context.game)  # in which the estimator gets the whole tree
        self.estimators = context.placement.start_when_needed(1, PayoffEstimator, game)

    def _fill_missing(self, populations: Populations) -> None:
        blocks = self.table.grow(populations.sizes)
        futures = [
            self._estimator(number).submit(PayoffEstimator.exact, _plans_of(block, populations))
            for number, block in enumerate(blocks)
        ]
        self._store(blocks, futures)


class StructuredPayoffs(Payoffs):
    """Exact cells in a structured game, which has two players and is zero-sum."""

    def _fill_missing(self, populations: Populations) -> None:
        for block in self.table.grow(populations.sizes):
            values = self._first_players_values(_plans_of(block, populations))
            self.table.fill(block, np.array([values, -values]), np.nan)

    def _first_players_values(self, plans: Plans) -> Floats:
        """[K_0, K_1] Each use of the operator gives a whole line, along the longer side."""
        operator = self.context.game.payoff_operator()
        player = 0 if plans[0].shape[0] >= plans[1].shape[0] else 1
        opponents = plans[1 - player]
        lines = []
        for member in range(opponents.shape[0]):
            opponents_plan = opponents[member : member + 1].toarray()[0]
            payoffs = operator.sequence_payoffs(player, [opponents_plan, opponents_plan])
            lines.append(plans[player] @ payoffs)
        return np.array(lines).T if player == 0 else -np.array(lines)


class PooledPayoffs(Payoffs):
    """Each cell is estimated from the episodes that the oracles learned from, at no extra cost."""

    def __init__(self, context: Context, ask_pool: Callable[[], Future[PayoffEntries]]) -> None:
        """`ask_pool` asks an oracle's learner for its current estimate of the game's payoffs."""
        super().__init__(context)
        self.ask_pool = ask_pool
        self.estimators = context.placement.start_when_needed(1, PayoffEstimator, context.game)

    def _fill_missing(self, populations: Populations) -> None:
        if self.context.episodes >= _REFRESH_FACTOR * self.episodes_at_refresh:
            self.table = PayoffTable(self.context.game.num_players)
            self.episodes_at_refresh = self.context.episodes
        entries = self.ask_pool()
        blocks = self.table.grow(populations.sizes)
        futures = []
        for number, block in enumerate(blocks):
            plans = _plans_of(block, populations)
            futures.append(self._estimator(number).submit(PayoffEstimator.pooled, plans, entries))
        self._store(blocks, futures)


class SimulatedPayoffs(Payoffs):
    """Each cell is the mean return of fresh episodes, which count towards the run's budget."""

    is_simulated = True

    def __init__(self, context: Context, episodes_per_cell: int) -> None:
        super().__init__(context)
        self.episodes_per_cell = episodes_per_cell
        placement = context.placement
        game = context.game.for_workers()
        self.estimators = placement.start_when_needed(placement.helpers, PayoffEstimator, game)

    def _fill_missing(self, populations: Populations) -> None:
        # Each cell has its own seed, so the way in which blocks are split changes no result.
        blocks = [
            part
            for block in self.table.grow(populations.sizes)
            for part in split_block(block, len(self.estimators))
        ]
        futures = [
            self._simulate(self._estimator(number), block, populations)
            for number, block in enumerate(blocks)
        ]
        self._store(blocks, futures)

    def _simulate(
        self, estimator: Actor[PayoffEstimator], block: Block, populations: Populations
    ) -> Future[Cells]:
        episodes = self.episodes_per_cell
        seed = derive_seed(self.context.seed, "payoffs")
        if populations.has_networks:
            networks = populations.shared_networks()
            return estimator.submit(PayoffEstimator.play_networks, block, networks, episodes, seed)
        plans = _plans_of(block, populations)
        return estimator.submit(PayoffEstimator.play_plans, block, plans, episodes, seed)


def _plans_of(block: Block, populations: Populations) -> Plans:
    """The realization plans of the members that a block of the table covers."""
    pairs = zip(populations, block, strict=True)
    return [population.plans[members] for population, members in pairs]
