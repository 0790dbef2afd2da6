"""Actor-critics whose learners see every episode."""

from collections.abc import Sequence
from dataclasses import dataclass

from psro_nfsp.algorithms.actor_critics.base import ActorCritics, by_player
from psro_nfsp.algorithms.actor_critics.learner import (
    ActorCriticLearner,
    LearnerRecipe,
    Lineup,
    Report,
)
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import Future, gather
from psro_nfsp.distributed.placement import Actor
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.policies.networks.network import Network


@dataclass(frozen=True)
class _Round:
    episodes: int
    reports: list[Future[list[Report]]]  # by learner
    decisions: list[Future[int]]  # by learner, all of which count the same


class UnshardedActorCritics(ActorCritics):
    """While the workers play a round, the learners learn from the one before."""

    learners: Sequence[Actor[ActorCriticLearner]]
    _lineups: Sequence[Lineup]
    _reports: list[Report]
    _round: _Round

    def __init__(self, context: Context, recipes: Sequence[LearnerRecipe]) -> None:
        self.context = context
        self.learners = [
            context.placement.start_learner(recipe.role, recipe.spec, recipe.config, recipe.seed)
            for recipe in recipes
        ]

    def line_up(self, lineups: Sequence[Lineup]) -> None:
        self._lineups = lineups

    def begin_round(self, rollouts: Rollouts, count: int, seed: Seed) -> None:
        pairs = zip(self._lineups, self._reports, strict=True)
        behaviours = [lineup.behaviour(report.networks) for lineup, report in pairs]
        with self.context.phase("rollouts"):
            batches = rollouts.play(behaviours, count, derive_seed(seed, "rollouts"))
        with self.context.phase("learning"):
            reports = [
                learner.submit(ActorCriticLearner.learn, derive_seed(seed, "learning", number))
                for number, learner in enumerate(self.learners)
            ]
            decisions = [each.submit(ActorCriticLearner.observe, batches) for each in self.learners]
        self._round = _Round(count, reports, decisions)

    def end_round(self) -> None:
        with self.context.phase("learning"):
            self._reports = by_player(gather(self._round.reports))
        with self.context.phase("rollouts"):
            self.context.count(self._round.episodes, gather(self._round.decisions)[0])

    def reset(self, seed: Seed) -> None:
        gather(
            learner.submit(ActorCriticLearner.reset, derive_seed(seed, number))
            for number, learner in enumerate(self.learners)
        )

    def refresh(self) -> None:
        futures = [learner.submit(ActorCriticLearner.reports) for learner in self.learners]
        self._reports = by_player(gather(futures))

    def networks(self, role: str) -> list[Network]:
        return [report.networks[role] for report in self._reports]

    def running_means(self) -> list[Network]:
        futures = [learner.submit(ActorCriticLearner.running_means) for learner in self.learners]
        return by_player(gather(futures))

    def reports(self) -> list[Report]:
        return self._reports
