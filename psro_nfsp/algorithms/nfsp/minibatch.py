"""NFSP on any game, with networks that train in minibatches."""

import math

import numpy as np

from psro_nfsp.algorithms.nfsp.config import NFSPConfig
from psro_nfsp.algorithms.nfsp.loop import NFSP, Losses
from psro_nfsp.algorithms.nfsp.minibatch_learner import MinibatchLearner, Report
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import Results, gather
from psro_nfsp.distributed.placement import Actor
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.learning.memories.replay import Opponent, Opponents
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.trajectories import Trajectories


class MinibatchNFSP(NFSP):
    """The learners send their networks to the driver, which passes them on to the workers."""

    learners: list[Actor[MinibatchLearner]]
    rollouts: Rollouts

    def __init__(self, context: Context, config: NFSPConfig) -> None:
        super().__init__(context, config)
        game = context.game
        placement = context.placement
        tasks = math.ceil(config.episodes_per_iteration / game.episodes_per_task)
        placement.reserve(game.num_players, parallel_tasks=tasks)
        self.learners = context.start_learners(MinibatchLearner, config)
        self.rollouts = Rollouts(placement, game)
        self.reports = self._fetch_reports()

    def iterate(self) -> None:
        """Play new episodes, train on the stored ones meanwhile, and then store the new ones.

        `play` does not wait for the workers, so that they and the learners are busy at once.
        """
        context = self.context
        count = self.next_episodes()
        with context.phase("rollouts"):
            batches = self.rollouts.play(self._behaviours(), count, context.seed_for("rollouts"))
        with context.phase("learning"):
            self.reports = self._learn()
        with context.phase("rollouts"):
            batches.wait()
        with context.phase("storing"):
            decisions = self._store(batches)
        context.count(count, decisions)

    def _behaviours(self) -> list[BehaviourPolicy]:
        return [
            BehaviourPolicy(report.members, self.behaviour_weights, self.epsilon)
            for report in self.reports
        ]

    def _learn(self) -> list[Report]:
        futures = []
        for player, learner in enumerate(self.learners):
            seed = self.context.seed_for("learning", player)
            futures.append(learner.submit(MinibatchLearner.learn, self._opponents(player), seed))
        return gather(futures)

    def _opponents(self, player: int) -> Opponents:
        """The others' anticipated play, to which the player's stored episodes are re-weighted."""
        if self.config.replay == "window":
            return {}  # a window does not re-weight its episodes
        weights = np.array([1 - self.eta, self.eta])
        return {
            other: Opponent(weights, report.members)
            for other, report in enumerate(self.reports)
            if other != player
        }

    def _store(self, batches: Results[Trajectories]) -> int:
        """Give the episodes to every learner, and return the number of decisions in them."""
        futures = []
        for player, learner in enumerate(self.learners):
            seed = self.context.seed_for("memory", player)
            futures.append(learner.submit(MinibatchLearner.observe, batches, seed))
        return gather(futures)[0]  # all learners count the same episodes

    def policy(self) -> Policy:
        return Policy(self.context.game, [report.average for report in self.reports])

    def losses(self) -> list[Losses]:
        return [report.losses for report in self.reports]

    def restore(self, state: State) -> None:
        super().restore(state)
        self.reports = self._fetch_reports()

    def _fetch_reports(self) -> list[Report]:
        return gather(learner.submit(MinibatchLearner.report) for learner in self.learners)
