"""What a learner has lately won against each fixed opponent, in the episodes of its training."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats

_ROUNDS_PER_PERIOD = 40


class Scoreboard:
    """It covers the present period and the one before, so it is never empty."""

    def __init__(self, opponents: Sequence[str]) -> None:
        self.opponents = list(opponents)
        self.periods = np.zeros((2, 2, len(opponents)))  # each as `Challenge.scores` gives them

    def add(self, scores: Floats, first_round: int, sync_every: int) -> None:
        """Add one call's scores. The opponents come first among its challengers.

        A period begins at a meeting, as a call never spans one.
        """
        period = sync_every * max(_ROUNDS_PER_PERIOD // sync_every, 1)
        if first_round % period == 0:
            self.periods = np.array([self.periods[1], np.zeros_like(self.periods[1])])
        if len(scores):
            self.periods[1] += scores[:, : len(self.opponents)]

    def metrics(self, learner: str) -> dict[str, float]:
        episodes, totals = self.periods.sum(axis=0)
        return {
            f"against/{opponent}/{learner}": float(total / count) if count else float("nan")
            for opponent, count, total in zip(self.opponents, episodes, totals, strict=True)
        }

    def state(self) -> State:
        return {"periods": self.periods}

    def restore(self, state: State) -> None:
        self.periods = np.array(state["periods"])
