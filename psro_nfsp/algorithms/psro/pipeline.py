"""Pipeline PSRO's schedule: which learners train which level, and when the lowest is frozen."""

import math

from psro_nfsp.algorithms.psro.config import PipelineConfig
from psro_nfsp.common.archive import State


class Pipeline:
    def __init__(self, config: PipelineConfig, players: int) -> None:
        self.config, self.players = config, players
        self.levels = range(config.levels)  # from the lowest
        self.generation = 0  # levels frozen so far
        self.age = 0  # iterations since the last of them
        self.score = math.nan  # the lowest level's, an iteration ago

    def learners(self, level: int) -> range:
        """One a seat. Those of a level that is frozen go on to train the new top one."""
        first = (self.generation + level) % len(self.levels) * self.players
        return range(first, first + self.players)

    def advance(self, score: float) -> bool:
        """End an iteration, and say whether the lowest level is frozen now."""
        config, gain = self.config, score - self.score
        self.age, self.score = self.age + 1, score
        plateau = config.plateau is not None and gain < config.plateau
        if frozen := config.levels == 1 or plateau or self.age >= config.budget:
            self.generation, self.age, self.score = self.generation + 1, 0, math.nan
        return frozen

    def state(self) -> State:
        return {"generation": self.generation, "age": self.age, "score": self.score}

    def restore(self, state: State) -> None:
        self.generation, self.age, self.score = state["generation"], state["age"], state["score"]
