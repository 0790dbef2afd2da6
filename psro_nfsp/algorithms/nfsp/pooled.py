"""NFSP with pooled replay, on a compiled game. Policies travel between the actors as tables."""

import numpy as np

from psro_nfsp.algorithms.nfsp.config import NFSPConfig
from psro_nfsp.algorithms.nfsp.loop import NFSP, Losses
from psro_nfsp.algorithms.nfsp.pooled_learner import PooledLearner, Report
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import Results, gather
from psro_nfsp.distributed.placement import Actor
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.games.sequence_form import epsilon_greedy, realization_plan
from psro_nfsp.policies.behaviour import TabularBehaviour
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.episodes import Episodes

# In the average, an adopted policy counts as the responses of the iterations that trained it.
_HEAD_START_RANGE = 30, 500
_HEAD_START_IF_UNKNOWN = 100


class PooledNFSP(NFSP):
    """Each iteration plays episodes with the learners' tables, and then trains on the pool."""

    learners: list[Actor[PooledLearner]]
    rollouts: Rollouts

    def __init__(self, context: Context, config: NFSPConfig) -> None:
        super().__init__(context, config)
        self.game = context.game
        layout = self.game.require_table_play("pooled replay").layout
        placement = context.placement
        placement.reserve(self.game.num_players)
        self.learners = [
            placement.start_learner(
                PooledLearner,
                layout,
                context.learner_spec(player),
                config,
                context.seed_for("networks", player),
            )
            for player in context.players
        ]
        self.rollouts = Rollouts(placement, self.game)
        self.reports = self._fetch_reports()

    def iterate(self) -> None:
        context = self.context
        count = self.next_episodes()
        with context.phase("rollouts"):
            seed = context.seed_for("rollouts")
            batches = self.rollouts.play_tables(self._behaviours(), count, seed)
        with context.phase("learning"):
            self.reports = self._learn(batches)
        context.count(count, self.reports[0].decisions)  # all learners count the same episodes

    def adopt(self, policy: Policy, imitation_episodes: int) -> str:
        context = self.context
        least, most = _HEAD_START_RANGE
        iterations = policy.training.iterations or _HEAD_START_IF_UNKNOWN
        context.head_start = min(max(iterations, least), most)
        futures = []
        for player, table in enumerate(policy.tables()):
            seed = context.seed_for("adopting", player)
            learner = self.learners[player]
            futures.append(learner.submit(PooledLearner.adopt, table, context.head_start, seed))
        self.reports = gather(futures)
        return "the average so far"

    def _behaviours(self) -> list[TabularBehaviour]:
        behaviours = []
        for tree, report in zip(self.game.trees, self.reports, strict=True):
            exploring_response = epsilon_greedy(tree, report.response, self.epsilon)
            tables = np.array([report.average, exploring_response])
            behaviours.append(TabularBehaviour(tables, self.behaviour_weights))
        return behaviours

    def _learn(self, batches: Results[Episodes]) -> list[Report]:
        plans = self._anticipated_plans()
        futures = []
        for player, learner in enumerate(self.learners):
            seed = self.context.seed_for("learning", player)
            futures.append(learner.submit(PooledLearner.learn, batches, plans, seed))
        return gather(futures)

    def _anticipated_plans(self) -> list[Floats]:
        """For each player, the realization plan of (1 - η) x its average + η x its response."""
        plans = []
        for tree, report in zip(self.game.trees, self.reports, strict=True):
            average_plan = realization_plan(tree, report.average)
            response_plan = realization_plan(tree, report.response)
            plans.append((1 - self.eta) * average_plan + self.eta * response_plan)
        return plans

    def tables(self) -> list[Floats]:
        return [report.average for report in self.reports]

    def policy(self) -> Policy:
        futures = [learner.submit(PooledLearner.average_network) for learner in self.learners]
        return Policy(self.game, list(gather(futures)))

    def losses(self) -> list[Losses]:
        return [report.losses for report in self.reports]

    def restore(self, state: State) -> None:
        super().restore(state)
        self.reports = self._fetch_reports()

    def _fetch_reports(self) -> list[Report]:
        return gather(learner.submit(PooledLearner.report) for learner in self.learners)
