"""A league's members, their payoff table, and the mixture that is saved.

The K members are numbered alike everywhere: the main learners, the main exploiters, the league
exploiters, and then the past snapshots from the oldest on.
"""

import functools
from collections.abc import Sequence

import numpy as np

from psro_nfsp.algorithms.league.config import LeagueConfig
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.distributed.context import Context
from psro_nfsp.equilibrium.payoff_table import PayoffTable
from psro_nfsp.policies.files.network_state import network_from_state, network_to_state
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.strategy import Mixture
from psro_nfsp.populations.adaptive_payoffs import play_all_cells
from psro_nfsp.populations.cautious_mixture import cautious_mixtures
from psro_nfsp.populations.config import MetaGameConfig
from psro_nfsp.populations.estimator import PayoffEstimator
from psro_nfsp.populations.matchmaking import mean_returns
from psro_nfsp.populations.meta_solver import solve_table
from psro_nfsp.populations.population import Mixtures

Snapshot = Sequence[Network]  # [P] a member, in each seat

_RESAMPLES = 32
# In standard deviations of the return. A smaller gain is not worth an uneven mixture.
_TOLERANCE = 0.01


class Standings:
    def __init__(self, context: Context, config: LeagueConfig) -> None:
        self.context = context
        self.config = config
        self.actors: list[Snapshot] = []  # each learner's, at the last meeting
        self.past: list[Snapshot] = []
        self.table = PayoffTable(context.game.num_players)
        self.mixtures = self._even_mixtures()
        placement = context.placement
        game = context.game.for_workers()
        self.estimators = placement.start_when_needed(placement.helpers, PayoffEstimator, game)

    def __len__(self) -> int:
        return self.config.num_teams + len(self.past)

    def _even_mixtures(self) -> Mixtures:
        """The main learners alone. Any other member has to earn its weight."""
        is_main = np.arange(len(self)) < self.config.learners
        return [is_main / self.config.learners for _ in self.context.players]

    def keep(self, snapshots: Sequence[Snapshot]) -> None:
        """Add past snapshots, and drop the oldest to make room."""
        kept = [*self.past, *snapshots]
        self.past = kept[max(len(kept) - self.config.past_snapshots, 0) :]
        self.mixtures = self._even_mixtures()

    def estimate(self, running_means: Sequence[Snapshot], episodes: int) -> None:
        """Play a new table among the learners' running means and the past, and solve it."""
        context = self.context
        by_player = list(zip(*running_means, *self.past, strict=True))
        proposals = [np.full(len(self), 1 / len(self)) for _ in context.players]
        with context.phase("payoffs"):
            seed = context.seed_for("payoffs")
            sums = play_all_cells(context, self.estimators, by_player, proposals, episodes, seed)
        shape = len(by_player), *(len(self) for _ in by_player)
        self.table.values = sums.payoffs().reshape(shape)
        self.table.errors = sums.standard_errors().reshape(shape)
        if self.config.meta_solver == "uniform":
            return

        with context.phase("meta_solver"):
            rng = np.random.default_rng(context.seed_for("resamples"))
            resamples = [sums.resampled_payoffs(rng).reshape(shape) for _ in range(_RESAMPLES)]
            solve = functools.partial(
                solve_table, MetaGameConfig(meta_solver=self.config.meta_solver)
            )
            tolerance = _TOLERANCE * float(np.sqrt(sums.return_variances().mean()))
            self.mixtures = cautious_mixtures(self._even_mixtures(), resamples, solve, tolerance)

    def returns(self) -> Floats:
        """[K, K] Each member's mean return against each other, or 0 if there is no table."""
        if not self.table.values.size:
            return np.zeros((len(self), len(self)))
        return mean_returns(self.table.values)

    def strategies(self, running_means: Sequence[Snapshot]) -> list[Mixture]:
        """[P] The latest mixtures, over the learners as they are now."""
        members = [*running_means, *self.past]
        strategies = []
        for player, weights in enumerate(self.mixtures):
            support = np.flatnonzero(weights)
            strategies.append(
                Mixture([members[each][player] for each in support], weights[support])
            )
        return strategies

    def state(self) -> State:
        return {
            "actors": [[network_to_state(each) for each in member] for member in self.actors],
            "past": [[network_to_state(each) for each in member] for member in self.past],
            "payoffs": [self.table.values, self.table.errors],
            "meta_strategies": self.mixtures,
        }

    def restore(self, state: State) -> None:
        self.actors = [self._read_snapshot(saved) for saved in state["actors"]]
        self.past = [self._read_snapshot(saved) for saved in state["past"]]
        self.table.values, self.table.errors = state["payoffs"]
        self.mixtures = list(state["meta_strategies"])

    def _read_snapshot(self, saved: Sequence[State]) -> Snapshot:
        architecture = self.context.architecture
        module_class = architecture.module_class if architecture else None
        return [network_from_state(each, module_class) for each in saved]
