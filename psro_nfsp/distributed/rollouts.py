"""The rollout worker, and dealing its tasks."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.placement import Future, Placement
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.live import Game
from psro_nfsp.learning.config import ApproximateConfig
from psro_nfsp.policies.behaviour import BehaviourPolicy, tasks
from psro_nfsp.policies.network import Network
from psro_nfsp.simulation.batched_rollouts import step_games
from psro_nfsp.simulation.episodes import Episodes, TabularBehaviour
from psro_nfsp.simulation.tabular_rollouts import simulate
from psro_nfsp.simulation.trajectories import Trajectories
from psro_nfsp.simulation.traversal import Traversals, traversal_tasks, traverse

EPISODES_A_TASK = 25_000  # part of what a seed means: changing it changes every run

StoredSides = Callable[[], list[BehaviourPolicy]]


class RolloutWorker:
    def __init__(self, game: Game) -> None:
        self.game = game

    def play(self, behaviours: Sequence[TabularBehaviour], count: int, seed: Seed) -> Episodes:
        assert isinstance(self.game, CompiledGame)
        return simulate(self.game, behaviours, count, np.random.default_rng(seed))

    def step(self, sides: StoredSides, members: Ints, seed: Seed) -> Trajectories:
        return step_games(self.game, sides(), members, seed)

    def score(self, sides: StoredSides, members: Ints, seed: Seed) -> Floats:
        return self.step(sides, members, seed).returns

    def traverse(self, sides: StoredSides, traverser: int, count: int, seed: Seed) -> Traversals:
        return traverse(self.game, sides(), traverser, count, seed)

    def exploit(
        self, sides: list[BehaviourPolicy], player: int, config: ApproximateConfig, seed: Seed
    ) -> Network:
        from psro_nfsp.evaluation.exploiter import train_response  # nothing else here needs torch

        return train_response(self.game, sides, player, config, seed)


class Rollouts:
    """Cuts work into tasks that do not depend on the number of workers, and deals them in turn."""

    def __init__(self, placement: Placement, game: Game) -> None:
        self.placement, self.game = placement, game
        self.workers = placement.helpers(placement.workers, RolloutWorker, game)
        self.dealt = 0

    def deal(self, method: str, *args: Any) -> Future:
        self.dealt += 1
        return self.workers[self.dealt % len(self.workers)].call(method, *args)

    def play(self, behaviours: Sequence[TabularBehaviour], count: int, seed: Seed) -> list[Future]:
        """Futures of the batches, in task order. They go to learners without being fetched."""
        batches = [
            self.deal(
                "play", behaviours, min(EPISODES_A_TASK, count - start), derive_seed(seed, task)
            )
            for task, start in enumerate(range(0, count, EPISODES_A_TASK))
        ]
        self.placement.wait(batches)
        return batches

    def start(
        self, sides: Sequence[BehaviourPolicy], count: int, seed: Seed, method: str = "step"
    ) -> list[Future]:
        """The same for stepped games, but without waiting for them."""
        stored = self.placement.put(sides)
        return [self.deal(method, stored, *task) for task in tasks(self.game, sides, count, seed)]

    def traverse(
        self, sides: Sequence[BehaviourPolicy], player: int, count: int, seed: Seed
    ) -> list[Future]:
        stored, parts = self.placement.put(sides), traversal_tasks(self.game, count, seed)
        batches = [self.deal("traverse", stored, player, *task) for task in parts]
        self.placement.wait(batches)
        return batches

    def returns(self, sides: Sequence[BehaviourPolicy], count: int, seed: Seed) -> Floats:
        """[P, count]"""
        return np.hstack(self.placement.get(self.start(sides, count, seed, "score")))
