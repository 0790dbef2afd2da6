"""The loop of an algorithm whose iterations are single rounds of an actor-critic."""

import math
from abc import abstractmethod

from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner, Lineup
from psro_nfsp.algorithms.actor_critics.shard import Round
from psro_nfsp.algorithms.actor_critics.shards import Shards
from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.config import ActorCriticSection
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.rollouts import Rollouts

_MAX_ROUNDS_PER_CALL = 1_000  # however seldom the shards meet


class SelfPlay(Algorithm):
    """The driver has nothing to decide between rounds, so many iterations go in one call."""

    rollouts: Rollouts

    def __init__(
        self, context: Context, config: ActorCriticSection, kind: type[ActorCriticLearner]
    ) -> None:
        super().__init__(context)
        self._schedule = config
        tasks = math.ceil(config.episodes_per_iteration / context.game.episodes_per_task)
        context.placement.reserve(shards=context.shards, parallel_tasks=tasks)
        self.shards = Shards(context, kind, config, context.seed_for("networks"))
        self.teams = [self.shards]
        self.rollouts = Rollouts(context.placement, context.game)
        self.shards.refresh()

    @abstractmethod
    def lineup(self, iteration: int) -> Lineup:
        """What each player plays in this iteration."""

    def next_episodes(self) -> int:
        return self._schedule.episodes_after(self.context.episodes)

    def upcoming_episodes(self) -> list[int]:
        context = self.context
        rounds_to_meeting = context.sync_every - context.iteration % context.sync_every
        upcoming = []
        total = context.episodes
        for _ in range(min(rounds_to_meeting, _MAX_ROUNDS_PER_CALL)):
            upcoming.append(self._schedule.episodes_after(total))
            total += upcoming[-1]
        return upcoming

    def iterate(self) -> None:
        self.iterate_many(1)

    def iterate_many(self, count: int) -> None:
        context = self.context
        rounds = []
        for iteration, episodes in enumerate(self.upcoming_episodes()[:count], context.iteration):
            lineups = [self.lineup(iteration)] * context.game.num_players
            rounds.append(Round(lineups, episodes, derive_seed(context.seed, iteration, "round")))
        with context.phase("learning"):
            self.shards.begin(rounds, context.iteration, self.rollouts)
            self.shards.finish()

    def metrics(self) -> dict[str, float]:
        return self.shards.consensus.metrics
