"""Policy-Space Response Oracles (Lanctot et al., 2017).

Each seat has a population and a meta-strategy over it. An iteration adds a response to the other
seat's mixture, extends the payoff table, and solves for new meta-strategies. How responses are
trained and payoffs found is left to `psro_pooled` and `psro_minibatch`.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from psro_nfsp.algorithms.base import Algorithm, MetaGame
from psro_nfsp.algorithms.psro_config import PSROConfig
from psro_nfsp.archive import State
from psro_nfsp.arrays import Floats
from psro_nfsp.distributed.estimators import Cells
from psro_nfsp.distributed.placement import Actor, Placement
from psro_nfsp.equilibrium.meta_solvers import META_SOLVERS
from psro_nfsp.equilibrium.payoff_table import Block, PayoffTable, split
from psro_nfsp.games.live import Game
from psro_nfsp.policies.policy import Network, Policy
from psro_nfsp.policies.population import Population
from psro_nfsp.seeds import derive


@dataclass(frozen=True)
class Responses:
    members: list[tuple[Floats | None, Network | None]]  # [P] a plan, a network, or both
    answered: list[Floats]  # [P][K] each seat's mixture, as it was responded to


class PSRO(Algorithm):
    populations: list[Population]
    estimators: list[Actor]

    def __init__(self, game: Game, config: PSROConfig, seed: int, placement: Placement) -> None:
        super().__init__(game, seed, placement)
        self.config = config
        self.meta_strategies: list[Floats] = [np.ones(1) for _ in self.seats]
        self.payoffs = PayoffTable(game.num_players)
        self.losses = [float("nan") for _ in self.seats]

    def iterate(self) -> None:
        responses = self._respond()
        for population, member in zip(self.populations, responses.members, strict=True):
            population.add(*member)
        with self.phase("payoffs"):
            self._fill_missing_payoffs()
        with self.phase("meta_solver"):
            self.meta_strategies = self._solve(responses)
        self.iteration += 1

    @abstractmethod
    def _respond(self) -> Responses:
        """Train the oracles, and count the episodes that took."""

    def _smoothed(self, weights: Floats) -> Floats:
        return (1 - self.config.smoothing) * weights + self.config.smoothing / len(weights)

    def _fill_missing_payoffs(self, *extras: object) -> None:
        if self.config.payoffs == "none":
            return
        blocks = self.payoffs.grow([len(population) for population in self.populations])
        # Only simulation is shared out: the rounding of a product depends on its block's shape.
        if self.config.payoffs == "simulated":
            extras = self.config.episodes_per_cell, derive(self.seed, "payoffs")
            blocks = [part for block in blocks for part in split(block, len(self.estimators))]
        futures = [
            self.estimators[task % len(self.estimators)].call(*self._estimation(block), *extras)
            for task, block in enumerate(blocks)
        ]
        estimates: list[Cells] = self.placement.get(futures)
        for block, cells in zip(blocks, estimates, strict=True):
            self.payoffs.fill(block, cells.values, cells.errors)
            self.episodes += cells.episodes
            self.samples += cells.decisions

    def _estimation(self, block: Block) -> Sequence[Any]:
        """The estimator's method for a block, and its first arguments."""
        return self.config.payoffs, block, [self.populations[p].plans[block[p]] for p in self.seats]

    def _solve(self, responses: Responses) -> list[Floats]:
        if self.config.meta_solver == "anytime":  # solved while the other seat was responding
            return [np.append(weights, 0.0) for weights in responses.answered]
        if self.config.payoffs == "none":
            return [np.full(len(members), 1 / len(members)) for members in self.populations]
        return META_SOLVERS[self.config.meta_solver](self.payoffs.values)

    def next_episodes(self) -> int:
        sizes = [len(population) + 1 for population in self.populations]
        return self.config.episodes_for(self.episodes, self.payoffs.missing_cells(sizes))

    def tables(self) -> list[Floats]:
        return [self.populations[p].table(self.meta_strategies[p]) for p in self.seats]

    def policy(self) -> Policy:
        return Policy(
            self.game, [self.populations[p].mixture(self.meta_strategies[p]) for p in self.seats]
        )

    def metrics(self) -> dict[str, float]:
        metrics: dict[str, float] = {"population/size": len(self.populations[0])}
        for p, weights in enumerate(self.meta_strategies):
            metrics[f"population/effective_support_{p}"] = float(1 / np.square(weights).sum())
            metrics[f"loss/q_{p}"] = self.losses[p]
        if self.config.payoffs == "simulated" and self.iteration:
            metrics["payoffs/largest_standard_error"] = float(self.payoffs.errors.max())
        return metrics

    def meta_game(self) -> MetaGame | None:
        return MetaGame(self.payoffs, self.meta_strategies) if self.iteration else None

    def state(self) -> State:
        return super().state() | {
            "populations": [population.state() for population in self.populations],
            "meta_strategies": self.meta_strategies,
            "payoffs": [self.payoffs.values, self.payoffs.errors],
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        for population, saved in zip(self.populations, state["populations"], strict=True):
            population.restore(saved)
        self.meta_strategies = state["meta_strategies"]
        self.payoffs.values, self.payoffs.errors = state["payoffs"]
