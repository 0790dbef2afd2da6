"""Pipeline PSRO (McAleer et al., 2020), in which several levels of responses train at once.

Each level responds to the meta-strategy of everything below it: the frozen members, and the lower
levels as they are now. So each population ends with provisional members, which are snapshots of
all levels but the top one, and are replaced in every iteration. Once the lowest level stops
improving it is frozen, and its learners start a new top level.
"""

import math

import numpy as np

from psro_nfsp.algorithms.psro.config import PipelineConfig, PSROConfig
from psro_nfsp.algorithms.psro.loop import PSRO, Parts
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.context import Context
from psro_nfsp.equilibrium.dynamics import payoffs_against
from psro_nfsp.populations.population import Member, Mixtures


class Schedule:
    """Which team of learners trains which level, and when the lowest level is frozen."""

    def __init__(self, config: PipelineConfig) -> None:
        self.config = config
        self.num_frozen = 0  # how many levels have been frozen
        self.age = 0  # iterations since a level was last frozen
        self.last_score = math.nan  # of the lowest level, one iteration ago

    def teams(self) -> list[int]:
        """The team of each level, from the lowest."""
        levels = self.config.levels
        return [(self.num_frozen + level) % levels for level in range(levels)]

    def end_iteration(self, score: float) -> bool:
        """Take the lowest level's score, and say whether that level is frozen now."""
        plateau = self.config.plateau
        has_plateaued = plateau is not None and score - self.last_score < plateau
        self.age += 1
        self.last_score = score
        if not has_plateaued and self.age < self.config.budget:
            return False
        self.num_frozen += 1
        self.age = 0
        self.last_score = math.nan
        return True

    def state(self) -> State:
        return {"generation": self.num_frozen, "age": self.age, "score": self.last_score}

    def restore(self, state: State) -> None:
        self.num_frozen = state["generation"]
        self.age = state["age"]
        self.last_score = state["score"]


class PipelinePSRO(PSRO):
    """Each level is trained by its own team, which has one learner for each player."""

    def __init__(self, context: Context, config: PSROConfig, parts: Parts) -> None:
        super().__init__(context, config, parts)
        self.schedule = Schedule(config.pipeline)

    def iterate(self) -> None:
        teams = self.schedule.teams()
        mixtures = {team: self._mixtures_below(level) for level, team in enumerate(teams)}
        if self.schedule.age == 0:  # the top level is new
            self.oracles.begin_responses(teams[-1])
        responses_by_team = self.oracles.train(mixtures)
        responses = [responses_by_team[team] for team in teams]

        lowest_score = self._lowest_score(mixtures[teams[0]])
        freeze_lowest = self.schedule.end_iteration(lowest_score)
        self._drop_snapshots()
        if freeze_lowest:
            self.populations.add(responses[0])
            self._add_snapshots(responses[1:])  # the new top level has not begun yet
        else:
            self._add_snapshots(responses[:-1])

        self.payoffs.fill_missing(self.populations)
        self.meta_strategies = self.meta_solver.solve(self.payoffs.table)

    def _mixtures_below(self, level: int) -> Mixtures:
        """What a level responds to: mixtures of the frozen members and the levels below it."""
        populations = self.populations
        # In the first iteration there are no snapshots yet.
        sizes = [
            min(population.num_permanent + level, len(population)) for population in populations
        ]
        if sizes == populations.sizes:
            meta_strategies = self.meta_strategies
        else:
            meta_strategies = self.meta_solver.solve(self.payoffs.table, sizes)
        return populations.pad(self.meta_solver.smooth(meta_strategies))

    def _lowest_score(self, mixtures: Mixtures) -> float:
        """What the lowest level's snapshots earn against `mixtures`, in payoff bounds."""
        frozen_sizes = self.populations.permanent_sizes
        if self.populations.sizes == frozen_sizes:  # there are no snapshots yet
            return math.nan
        earned = []
        for player, first_snapshot in enumerate(frozen_sizes):
            by_member = payoffs_against(self.payoffs.table.values, player, mixtures)
            earned.append(by_member[first_snapshot])
        return float(np.mean(earned)) / self.context.game.payoff_bound

    def _drop_snapshots(self) -> None:
        """Other members will take their numbers, so the episodes against them have to go too."""
        self.oracles.forget_opponents(self.populations.permanent_sizes)
        self.payoffs.table.truncate(self.populations.permanent_sizes)
        for population in self.populations:
            population.drop_provisional()

    def _add_snapshots(self, levels: list[list[Member]]) -> None:
        for responses in levels:
            for population, response in zip(self.populations, responses, strict=True):
                population.add_provisional(response, self.populations.iteration)

    def state(self) -> State:
        return super().state() | {"pipeline": self.schedule.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.schedule.restore(state["pipeline"])
