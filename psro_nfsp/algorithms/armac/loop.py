"""ARMAC with learned mixing: play follows lambda x an actor + (1 - lambda) x regret matching.

The published ARMAC (Gruslys et al., 2020) has no actor and no lambda. docs/armac.md compares them.
"""

from dataclasses import replace

import numpy as np

from psro_nfsp.algorithms.armac.config import ARMACConfig
from psro_nfsp.algorithms.armac.learner import ARMACLearner, Report
from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.placement import Future, Placement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.live import Game
from psro_nfsp.learning.oracles import LearnerSpec
from psro_nfsp.policies.behaviour import BehaviourPolicy, behaviours_of
from psro_nfsp.policies.policy import Policy, Training


class ARMAC(Algorithm):
    def __init__(
        self, game: Game, config: ARMACConfig, seed: int, device: str, placement: Placement
    ) -> None:
        super().__init__(game, seed, placement)
        self.config = config
        placement.reserve(game.num_players, helper_roles=1, tasks=config.tasks_at_once(game))
        networks = config.actor, config.critic, config.regret, config.average, config.mixing
        self.learners = [
            placement.learner(
                ARMACLearner, LearnerSpec.of(game, p, device), *networks, self._seed("networks", p)
            )
            for p in self.seats
        ]
        self.rollouts = Rollouts(placement, game)
        placement.refresh()
        self.learned: list[Report] = self._ask_learners("report")

    def iterate(self) -> None:
        with self.phase("rollouts"):
            mixtures = self._mixtures()
            groups = [self._play(mixtures, explorer) for explorer in self.seats]
            explorers = [p for p, group in enumerate(groups) for _ in group]
            batches = [batch for group in groups for batch in group]
            self.placement.wait(batches)
        with self.phase("learning"):
            self.learned = self._tell_learners(
                "learn", lambda p: (explorers, self._seed("learning", p), *batches)
            )
        self.episodes += self.next_episodes()
        self.samples += self.learned[0].decisions
        self.iteration += 1

    def _mixtures(self) -> list[BehaviourPolicy]:
        """A small game's are tabulated, which is quicker than running the heads at every step."""
        if isinstance(self.game, CompiledGame) and self.game.num_infostates < self.next_episodes():
            return behaviours_of(self.mixture())
        return [BehaviourPolicy([learned.heads]) for learned in self.learned]

    def _play(self, mixtures: list[BehaviourPolicy], explorer: int) -> list[Future]:
        """Only one seat explores, so that its regrets are against the others' true mixtures."""
        sides = list(mixtures)
        sides[explorer] = replace(sides[explorer], epsilon=self.config.epsilon)
        count = self.next_episodes() // len(self.seats)
        return self.rollouts.start(sides, count, self._seed("rollouts", explorer))

    def next_episodes(self) -> int:
        return self.config.first_episodes(len(self.seats))

    def policy(self) -> Policy:
        return Policy(self.game, [learned.average for learned in self.learned])

    def training(self) -> Training:
        return Training(self.iteration, heads=[learned.heads for learned in self.learned])

    def mixture(self) -> Policy:
        return Policy(self.game, [learned.heads for learned in self.learned])

    def metrics(self) -> dict[str, float]:
        metrics: dict[str, float] = {}
        for player, learned in enumerate(self.learned):
            metrics |= {f"{name}_{player}": value for name, value in learned.own.items()}
        shared = [learned.shared for learned in self.learned if learned.shared]
        names = shared[0] if shared else []
        return metrics | {name: float(np.mean([each[name] for each in shared])) for name in names}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.learned = self._ask_learners("report")
