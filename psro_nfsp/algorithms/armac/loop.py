"""ARMAC's loop."""

import math
from dataclasses import replace

import numpy as np

from psro_nfsp.algorithms.armac.config import ARMACConfig
from psro_nfsp.algorithms.armac.learner import ARMACLearner, Report
from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import Results, gather
from psro_nfsp.distributed.placement import Actor
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy, TrainingRecord
from psro_nfsp.policies.two_heads.pot_and_deck import poker_reader
from psro_nfsp.simulation.trajectories import Trajectories


class ARMAC(Algorithm):
    learners: list[Actor[ARMACLearner]]
    rollouts: Rollouts

    def __init__(self, context: Context, config: ARMACConfig) -> None:
        super().__init__(context)
        self.config = config
        game = context.game
        placement = context.placement
        episodes_per_explorer = config.episodes_per_iteration / game.num_players
        tasks = game.num_players * math.ceil(episodes_per_explorer / game.episodes_per_task)
        placement.reserve(game.num_players, parallel_tasks=tasks)
        sees_poker = config.mixing.pot_and_deck and config.mixing.has_scheduler
        self.poker = poker_reader(game) if sees_poker else None
        self.learners = [
            placement.start_learner(
                ARMACLearner,
                context.learner_spec(player),
                config,
                context.seed_for("networks", player),
                self.poker,
            )
            for player in context.players
        ]
        self.rollouts = Rollouts(placement, game)
        self.reports = self._fetch_reports()

    def iterate(self) -> None:
        context = self.context
        with context.phase("rollouts"):
            behaviours = self._behaviours()
            by_explorer = [self._play(behaviours, explorer) for explorer in context.players]
            batches = Results.chain(by_explorer)
            explorers = [player for player, own in enumerate(by_explorer) for _ in range(len(own))]
            batches.wait()
        with context.phase("learning"):
            self.reports = gather(
                learner.submit(
                    ARMACLearner.learn, batches, explorers, context.seed_for("learning", player)
                )
                for player, learner in enumerate(self.learners)
            )
        context.count(self.next_episodes(), self.reports[0].decisions)

    def _behaviours(self) -> list[BehaviourPolicy]:
        """In a game with few information states, tabulating the heads is quicker."""
        tree = self.context.game.simulator.tree
        if tree and tree.num_infostates < self.next_episodes():
            return self._mixed_policy().behaviours()
        return [BehaviourPolicy([report.heads]) for report in self.reports]

    def _play(self, behaviours: list[BehaviourPolicy], explorer: int) -> Results[Trajectories]:
        """Only one player explores, so that its regrets are against the others' true play."""
        # The learners get no strings, so the workers read the pot and the deck for them.
        annotate = self.poker.features if self.poker else None
        behaviours = [replace(behaviour, annotate=annotate) for behaviour in behaviours]
        behaviours[explorer] = replace(behaviours[explorer], epsilon=self.config.epsilon)
        count = self.next_episodes() // len(behaviours)
        return self.rollouts.play(behaviours, count, self.context.seed_for("rollouts", explorer))

    def next_episodes(self) -> int:
        return self.config.first_episodes(self.context.game.num_players)

    def policy(self) -> Policy:
        return Policy(self.context.game, [report.average for report in self.reports])

    def _mixed_policy(self) -> Policy:
        """What the players play while they learn."""
        return Policy(self.context.game, [report.heads for report in self.reports])

    def side_policies(self) -> dict[str, Policy]:
        return {"mixture": self._mixed_policy()}

    def training_record(self) -> TrainingRecord:
        heads = [report.heads for report in self.reports]
        return TrainingRecord(self.context.iteration, heads=heads)

    def metrics(self) -> dict[str, float]:
        metrics = {}
        for player, report in enumerate(self.reports):
            for name, value in report.player_metrics.items():
                metrics[f"{name}_{player}"] = value
        to_average = [report.lambda_metrics for report in self.reports if report.lambda_metrics]
        if to_average:
            for name in to_average[0]:
                metrics[name] = float(np.mean([values[name] for values in to_average]))
        return metrics

    def restore(self, state: State) -> None:
        super().restore(state)
        self.reports = self._fetch_reports()

    def _fetch_reports(self) -> list[Report]:
        return gather(learner.submit(ARMACLearner.report) for learner in self.learners)
