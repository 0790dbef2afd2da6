"""Actor-critics whose episodes are shared among shards, so that no process sees them all.

In each round, every shard plays its part of the episodes and finds the gradient on them. The
parameter server then takes one step along the mean. More shards therefore give each step more
episodes, and take no steps away.

The driver only hands out futures, and waits for nothing but the count of decisions. That arrives
before the gradients, so a shard's next round is already queued when it finishes this one.
"""

import math
from collections.abc import Sequence

from psro_nfsp.algorithms.actor_critics import shards
from psro_nfsp.algorithms.actor_critics.base import ActorCritics, by_player
from psro_nfsp.algorithms.actor_critics.learner import LearnerRecipe, Lineup, Report
from psro_nfsp.algorithms.actor_critics.shards import (
    Gradients,
    ParameterServer,
    Publication,
    Shard,
    Task,
)
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import Finished, Future, Results, gather
from psro_nfsp.distributed.locality import share_out
from psro_nfsp.distributed.placement import Actor
from psro_nfsp.distributed.rollouts import Rollouts, RolloutWorker
from psro_nfsp.distributed.task_sample import TaskSample
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.simulation.cuts import Cuts
from psro_nfsp.simulation.stored_tasks import SteppedTask

# No process adds up more gradients than this. Changing it changes what every seed gives.
_FAN_IN = 8


class ShardedActorCritics(ActorCritics):
    learners: Sequence[Actor[ParameterServer]]
    shards: Sequence[Actor[Shard]]
    _lineups: Future[Sequence[Lineup]]
    _latest: Results[Publication]  # by learner: the weights at which the next gradients are found
    _earlier: Results[Publication]  # one step before those: the networks that play next

    def __init__(self, context: Context, recipes: Sequence[LearnerRecipe]) -> None:
        self.context = context
        placement = context.placement
        game = context.game.for_workers()
        self.shards = [placement.start_learner(Shard, game, recipes) for _ in range(context.shards)]
        self.learners = [
            placement.start_learner(ParameterServer, recipe, number)
            for number, recipe in enumerate(recipes)
        ]
        self._episodes = 0  # in the round that has begun
        self._decisions: list[Future[int]] = []  # in that round, by shard
        self._cuts: list[Future[Cuts]] = []  # the same, if they are counted

    def line_up(self, lineups: Sequence[Lineup]) -> None:
        if any(lineup.frozen for lineup in lineups):
            self._lineups = self.context.placement.put(lineups)
        else:  # small enough to go with every call
            self._lineups = Finished(lineups)

    def begin_round(self, rollouts: Rollouts, count: int, seed: Seed) -> None:
        with self.context.phase("rollouts"):
            self._episodes = count
            self._decisions = self._play(rollouts, count, derive_seed(seed, "rollouts"))
            if self.context.counts_cuts:
                self._cuts = [shard.submit(Shard.cuts) for shard in self.shards]
        with self.context.phase("learning"):
            gradients = Results(
                shard.submit(Shard.gradients, self._latest, derive_seed(seed, "learning", number))
                for number, shard in enumerate(self.shards)
            )
            sums = self._add_up(gradients)
            self._earlier = self._latest
            self._latest = Results(
                each.submit(ParameterServer.step, sums) for each in self.learners
            )

    def end_round(self) -> None:
        with self.context.phase("learning"):
            self.context.count(self._episodes, sum(gather(self._decisions)))
            self.context.cuts = sum(gather(self._cuts), start=self.context.cuts)

    def _play(self, rollouts: Rollouts, count: int, seed: Seed) -> list[Future[int]]:
        """Give each shard its episodes. It plays them itself unless it has workers of its own."""
        lineups = self._lineups.as_argument()
        workers_by_shard = share_out(rollouts.workers, self.shards)
        counts = _split_evenly(count, len(self.shards))
        decisions = []
        for number, shard in enumerate(self.shards):
            tasks = self._tasks(counts[number], derive_seed(seed, number))
            workers = workers_by_shard[number]
            if workers:
                batches = Results(
                    workers[position % len(workers)].submit(
                        RolloutWorker.run, shards.play, self._earlier, lineups, task
                    )
                    for position, task in enumerate(tasks)
                )
                decisions.append(shard.submit(Shard.observe, batches))
            else:
                decisions.append(shard.submit(Shard.play, self._earlier, lineups, tasks))
            if rollouts.sample:
                self._offer(rollouts.sample, shard, tasks)
        return decisions

    def _offer(self, sample: TaskSample, shard: Actor[Shard], tasks: Sequence[Task]) -> None:
        """Offer the tasks that a shard has just been given to the log of training episodes."""
        for position, task in enumerate(tasks):
            if sample.wants(task.episodes):
                game = self.context.game
                prepared = shards.prepare(game, self._earlier, self._lineups.result(), task)
                sample.keep(SteppedTask.of(*prepared), shard.submit(Shard.batch, position))

    def _tasks(self, count: int, seed: Seed) -> list[Task]:
        num_tasks = math.ceil(count / self.context.game.episodes_per_task)
        sizes = _split_evenly(count, num_tasks)
        return [Task(size, derive_seed(seed, number)) for number, size in enumerate(sizes)]

    def _add_up(self, parts: Results[Gradients]) -> Results[Gradients]:
        """Let some of the shards add up groups of gradients, until few enough are left."""
        shards_per_part = 1
        while len(parts) > _FAN_IN:
            sums = []
            for first in range(0, len(parts), _FAN_IN):
                adder = self.shards[first * shards_per_part]
                sums.append(adder.submit(Shard.add_up, parts[first : first + _FAN_IN]))
            parts = Results(sums)
            shards_per_part *= _FAN_IN
        return parts

    def reset(self, seed: Seed) -> None:
        resets = [shard.submit(Shard.reset) for shard in self.shards]
        for number, server in enumerate(self.learners):
            resets.append(server.submit(ParameterServer.reset, derive_seed(seed, number)))
        gather(resets)

    def refresh(self) -> None:
        servers = self.learners
        self._latest = Results(each.submit(ParameterServer.publish) for each in servers)
        self._earlier = Results(each.submit(ParameterServer.publish_earlier) for each in servers)

    def networks(self, role: str) -> list[Network]:
        by_learner = [publication.networks for publication in self._latest]
        return [networks[role] for networks in by_player(by_learner)]

    def running_means(self) -> list[Network]:
        gather(self._latest.futures)  # this raises any error that has kept a server from its step
        futures = [server.submit(ParameterServer.running_means) for server in self.learners]
        return by_player(gather(futures))

    def reports(self) -> list[Report]:
        """Those of one shard, whose losses are typical of all."""
        return self.shards[-1].submit(Shard.reports).result()


def _split_evenly(total: int, num_parts: int) -> list[int]:
    return [(total + number) // num_parts for number in range(num_parts)]
