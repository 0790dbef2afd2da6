"""Policy-Space Response Oracles (Lanctot et al., 2017).

Each seat has a population and a meta-strategy over it. An iteration adds a response to the other
seats' mixtures, extends the payoff table, and solves for new meta-strategies. How responses are
trained is left to `psro_pooled` and `psro_minibatch`.

In Pipeline PSRO (McAleer et al., 2020) several levels of responses train at once. A population then
holds its frozen members, followed by snapshots of all levels but the top one. Plain PSRO is a
pipeline of one level, which is frozen every iteration.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from psro_nfsp.algorithms.base import Algorithm, MetaGame
from psro_nfsp.algorithms.psro.anytime import Anytime
from psro_nfsp.algorithms.psro.config import PSROConfig
from psro_nfsp.algorithms.psro.estimator import Cells
from psro_nfsp.algorithms.psro.pipeline import Pipeline
from psro_nfsp.algorithms.psro.plugins import REGISTERED
from psro_nfsp.algorithms.psro.population import Member, Population
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.placement import Actor, Placement
from psro_nfsp.equilibrium.dynamics import payoffs_against
from psro_nfsp.equilibrium.meta_solvers import META_SOLVERS, checked
from psro_nfsp.equilibrium.payoff_table import Block, PayoffTable, split
from psro_nfsp.equilibrium.population_exploitability import population_exploitability
from psro_nfsp.games.live import Game
from psro_nfsp.policies.policy import Policy

Mixtures = list[Floats]  # [P][K_p]


@dataclass(frozen=True)
class Responses:
    """What one level has learned."""

    members: list[Member]  # [P]
    answered: Mixtures  # as Anytime left them; Self-Play PSRO adds a weight for each of `extras`
    extras: list[Member] = field(default_factory=list)  # [P]


class PSRO(Algorithm):
    populations: list[Population]
    estimators: list[Actor]

    def __init__(self, game: Game, config: PSROConfig, seed: int, placement: Placement) -> None:
        super().__init__(game, seed, placement)
        self.config = config
        self.pipeline = Pipeline(config.pipeline, game.num_players)
        self.frozen = [1 for _ in self.seats]  # members
        self.newest = [0 for _ in self.seats]  # the member that the last frozen response is
        self.meta_strategies: Mixtures = [np.ones(1) for _ in self.seats]
        self.payoffs = PayoffTable(game.num_players)
        self.losses = [float("nan") for _ in self.seats]

    def iterate(self) -> None:
        with self.phase("meta_solver"):
            levels = [self._mixtures_below(level) for level in self.pipeline.levels]
        responses = self._respond(levels)
        self._add(responses, self.pipeline.advance(self._score(levels[0])))
        with self.phase("payoffs"):
            self._fill_missing_payoffs()
        if self.config.meta_solver != "anytime":  # which is solved while the other seat responds
            with self.phase("meta_solver"):
                self.meta_strategies = self._solve(self.sizes)
        self.iteration += 1

    @property
    def sizes(self) -> list[int]:
        return [len(population) for population in self.populations]

    def _mixtures_below(self, level: int) -> Mixtures:
        """What a level responds to."""
        sizes = [min(self.frozen[p] + level, size) for p, size in enumerate(self.sizes)]
        mixtures = self.meta_strategies if sizes == self.sizes else self._solve(sizes)
        smoothing, padded = self.config.smoothing, []
        for weights, population in zip(mixtures, self.populations, strict=True):
            smoothed = (1 - smoothing) * weights + population.mean(len(weights), smoothing)
            padded.append(np.pad(smoothed, (0, len(population) - len(weights))))
        return padded

    @abstractmethod
    def _respond(self, levels: list[Mixtures]) -> list[Responses]:
        """Train each level's oracles, and count the episodes that took."""

    def _anytime(self, player: int) -> Anytime | None:
        if self.config.meta_solver != "anytime":
            return None
        config = self.config.anytime
        share = config.newcomer / (config.newcomer + self.pipeline.generation + 1)
        return Anytime(config.steps, config.rate, self.newest[player], share)

    def _reset_if_cold(self) -> bool:
        """Give the top level new networks, if it has just begun and is not to start warm."""
        if self.config.warm_start or self.pipeline.age:
            return False
        top = self.pipeline.learners(self.pipeline.levels[-1])
        self.placement.get([self.learners[k].call("reset", self._seed("networks", k)) for k in top])
        return True

    def _score(self, mixtures: Mixtures) -> float:
        """What the lowest level's snapshots earn against the mixtures below, over the bound."""
        if self.sizes == self.frozen:
            return np.nan
        table = self.payoffs.values
        earned = [payoffs_against(table, p, mixtures)[self.frozen[p]] for p in self.seats]
        return float(np.mean(earned)) / self.game.payoff_bound

    def _add(self, responses: list[Responses], freeze_lowest: bool) -> None:
        self.payoffs.truncate(self.frozen)
        for population, frozen in zip(self.populations, self.frozen, strict=True):
            population.truncate(frozen)
        if freeze_lowest:
            self._freeze(responses.pop(0))
        for snapshots in responses[: len(self.pipeline.levels) - 1]:
            for population, member in zip(self.populations, snapshots.members, strict=True):
                population.add(member)

    def _freeze(self, responses: Responses) -> None:
        for p, population in enumerate(self.populations):
            weighted = list(range(len(population)))
            self.newest[p] = population.add_once(responses.members[p])
            if responses.extras:
                weighted.append(population.add_once(responses.extras[p]))
            if self.config.meta_solver == "anytime":
                weights = np.bincount(weighted, responses.answered[p], len(population))
                self.meta_strategies[p] = weights.astype(float)
        self.frozen = self.sizes

    def _fill_missing_payoffs(self, *extras: object) -> None:
        if self.config.payoffs == "none":
            return
        blocks = self.payoffs.grow(self.sizes)
        # Only simulation is shared out: the rounding of a product depends on its block's shape.
        if self.config.payoffs == "simulated":
            extras = self.config.episodes_per_cell, derive_seed(self.seed, "payoffs")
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

    def _solve(self, sizes: list[int]) -> Mixtures:
        """Over each population's first `sizes` members."""
        name = self.config.meta_solver
        if name == "uniform":
            return [self.populations[p].mean(size) for p, size in enumerate(sizes)]
        if name == "latest":
            latest = self.newest if sizes == self.frozen else [size - 1 for size in sizes]
            return [np.eye(1, size, k)[0] for size, k in zip(sizes, latest, strict=True)]
        table = self.payoffs.values[:, *map(slice, sizes)]
        if name in META_SOLVERS:
            return META_SOLVERS[name](table, **dict(getattr(self.config, name, {})))
        return checked(name, REGISTERED["meta_solver"][name](table.copy()), sizes)

    def next_episodes(self) -> int:
        """At most: a duplicate response adds no cells."""
        added = len(self.pipeline.levels) + self.config.anytime.self_play
        sizes = [frozen + added for frozen in self.frozen]
        cells = int(np.prod(sizes)) - (int(np.prod(self.frozen)) if self.iteration else 0)
        return self.config.episodes_for(self.episodes, cells, len(self.seats))

    def tables(self) -> list[Floats]:
        return [self.populations[p].table(self.meta_strategies[p]) for p in self.seats]

    def policy(self) -> Policy:
        return Policy(
            self.game, [self.populations[p].mixture(self.meta_strategies[p]) for p in self.seats]
        )

    def metrics(self) -> dict[str, float]:
        metrics: dict[str, float] = {"population/size": max(self.frozen)}
        for p, weights in enumerate(self.meta_strategies):
            metrics[f"population/effective_support_{p}"] = float(1 / np.square(weights).sum())
            metrics[f"loss/q_{p}"] = self.losses[p]
        if self.config.payoffs == "simulated" and self.iteration:
            metrics["payoffs/largest_standard_error"] = float(self.payoffs.errors.max())
        every = self.config.population_exploitability_every
        if every and self.game.compiled and self.iteration % every == 0:
            plans = [population.plans for population in self.populations]
            found = population_exploitability(self.game.compiled, plans)
            metrics["population/exploitability"] = found
        return metrics

    def meta_game(self) -> MetaGame | None:
        return MetaGame(self.payoffs, self.meta_strategies) if self.iteration else None

    def state(self) -> State:
        return super().state() | {
            "populations": [population.state() for population in self.populations],
            "members": [self.frozen, self.newest],
            "pipeline": self.pipeline.state(),
            "meta_strategies": self.meta_strategies,
            "payoffs": [self.payoffs.values, self.payoffs.errors],
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        for population, saved in zip(self.populations, state["populations"], strict=True):
            population.restore(saved)
        self.frozen, self.newest = map(list, state["members"])
        self.pipeline.restore(state["pipeline"])
        self.meta_strategies = list(state["meta_strategies"])
        self.payoffs.values, self.payoffs.errors = state["payoffs"]
