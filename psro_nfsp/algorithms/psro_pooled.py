"""PSRO on a compiled game, with oracles that answer realization plans: pooled DQN, or exact."""

import numpy as np

from psro_nfsp.algorithms.psro import PSRO, Responses
from psro_nfsp.algorithms.psro_config import PSROConfig
from psro_nfsp.archive import State
from psro_nfsp.arrays import Floats
from psro_nfsp.distributed.estimators import PayoffEstimator
from psro_nfsp.distributed.placement import Future, Placement
from psro_nfsp.distributed.response_learner import (
    Opponent,
    OracleSettings,
    Response,
    ResponseLearner,
)
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.anytime import Anytime
from psro_nfsp.equilibrium.payoff_table import PayoffTable
from psro_nfsp.games.compiled import CompiledGame
from psro_nfsp.games.sequence_form import epsilon_greedy
from psro_nfsp.policies.population import Population
from psro_nfsp.simulation.episodes import Behaviour

_STALE = 1.25  # pooled cells count as missing again once the pool has grown by this factor


class PooledPSRO(PSRO):
    game: CompiledGame

    def __init__(
        self, game: CompiledGame, config: PSROConfig, seed: int, device: str, placement: Placement
    ) -> None:
        super().__init__(game, config, seed, placement)
        self.populations = [Population(seat) for seat in game.seats]
        self.payoffs_age = 0  # the episodes in the pool when the table's oldest cell was filled

        placement.reserve(learners=2, helper_roles=1 + config.pools)
        settings = OracleSettings(config.oracle, config.dqn, device)
        self.learners = [
            placement.learner(ResponseLearner, game, p, settings, self._seed("networks", p))
            for p in self.seats
        ]
        if config.pools:
            self.rollouts = Rollouts(placement, game)
        estimators = placement.workers if config.payoffs == "simulated" else 1
        self.estimators = placement.helpers(estimators, PayoffEstimator, game)
        placement.refresh()
        self.greedy: list[Floats] = self._ask_learners("table")  # what each oracle explores from

    def _respond(self) -> Responses:
        config, count = self.config, self.config.batch_size(self.episodes)
        if not config.warm_start:
            self._tell_learners("reset", lambda p: [self._seed("networks", p)])
            self.greedy = self._ask_learners("table")
        anytime = Anytime(**dict(config.anytime)) if config.meta_solver == "anytime" else None
        mixtures = [
            Opponent(population.plans, self._smoothed(weights), anytime)
            for population, weights in zip(self.populations, self.meta_strategies, strict=True)
        ]
        for round_ in range(config.rounds):
            responses = self._round(mixtures, count, round_)
            self.greedy = [response.table for response in responses]
            self.samples += responses[0].decisions
        self.episodes += config.rounds * count
        self.losses = [response.loss for response in responses]
        answered = [response.opponent_weights for response in reversed(responses)]
        return Responses([(response.plan, response.network) for response in responses], answered)

    def _round(self, mixtures: list[Opponent], count: int, round_: int) -> list[Response]:
        with self.phase("rollouts"):
            batches = self._play(mixtures, count, round_) if count else []
        with self.phase("learning"):
            return self._tell_learners(
                "respond", lambda p: (mixtures[1 - p], self._seed("learning", round_, p), *batches)
            )

    def _play(self, mixtures: list[Opponent], count: int, round_: int) -> list[Future]:
        """Any episode serves all seats, so all explore in it."""
        config = self.config
        epsilon = config.dqn.epsilon_after(round_ * count + self.episodes * config.warm_start)
        shares = np.array([1 - config.response_share, config.response_share])
        behaviours = []
        for p, seat in enumerate(self.game.seats):
            mixture = self.populations[p].table(mixtures[p].weights)
            exploring = epsilon_greedy(seat, self.greedy[p], epsilon)
            behaviours.append(Behaviour(np.array([mixture, exploring]), shares))
        return self.rollouts.play(behaviours, count, self._seed("rollouts", round_))

    def _fill_missing_payoffs(self, *extras: object) -> None:
        if self.config.payoffs == "pooled":
            extras = (self.learners[0].call("payoffs"),)
            if self.episodes >= _STALE * self.payoffs_age:
                self.payoffs, self.payoffs_age = PayoffTable(len(self.seats)), self.episodes
        super()._fill_missing_payoffs(*extras)

    def state(self) -> State:
        return super().state() | {"payoffs_age": self.payoffs_age}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.payoffs_age, self.greedy = state["payoffs_age"], self._ask_learners("table")
