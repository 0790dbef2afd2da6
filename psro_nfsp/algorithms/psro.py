"""Policy-Space Response Oracles (Lanctot et al., 2017).

Each seat has a population and a meta-strategy over it. An iteration adds a response to the other
seat's mixture, extends the payoff table, and solves for new meta-strategies.
"""

import numpy as np

from psro_nfsp.algorithms.base import Algorithm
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
from psro_nfsp.equilibrium.meta_solvers import META_SOLVERS
from psro_nfsp.equilibrium.payoff_table import PayoffTable, split
from psro_nfsp.games.compiled import CompiledGame
from psro_nfsp.games.sequence_form import epsilon_greedy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.population import Population
from psro_nfsp.seeds import derive
from psro_nfsp.simulation.episodes import Behaviour

SEATS = 0, 1
_STALE = 1.25  # pooled cells count as missing again once the pool has grown by this factor


class PSRO(Algorithm):
    def __init__(
        self, game: CompiledGame, config: PSROConfig, seed: int, device: str, placement: Placement
    ) -> None:
        super().__init__(game, seed, placement)
        self.config = config
        self.populations = [Population(seat) for seat in game.seats]
        self.meta_strategies: list[Floats] = [np.ones(1), np.ones(1)]
        self.payoffs = PayoffTable(players=2)
        self.payoffs_age = 0  # the episodes in the pool when the table's oldest cell was filled
        self.losses = [float("nan")] * 2

        sampled = config.oracle != "exact"
        placement.reserve(learners=2, helper_roles=1 + sampled)
        settings = OracleSettings(config.oracle, config.replay, config.dqn, device)
        self.learners = [
            placement.learner(ResponseLearner, game, p, settings, self._seed("networks", p))
            for p in SEATS
        ]
        self.rollouts = Rollouts(placement, game) if sampled else None
        estimators = placement.workers if config.payoffs == "simulated" else 1
        self.estimators = placement.helpers(estimators, PayoffEstimator, game)
        placement.refresh()
        self.greedy: list[Floats] = self._ask_learners("table")  # what each oracle explores from

    def iterate(self) -> None:
        episodes = self.next_episodes()
        responses = self._respond()
        for population, response in zip(self.populations, responses, strict=True):
            population.add(response.plan, response.network)
        self.episodes += episodes
        with self.phase("payoffs"):
            self._fill_missing_payoffs()
        with self.phase("meta_solver"):
            self.meta_strategies = self._solve(responses)
        self.iteration += 1

    def _respond(self) -> list[Response]:
        """Train both oracles, in rounds of playing and learning."""
        if not self.config.warm_start:
            self.placement.get(
                [self.learners[p].call("reset", self._seed("networks", p)) for p in SEATS]
            )
            self.greedy = self._ask_learners("table")
        opponents = [self._as_opponent(1 - p) for p in SEATS]
        for round_ in range(self.config.rounds):
            with self.phase("rollouts"):
                batches = self._play(opponents, round_)
            with self.phase("learning"):
                responses: list[Response] = self.placement.get(
                    [
                        self.learners[p].call(
                            "respond", opponents[p], self._seed("learning", round_, p), *batches[p]
                        )
                        for p in SEATS
                    ]
                )
            self.greedy = [response.table for response in responses]
            self.samples += sum(r.decisions for r in responses[: 1 if self.config.pools else 2])
        self.losses = [response.loss for response in responses]
        return responses

    def _as_opponent(self, player: int) -> Opponent:
        config, weights = self.config, self.meta_strategies[player]
        weights = (1 - config.smoothing) * weights + config.smoothing / len(weights)
        anytime = Anytime(**dict(config.anytime)) if config.meta_solver == "anytime" else None
        return Opponent(self.populations[player].plans, weights, anytime)

    def _play(self, opponents: list[Opponent], round_: int) -> list[list[Future]]:
        """The batches for each seat's oracle."""
        if self.rollouts is None:
            return [[], []]
        config, seed = self.config, self._seed("rollouts", round_)
        count = config.batch_size(self.episodes)
        epsilon = config.dqn.epsilon_after(round_ * count + self.episodes * config.warm_start)

        def behaviour(p: int, response_share: float) -> Behaviour:
            mixture = self.populations[p].table(opponents[1 - p].weights)
            exploring = epsilon_greedy(self.game.seats[p], self.greedy[p], epsilon)
            shares = np.array([1 - response_share, response_share])
            return Behaviour(np.array([mixture, exploring]), shares)

        if config.pools:  # any episode serves both seats, so both explore in it
            behaviours = [behaviour(p, config.response_share) for p in SEATS]
            return [self.rollouts.play(behaviours, count, seed)] * 2
        return [
            self.rollouts.play([behaviour(q, q == p) for q in SEATS], count, derive(seed, p))
            for p in SEATS
        ]

    def _fill_missing_payoffs(self) -> None:
        source = self.config.payoffs
        extras: list[object] = []
        if source == "simulated":
            extras = [self.config.episodes_per_cell, derive(self.seed, "payoffs")]
        elif source == "pooled":
            extras = [self.learners[0].call("payoffs")]
            if self.episodes >= _STALE * self.payoffs_age:
                self.payoffs, self.payoffs_age = PayoffTable(players=2), self.episodes

        missing = self.payoffs.grow([len(population) for population in self.populations])
        # Only simulation is shared out: the rounding of a product depends on its block's shape.
        parts = len(self.estimators) if source == "simulated" else 1
        blocks = [part for block in missing for part in split(block, parts)]
        futures = [
            self.estimators[task % len(self.estimators)].call(
                source, block, [self.populations[p].plans[block[p]] for p in SEATS], *extras
            )
            for task, block in enumerate(blocks)
        ]
        for block, (values, decisions) in zip(blocks, self.placement.get(futures), strict=True):
            self.payoffs.fill(block, values)
            self.samples += decisions

    def _solve(self, responses: list[Response]) -> list[Floats]:
        if self.config.meta_solver == "anytime":  # solved while the other seat was responding
            return [np.append(responses[1 - p].opponent_weights, 0.0) for p in SEATS]
        return META_SOLVERS[self.config.meta_solver](self.payoffs.values)

    def next_episodes(self) -> int:
        sizes = [len(population) + 1 for population in self.populations]
        return self.config.episodes_for(self.episodes, self.payoffs.missing_cells(sizes))

    def tables(self) -> list[Floats]:
        return [self.populations[p].table(self.meta_strategies[p]) for p in SEATS]

    def policy(self) -> Policy:
        return Policy(
            self.game, [self.populations[p].mixture(self.meta_strategies[p]) for p in SEATS]
        )

    def metrics(self) -> dict[str, float]:
        metrics: dict[str, float] = {"population/size": len(self.populations[0])}
        for p, weights in enumerate(self.meta_strategies):
            metrics[f"population/effective_support_{p}"] = float(1 / np.square(weights).sum())
            metrics[f"loss/q_{p}"] = self.losses[p]
        return metrics

    def meta_game(self) -> tuple[Floats, list[Floats]] | None:
        return (self.payoffs.values, self.meta_strategies) if self.iteration else None

    def state(self) -> State:
        return super().state() | {
            "populations": [population.state() for population in self.populations],
            "meta_strategies": self.meta_strategies,
            "payoffs": self.payoffs.values,
            "payoffs_age": self.payoffs_age,
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        for population, saved in zip(self.populations, state["populations"], strict=True):
            population.restore(saved)
        self.greedy = self._ask_learners("table")
        self.meta_strategies = state["meta_strategies"]
        self.payoffs.values, self.payoffs_age = state["payoffs"], state["payoffs_age"]
