"""Neural Fictitious Self-Play (Heinrich and Silver, 2016).

Each seat learns a best response to the others' anticipated play, (1 - eta) x average +
eta x response, and an average of its own past responses. The averages approach an equilibrium.
"""

import numpy as np

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.nfsp_config import NFSPConfig
from psro_nfsp.archive import State
from psro_nfsp.arrays import Floats
from psro_nfsp.distributed.nfsp_learner import Learned, PooledLearner, SeatSettings, WindowLearner
from psro_nfsp.distributed.placement import Future, Placement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.games.compiled import CompiledGame
from psro_nfsp.games.sequence_form import epsilon_greedy, realization_plan
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.episodes import Behaviour


class NFSP(Algorithm):
    def __init__(
        self, game: CompiledGame, config: NFSPConfig, seed: int, device: str, placement: Placement
    ) -> None:
        super().__init__(game, seed, placement)
        self.config = config
        placement.reserve(learners=game.num_players, helper_roles=1)
        self.learners = [
            placement.learner(
                PooledLearner if config.replay == "pooled" else WindowLearner,
                game.layout,
                SeatSettings(player, config.dqn, config.average, device),
                self._seed("networks", player),
            )
            for player in range(game.num_players)
        ]
        self.rollouts = Rollouts(placement, game)
        placement.refresh()
        self.learned: list[Learned] = self._ask_learners("report")

    def iterate(self) -> None:
        count = self.next_episodes()
        with self.phase("rollouts"):
            batches = self.rollouts.play(self._behaviours(), count, self._seed("rollouts"))
        with self.phase("learning"):
            self.learned = self._learn(self._anticipated_plans(), batches)
        self.iteration += 1
        self.episodes += count
        self.samples += self.learned[0].decisions

    @property
    def eta(self) -> float:
        return self.config.anticipatory / (
            1 + self.iteration / (self.config.anticipatory_halve_after or np.inf)
        )

    @property
    def epsilon(self) -> float:
        return self.config.dqn.epsilon_after(self.episodes)

    def _behaviours(self) -> list[Behaviour]:
        """For each episode, a seat draws its average policy or its exploring response."""
        share = self.eta if self.config.response_share is None else self.config.response_share
        return [
            Behaviour(
                np.array([learned.average, epsilon_greedy(seat, learned.response, self.epsilon)]),
                np.array([1 - share, share]),
            )
            for seat, learned in zip(self.game.seats, self.learned, strict=True)
        ]

    def _anticipated_plans(self) -> list[Floats]:
        return [
            (1 - self.eta) * realization_plan(seat, learned.average)
            + self.eta * realization_plan(seat, learned.response)
            for seat, learned in zip(self.game.seats, self.learned, strict=True)
        ]

    def _learn(self, plans: list[Floats], batches: list[Future]) -> list[Learned]:
        return self.placement.get(
            [
                learner.call("learn", plans, self._seed("learning", player), *batches)
                for player, learner in enumerate(self.learners)
            ]
        )

    def next_episodes(self) -> int:
        return self.config.episodes_after(self.episodes)

    def tables(self) -> list[Floats]:
        return [learned.average for learned in self.learned]

    def policy(self) -> Policy:
        return Policy(self.game, self._ask_learners("network"))

    def metrics(self) -> dict[str, float]:
        return {"epsilon": self.epsilon, "anticipatory": self.eta} | {
            f"loss/{network}_{player}": loss
            for player, learned in enumerate(self.learned)
            for network, loss in learned.losses.items()
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        self.learned = self._ask_learners("report")
