"""Deep CFR's loop.

Each player uses regret matching on its advantage network, which is fitted to the regrets of all
iterations so far. The result is a second network, which is fitted to all the strategies that were
played. In both, iteration t has the weight t.
"""

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.deep_cfr.config import DeepCFRConfig
from psro_nfsp.algorithms.deep_cfr.learner import DeepCFRLearner, Report
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import gather
from psro_nfsp.distributed.placement import Actor
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.traversal import traversal_tasks


class DeepCFR(Algorithm):
    learners: list[Actor[DeepCFRLearner]]
    rollouts: Rollouts

    def __init__(self, context: Context, config: DeepCFRConfig) -> None:
        super().__init__(context)
        self.config = config
        game = context.game
        placement = context.placement
        tasks = traversal_tasks(game, 0, config.traversals, context.seed_for())
        placement.reserve(game.num_players, parallel_tasks=len(tasks))
        self.learners = context.start_learners(DeepCFRLearner, config)
        self.rollouts = Rollouts(placement, game)
        self.reports = self._fetch_reports()

    def iterate(self) -> None:
        for traverser in self.context.players:
            self._traverse_and_learn(traverser)

    def _traverse_and_learn(self, traverser: int) -> None:
        context = self.context
        with context.phase("rollouts"):
            behaviours = [BehaviourPolicy([report.current]) for report in self.reports]
            seed = context.seed_for("traversals", traverser)
            batches = self.rollouts.traverse(behaviours, traverser, self.config.traversals, seed)
            batches.wait()
        with context.phase("learning"):
            weight = context.iteration + 1
            self.reports = gather(
                learner.submit(
                    DeepCFRLearner.learn,
                    batches,
                    weight,
                    context.seed_for("learning", traverser, player),
                )
                for player, learner in enumerate(self.learners)
            )
        context.count(self.reports[0].terminals, self.reports[0].decisions)

    def next_episodes(self) -> int:
        context = self.context
        return self.config.next_episodes(context.game, context.iteration, context.episodes)

    def policy(self) -> Policy:
        return Policy(self.context.game, [report.average for report in self.reports])

    def metrics(self) -> dict[str, float]:
        metrics = {}
        for player, report in enumerate(self.reports):
            metrics[f"loss/advantage_{player}"] = report.advantage_loss
            metrics[f"loss/average_{player}"] = report.average_loss
        return metrics

    def restore(self, state: State) -> None:
        super().restore(state)
        self.reports = self._fetch_reports()

    def _fetch_reports(self) -> list[Report]:
        return gather(learner.submit(DeepCFRLearner.report) for learner in self.learners)
