"""The rollout worker, and dealing its tasks."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.distributed.placement import Future, Placement
from psro_nfsp.games.compiled import CompiledGame
from psro_nfsp.seeds import Seed, derive
from psro_nfsp.simulation.compiled import simulate
from psro_nfsp.simulation.episodes import Behaviour, Episodes

EPISODES_A_TASK = 25_000  # part of what a seed means: changing it changes every run


class RolloutWorker:
    def __init__(self, game: CompiledGame) -> None:
        self.game = game

    def play(self, behaviours: Sequence[Behaviour], count: int, seed: Seed) -> Episodes:
        return simulate(self.game, behaviours, count, np.random.default_rng(seed))


class Rollouts:
    """Cuts work into tasks that do not depend on the number of workers, and deals them in turn."""

    def __init__(self, placement: Placement, game: CompiledGame) -> None:
        self.placement = placement
        self.workers = placement.helpers(placement.workers, RolloutWorker, game)
        self.dealt = 0

    def play(self, behaviours: Sequence[Behaviour], count: int, seed: Seed) -> list[Future]:
        """Futures of the batches, in task order. They go to learners without being fetched."""
        batches = []
        for task, start in enumerate(range(0, count, EPISODES_A_TASK)):
            worker = self.workers[self.dealt % len(self.workers)]
            size = min(EPISODES_A_TASK, count - start)
            batches.append(worker.call("play", behaviours, size, derive(seed, task)))
            self.dealt += 1
        self.placement.wait(batches)
        return batches
