"""The rollout workers, and the driver's way of giving them work."""

from collections.abc import Callable, Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.futures import Future, Results, gather
from psro_nfsp.distributed.placement import Actor, Placement, Result
from psro_nfsp.games.game import Game
from psro_nfsp.policies.behaviour import BehaviourPolicy, TabularBehaviour
from psro_nfsp.simulation.batched_rollouts import RolloutTask, play_task, rollout_tasks
from psro_nfsp.simulation.episodes import Episodes
from psro_nfsp.simulation.tabular_rollouts import play_tables
from psro_nfsp.simulation.trajectories import Trajectories
from psro_nfsp.simulation.traversal import Traversals, TraversalTask, traversal_tasks, traverse

TABULAR_EPISODES_PER_TASK = 25_000  # changing this changes what every seed gives

SharedBehaviours = Future[Sequence[BehaviourPolicy]]  # stored once for all tasks of a round


class RolloutWorker:
    """Holds a copy of the game, and nothing else."""

    def __init__(self, game: Game) -> None:
        self.game = game

    def play_tables(
        self, behaviours: Sequence[TabularBehaviour], count: int, seed: Seed
    ) -> Episodes:
        game = self.game.require_compiled("playing tables")
        return play_tables(game, behaviours, count, np.random.default_rng(seed))

    def play(self, behaviours: SharedBehaviours, task: RolloutTask) -> Trajectories:
        return play_task(self.game, behaviours.result(), task)

    def returns(self, behaviours: SharedBehaviours, task: RolloutTask) -> Floats:
        return self.play(behaviours, task).returns

    def traverse(self, behaviours: SharedBehaviours, task: TraversalTask) -> Traversals:
        return traverse(self.game, behaviours.result(), task)

    def run(self, work: Callable[[Game], Result]) -> Result:
        """Do any other work that needs the game."""
        return work(self.game)


class Rollouts:
    """Cuts work into tasks and gives them to the workers in turn.

    The tasks do not depend on the number of workers, and their results are kept in task order.
    Methods that return `Results` do not wait for them.
    """

    def __init__(self, placement: Placement, game: Game) -> None:
        self.placement = placement
        self.game = game
        self.workers = placement.start_helpers(placement.workers, RolloutWorker, game.for_workers())
        self._tasks_given = 0

    def next_worker(self) -> Actor[RolloutWorker]:
        self._tasks_given += 1
        return self.workers[self._tasks_given % len(self.workers)]

    def play_tables(
        self, behaviours: Sequence[TabularBehaviour], count: int, seed: Seed
    ) -> Results[Episodes]:
        """Play `count` episodes of a compiled game, keeping only their terminal histories."""
        futures = []
        for number, start in enumerate(range(0, count, TABULAR_EPISODES_PER_TASK)):
            size = min(TABULAR_EPISODES_PER_TASK, count - start)
            task_seed = derive_seed(seed, number)
            worker = self.next_worker()
            futures.append(worker.submit(RolloutWorker.play_tables, behaviours, size, task_seed))
        return Results(futures)

    def play(
        self, behaviours: Sequence[BehaviourPolicy], count: int, seed: Seed
    ) -> Results[Trajectories]:
        """Play `count` episodes of any game, keeping every decision."""
        shared = self.placement.put(behaviours)
        return Results(
            self.next_worker().submit(RolloutWorker.play, shared, task)
            for task in rollout_tasks(self.game, behaviours, count, seed)
        )

    def traverse(
        self, behaviours: Sequence[BehaviourPolicy], traverser: int, count: int, seed: Seed
    ) -> Results[Traversals]:
        """Make `count` external-sampling traversals."""
        shared = self.placement.put(behaviours)
        return Results(
            self.next_worker().submit(RolloutWorker.traverse, shared, task)
            for task in traversal_tasks(self.game, traverser, count, seed)
        )

    def returns(self, behaviours: Sequence[BehaviourPolicy], count: int, seed: Seed) -> Floats:
        """[P, count] Play episodes, and fetch only their returns."""
        shared = self.placement.put(behaviours)
        parts = gather(
            self.next_worker().submit(RolloutWorker.returns, shared, task)
            for task in rollout_tasks(self.game, behaviours, count, seed)
        )
        return np.hstack(parts)
