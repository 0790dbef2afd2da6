"""PSRO on a compiled game, with oracles that answer realization plans: pooled DQN, or exact."""

import numpy as np

from psro_nfsp.algorithms.psro.config import PSROConfig
from psro_nfsp.algorithms.psro.estimator import PayoffEstimator
from psro_nfsp.algorithms.psro.loop import PSRO, Mixtures, Responses
from psro_nfsp.algorithms.psro.plugins import REGISTERED
from psro_nfsp.algorithms.psro.population import Population
from psro_nfsp.algorithms.psro.tabular_learner import (
    OpponentMixture,
    OracleSettings,
    Response,
    ResponseLearner,
)
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.distributed.placement import Future, Placement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.payoff_table import PayoffTable
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.sequence_form import epsilon_greedy
from psro_nfsp.simulation.episodes import TabularBehaviour

_STALE = 1.25  # pooled cells count as missing again once the pool has grown by this factor


class PooledPSRO(PSRO):
    game: CompiledGame

    def __init__(
        self, game: CompiledGame, config: PSROConfig, seed: int, device: str, placement: Placement
    ) -> None:
        super().__init__(game, config, seed, placement)
        self.populations = [Population(seat) for seat in game.seats]
        self.payoffs_age = 0  # the episodes in the pool when the table's oldest cell was filled

        players = [*self.seats] * config.pipeline.levels
        placement.reserve(len(players), helper_roles=1 + config.pools)
        users = REGISTERED["oracle"].get(config.oracle)
        settings = OracleSettings(
            config.oracle, config.dqn, device, config.anytime.self_play, users
        )
        self.learners = [
            placement.learner(ResponseLearner, game, p, settings, self._seed("networks", k))
            for k, p in enumerate(players)
        ]
        if config.pools:
            self.rollouts = Rollouts(placement, game)
        estimators = placement.workers if config.payoffs == "simulated" else 1
        self.estimators = placement.helpers(estimators, PayoffEstimator, game)
        placement.refresh()
        self.greedy: list[Floats] = self._ask_learners("table")  # what each oracle explores from

    def _respond(self, levels: list[Mixtures]) -> list[Responses]:
        count = self.config.batch_size(self.episodes, len(self.seats))
        if self._reset_if_cold():
            self.greedy = self._ask_learners("table")
        for round_ in range(self.config.rounds):
            learned = self._round(levels, count, round_)
            self.greedy = [response.table for response in learned]
            self.samples += learned[0].decisions
        self.episodes += self.config.rounds * len(levels) * count
        self.losses = [learned[k].loss for k in self.pipeline.learners(0)]

        found = []
        for level in self.pipeline.levels:
            own = [learned[k] for k in self.pipeline.learners(level)]
            solutions = [r.solution for r in reversed(own) if r.solution]  # each for the other seat
            extras = [solution.learned for solution in solutions if solution.learned]
            found.append(Responses([r.member for r in own], [s.weights for s in solutions], extras))
        return found

    def _round(self, levels: list[Mixtures], count: int, round_: int) -> list[Response]:
        """Any episode serves every seat of every level."""
        batches, opponents = [], {}
        for level, mixtures in enumerate(levels):
            with self.phase("rollouts"):
                batches += self._play(level, mixtures, count, round_) if count else []
            seats = {
                p: OpponentMixture(self.populations[p].plans, mixtures[p], self._anytime(p))
                for p in self.seats
            }
            for p, k in enumerate(self.pipeline.learners(level)):
                opponents[k] = {other: seat for other, seat in seats.items() if other != p}
        with self.phase("learning"):
            return self._tell_learners(
                "respond", lambda k: (opponents[k], self._seed("learning", round_, k), *batches)
            )

    def _play(self, level: int, mixtures: Mixtures, count: int, round_: int) -> list[Future]:
        config = self.config
        epsilon = config.dqn.epsilon_after(round_ * count + self.episodes * config.warm_start)
        shares = np.array([1 - config.response_share, config.response_share])
        behaviours = []
        for p, k in enumerate(self.pipeline.learners(level)):
            mixture = self.populations[p].table(mixtures[p])
            exploring = epsilon_greedy(self.game.seats[p], self.greedy[k], epsilon)
            behaviours.append(TabularBehaviour(np.array([mixture, exploring]), shares))
        seed = self._seed("rollouts", round_ * len(self.pipeline.levels) + level)
        return self.rollouts.play(behaviours, count, seed)

    def _freeze(self, responses: Responses) -> None:
        before = self.frozen
        super()._freeze(responses)
        # If best responses to an equilibrium of the table are in it, that is one of the game too.
        self.converged = self.config.is_double_oracle and self.frozen == before

    def _fill_missing_payoffs(self, *extras: object) -> None:
        if self.config.payoffs == "pooled":
            extras = (self.learners[0].call("payoffs"),)
            if self.episodes >= _STALE * self.payoffs_age:
                self.payoffs, self.payoffs_age = PayoffTable(len(self.seats)), self.episodes
        super()._fill_missing_payoffs(*extras)

    def state(self) -> State:
        return super().state() | {"payoffs_age": self.payoffs_age, "converged": self.converged}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.payoffs_age, self.converged = state["payoffs_age"], state["converged"]
        self.greedy = self._ask_learners("table")
