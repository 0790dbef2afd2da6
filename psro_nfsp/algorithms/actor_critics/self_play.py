"""The loop of an algorithm whose iterations are single rounds of its actor-critics."""

import math
from abc import abstractmethod
from collections.abc import Sequence

from psro_nfsp.algorithms.actor_critics.challenge import Challenge
from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner, Lineup
from psro_nfsp.algorithms.actor_critics.shard import Round
from psro_nfsp.algorithms.actor_critics.shards import Shards
from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.config import ActorCriticSection
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.rollouts import Rollouts

_MAX_ROUNDS_PER_CALL = 1_000  # however seldom the shards meet


class RoundByRound(Algorithm):
    """The driver has nothing to decide between meetings, so many iterations go in one call."""

    teams: list[Shards]
    rollouts: Rollouts

    def __init__(
        self,
        context: Context,
        config: ActorCriticSection,
        kind: type[ActorCriticLearner],
        seeds: Sequence[Seed],
    ) -> None:
        """Start a team of shards for each of the `seeds`, which give their first weights."""
        super().__init__(context)
        self._schedule = config
        episodes_per_team = config.episodes_per_iteration / len(seeds)
        tasks = len(seeds) * math.ceil(episodes_per_team / context.game.episodes_per_task)
        context.placement.reserve(shards=len(seeds) * context.shards, parallel_tasks=tasks)
        self.teams = [Shards(context, kind, config, seed) for seed in seeds]
        self.rollouts = Rollouts(context.placement, context.game)
        for team in self.teams:
            team.refresh()

    def next_episodes(self) -> int:
        return self.upcoming_episodes()[0]

    def upcoming_episodes(self) -> list[int]:
        return self.upcoming_rounds(self.context.episodes)

    def upcoming_rounds(self, episodes_so_far: int) -> list[int]:
        """The episodes of all teams together, in each round up to the next meeting."""
        context = self.context
        rounds_to_meeting = context.sync_every - context.iteration % context.sync_every
        upcoming = []
        for _ in range(min(rounds_to_meeting, _MAX_ROUNDS_PER_CALL)):
            upcoming.append(self._schedule.episodes_after(episodes_so_far))
            episodes_so_far += upcoming[-1]
        return upcoming

    def iterate(self) -> None:
        self.iterate_many(1)


class SelfPlay(RoundByRound):
    """One team, whose players all have the same line-up."""

    challenge: Challenge | None = None

    def __init__(
        self, context: Context, config: ActorCriticSection, kind: type[ActorCriticLearner]
    ) -> None:
        super().__init__(context, config, kind, [context.seed_for("networks")])
        [self.shards] = self.teams

    @abstractmethod
    def lineup(self, iteration: int) -> Lineup:
        """What each player plays in this iteration."""

    def iterate_many(self, count: int) -> None:
        context = self.context
        rounds = []
        for iteration, episodes in enumerate(self.upcoming_episodes()[:count], context.iteration):
            lineups = [self.lineup(iteration)] * context.game.num_players
            seed = derive_seed(context.seed, iteration, "round")
            rounds.append(Round(lineups, episodes, seed, self.challenge))
        with context.phase("learning"):
            self.shards.begin(rounds, context.iteration, self.rollouts)
            self.shards.finish()

    def metrics(self) -> dict[str, float]:
        return self.shards.consensus.metrics
