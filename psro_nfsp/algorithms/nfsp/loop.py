"""Neural Fictitious Self-Play (Heinrich and Silver, 2016).

Each seat learns a best response to the others' anticipated play, (1 - eta) x average +
eta x response, and an average of its own past responses. The averages approach an equilibrium.
"""

from typing import Generic

import numpy as np

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.nfsp.config import NFSPConfig
from psro_nfsp.algorithms.nfsp.learners import Form, Learned, MinibatchLearner, PooledLearner
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.distributed.placement import Placement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.live import Game
from psro_nfsp.games.sequence_form import epsilon_greedy, realization_plan
from psro_nfsp.learning.oracles import LearnerSpec
from psro_nfsp.learning.replay import Opponent, Opponents
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.network import Network
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.episodes import TabularBehaviour


class NFSP(Algorithm, Generic[Form]):
    """The schedules and the books, which the two loops below share."""

    config: NFSPConfig
    learned: list[Learned[Form]]

    @property
    def eta(self) -> float:
        return self.config.anticipatory / (
            1 + self.iteration / (self.config.anticipatory_halve_after or np.inf)
        )

    @property
    def epsilon(self) -> float:
        return self.config.dqn.epsilon_after(self.episodes)

    @property
    def shares(self) -> Floats:
        """For each episode, a seat draws its average policy or its exploring response."""
        share = self.eta if self.config.response_share is None else self.config.response_share
        return np.array([1 - share, share])

    def next_episodes(self) -> int:
        return self.config.episodes_after(self.episodes)

    def metrics(self) -> dict[str, float]:
        return {"epsilon": self.epsilon, "anticipatory": self.eta} | {
            f"loss/{network}_{player}": loss
            for player, learned in enumerate(self.learned)
            for network, loss in learned.losses.items()
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        self.learned = self._ask_learners("report")


class PooledNFSP(NFSP[Floats]):
    """On a compiled game, where policies travel as tables."""

    game: CompiledGame

    def __init__(
        self, game: CompiledGame, config: NFSPConfig, seed: int, device: str, placement: Placement
    ) -> None:
        super().__init__(game, seed, placement)
        self.config = config
        placement.reserve(learners=game.num_players, helper_roles=1)
        self.learners = [
            placement.learner(
                PooledLearner,
                game.layout,
                LearnerSpec.of(game, p, device),
                config.dqn,
                config.average,
                self._seed("networks", p),
            )
            for p in self.seats
        ]
        self.rollouts = Rollouts(placement, game)
        placement.refresh()
        self.learned = self._ask_learners("report")

    def iterate(self) -> None:
        count = self.next_episodes()
        with self.phase("rollouts"):
            batches = self.rollouts.play(self._behaviours(), count, self._seed("rollouts"))
        with self.phase("learning"):
            plans = self._anticipated_plans()
            self.learned = self._tell_learners(
                "learn", lambda p: (plans, self._seed("learning", p), *batches)
            )
        self.iteration += 1
        self.episodes += count
        self.samples += self.learned[0].decisions

    def _behaviours(self) -> list[TabularBehaviour]:
        return [
            TabularBehaviour(
                np.array([learned.average, epsilon_greedy(seat, learned.response, self.epsilon)]),
                self.shares,
            )
            for seat, learned in zip(self.game.seats, self.learned, strict=True)
        ]

    def _anticipated_plans(self) -> list[Floats]:
        return [
            (1 - self.eta) * realization_plan(seat, learned.average)
            + self.eta * realization_plan(seat, learned.response)
            for seat, learned in zip(self.game.seats, self.learned, strict=True)
        ]

    def tables(self) -> list[Floats]:
        return [learned.average for learned in self.learned]

    def policy(self) -> Policy:
        return Policy(self.game, self._ask_learners("network"))


class MinibatchNFSP(NFSP[Network]):
    """On any game. The learners train on earlier episodes while the workers play the next ones."""

    def __init__(
        self, game: Game, config: NFSPConfig, seed: int, device: str, placement: Placement
    ) -> None:
        super().__init__(game, seed, placement)
        self.config, self.weighted = config, config.replay == "weighted"
        placement.reserve(game.num_players, helper_roles=1, tasks=config.tasks_at_once(game))
        self.learners = [
            placement.learner(
                MinibatchLearner,
                LearnerSpec.of(game, p, device),
                config.dqn,
                config.average,
                self.weighted,
                self._seed("networks", p),
            )
            for p in self.seats
        ]
        self.rollouts = Rollouts(placement, game)
        placement.refresh()
        self.learned = self._ask_learners("report")

    def iterate(self) -> None:
        count = self.next_episodes()
        with self.phase("rollouts"):
            sides = [
                BehaviourPolicy([s.average, s.response], self.shares, self.epsilon)
                for s in self.learned
            ]
            batches = self.rollouts.start(sides, count, self._seed("rollouts"))
        with self.phase("learning"):
            self.learned = self._tell_learners(
                "learn", lambda p: (self._rivals(p), self._seed("learning", p))
            )
        with self.phase("rollouts"):
            self.placement.wait(batches)
        with self.phase("storing"):
            decisions = self._tell_learners(
                "observe", lambda p: (self._seed("memory", p), *batches)
            )
        self.iteration += 1
        self.episodes += count
        self.samples += decisions[0]

    def _rivals(self, player: int) -> Opponents:
        anticipated = np.array([1 - self.eta, self.eta])
        return {
            seat: Opponent(anticipated, [learned.average, learned.response])
            for seat, learned in enumerate(self.learned)
            if seat != player and self.weighted
        }

    def policy(self) -> Policy:
        return Policy(self.game, [learned.average for learned in self.learned])
