"""The rollout workers, and the driver's way of giving them work."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.futures import Future, Results
from psro_nfsp.distributed.placement import Actor, LocalActor, Placement, Result
from psro_nfsp.distributed.task_sample import TaskSample
from psro_nfsp.games.game import Game
from psro_nfsp.policies.behaviour import BehaviourPolicy, TabularBehaviour
from psro_nfsp.simulation.batched_rollouts import (
    RolloutTask,
    draw_members,
    play_task,
    rollout_tasks,
    seated_tasks,
)
from psro_nfsp.simulation.cuts import Cuts, count_cuts
from psro_nfsp.simulation.episodes import Episodes
from psro_nfsp.simulation.stored_tasks import SteppedTask, TabularTask
from psro_nfsp.simulation.tabular_rollouts import play_tables
from psro_nfsp.simulation.trajectories import Trajectories
from psro_nfsp.simulation.traversal import Traversals, TraversalTask, traversal_tasks, traverse

TABULAR_EPISODES_PER_TASK = 25_000  # changing this changes what every seed gives
_MAX_EVALUATION_WORKERS = 8

Task = TypeVar("Task")
Batch = TypeVar("Batch", Trajectories, Traversals)


class RolloutWorker:
    """Holds a copy of the game, and nothing else."""

    def __init__(self, game: Game) -> None:
        self.game = game

    def play_tables(
        self, behaviours: Sequence[TabularBehaviour], count: int, seed: Seed
    ) -> Episodes:
        tree = self.game.require_table_play("playing tables")
        return play_tables(tree, behaviours, count, np.random.default_rng(seed))

    def play(self, behaviours: Sequence[BehaviourPolicy], task: RolloutTask) -> Trajectories:
        return play_task(self.game, behaviours, task)

    def returns(self, behaviours: Sequence[BehaviourPolicy], task: RolloutTask) -> Floats:
        return self.play(behaviours, task).returns

    def traverse(self, behaviours: Sequence[BehaviourPolicy], task: TraversalTask) -> Traversals:
        return traverse(self.game, behaviours, task)

    def count_cuts(self, batch: Trajectories | Traversals) -> Cuts:
        return count_cuts([batch])

    def run(self, work: Callable[..., Result], *args: object) -> Result:
        """Do any other work that needs the game, which is its first argument."""
        return work(self.game, *args)


class EvaluationWorker(RolloutWorker):
    """A rollout worker by another name, which tells it apart in actors.json."""


class Rollouts:
    """Cuts work into tasks and gives them to the workers in turn.

    The tasks do not depend on the number of workers, and their results are kept in task order.
    Methods that return `Results` do not wait for them.
    """

    def __init__(
        self,
        placement: Placement,
        game: Game,
        workers: Sequence[Actor[RolloutWorker]] | None = None,
    ) -> None:
        """Unless `workers` are given, this starts the run's rollout workers."""
        self.placement = placement
        self.game = game
        if workers is None:
            workers = placement.start_workers(RolloutWorker, game.for_workers())
        self.workers = workers
        self._tasks_given = 0
        self._cuts: list[Future[Cuts]] | None = None  # while they are being counted
        self.sample: TaskSample | None = None  # while the run logs its training episodes

    @classmethod
    def for_evaluation(cls, placement: Placement, game: Game) -> "Rollouts":
        """With workers of its own, so that no training task is queued behind an evaluation's."""
        count = min(placement.helpers, _MAX_EVALUATION_WORKERS)
        workers = placement.start_observers(count, EvaluationWorker, game.for_workers())
        return cls(placement, game, workers)

    @contextlib.contextmanager
    def counting_cuts(self) -> Iterator[list[Future[Cuts]]]:
        """Yield a list that gains the count of cut episodes in each batch that is played."""
        self._cuts = []
        try:
            yield self._cuts
        finally:
            self._cuts = None

    @contextlib.contextmanager
    def sampling(self, sample: TaskSample) -> Iterator[None]:
        """Offer the sample every task whose episodes are played for the learners."""
        self.sample = sample
        try:
            yield
        finally:
            self.sample = None

    def next_worker(self) -> Actor[RolloutWorker]:
        """If there are no workers, this process does the work."""
        if not self.workers:
            return LocalActor(RolloutWorker(self.game))
        self._tasks_given += 1
        return self.workers[self._tasks_given % len(self.workers)]

    def play_tables(
        self, behaviours: Sequence[TabularBehaviour], count: int, seed: Seed
    ) -> Results[Episodes]:
        """Play `count` episodes of a compiled game, keeping only their terminal histories."""
        is_one_task = count <= TABULAR_EPISODES_PER_TASK  # playing it is quicker than sending it
        futures = []
        for number, start in enumerate(range(0, count, TABULAR_EPISODES_PER_TASK)):
            size = min(TABULAR_EPISODES_PER_TASK, count - start)
            task_seed = derive_seed(seed, number)
            worker = LocalActor(RolloutWorker(self.game)) if is_one_task else self.next_worker()
            batch = worker.submit(RolloutWorker.play_tables, behaviours, size, task_seed)
            if self.sample and self.sample.wants(size):
                self.sample.keep(TabularTask(behaviours, size, task_seed), batch)
            futures.append(batch)
        return Results(futures)

    def play(
        self, behaviours: Sequence[BehaviourPolicy], count: int, seed: Seed
    ) -> Results[Trajectories]:
        """Play `count` episodes of any game, keeping every decision."""
        return self.play_seated(behaviours, draw_members(behaviours, count, seed), seed)

    def play_seated(
        self, behaviours: Sequence[BehaviourPolicy], members: Ints, seed: Seed
    ) -> Results[Trajectories]:
        """The same, with the member [P, E] that takes each seat in each episode."""
        tasks = seated_tasks(self.game, behaviours, members, seed)
        batches = self._give_out_batches(RolloutWorker.play, behaviours, tasks)
        for task, batch in zip(tasks, batches.futures, strict=True):
            if self.sample and self.sample.wants(task.members.shape[1]):
                self.sample.keep(SteppedTask.of(behaviours, task), batch)
        return batches

    def traverse(
        self, behaviours: Sequence[BehaviourPolicy], traverser: int, count: int, seed: Seed
    ) -> Results[Traversals]:
        """Make `count` external-sampling traversals."""
        tasks = traversal_tasks(self.game, traverser, count, seed)
        return self._give_out_batches(RolloutWorker.traverse, behaviours, tasks)

    def returns(
        self,
        behaviours: Sequence[BehaviourPolicy],
        count: int,
        seed: Seed,
        is_duplicate: bool = False,
    ) -> Floats:
        """[P, count] Play episodes, and fetch only their returns."""
        tasks = rollout_tasks(self.game, behaviours, count, seed)
        tasks = [replace(task, is_duplicate=is_duplicate) for task in tasks]
        workers = [self.next_worker() for _ in tasks]
        return np.hstack(list(self._give_out(RolloutWorker.returns, behaviours, tasks, workers)))

    def _give_out_batches(
        self,
        method: Callable[[RolloutWorker, Sequence[BehaviourPolicy], Task], Batch],
        behaviours: Sequence[BehaviourPolicy],
        tasks: Sequence[Task],
    ) -> Results[Batch]:
        """Each batch's own worker counts its cut episodes, so that it need not travel."""
        workers = [self.next_worker() for _ in tasks]
        batches = self._give_out(method, behaviours, tasks, workers)
        if self._cuts is not None:
            for worker, batch in zip(workers, batches.futures, strict=True):
                self._cuts.append(worker.submit(RolloutWorker.count_cuts, batch.as_argument()))
        return batches

    def _give_out(
        self,
        method: Callable[[RolloutWorker, Sequence[BehaviourPolicy], Task], Result],
        behaviours: Sequence[BehaviourPolicy],
        tasks: Sequence[Task],
        workers: Sequence[Actor[RolloutWorker]],
    ) -> Results[Result]:
        if len(tasks) > 1:  # they are stored once, so that each node fetches them once
            behaviours = self.placement.put(behaviours).as_argument()
        pairs = zip(workers, tasks, strict=True)
        return Results(worker.submit(method, behaviours, task) for worker, task in pairs)
