"""The learner that finds one player's responses to realization plans."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from psro_nfsp.algorithms.psro.config import PSROConfig, Variant
from psro_nfsp.algorithms.psro.oracles.base import OracleLearner
from psro_nfsp.algorithms.psro.oracles.exact import ExactOracle, UsersOracle
from psro_nfsp.algorithms.psro.plugins import OracleFunction
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.equilibrium.joint_plans import Profile
from psro_nfsp.games.game import Game
from psro_nfsp.games.sequence_form import realization_plan
from psro_nfsp.learning.memories.pool import PayoffEntries
from psro_nfsp.learning.networks.handover import KeptByRole, Networks
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.simulation.episodes import Episodes

Outcome = TypeVar("Outcome", covariant=True)
TaskOutcome = TypeVar("TaskOutcome")


class TabularOracle(Protocol):
    """What `PooledDQN`, `ExactOracle` and `UsersOracle` have in common."""

    table: Floats  # [S] the current response
    loss: float

    def observe(self, episodes: Episodes) -> None: ...

    def improve(self, profiles: Sequence[Profile], rng: np.random.Generator) -> None:
        """Move `table` towards a best response to the other players' plans in these profiles.

        There is only one, unless the players draw their members together.
        """

    def reset(self, rng: np.random.Generator) -> None:
        """Forget the last response, before learning a new one."""

    def payoff_entries(self) -> PayoffEntries:
        """The game's payoffs, as far as the oracle knows them."""

    def network(self) -> Network | None: ...

    def hand_over(self) -> Networks: ...

    def load(self, networks: Networks) -> KeptByRole: ...

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...


class Task(ABC, Generic[Outcome]):
    """What a learner does with its oracle in one round.

    Plain PSRO sends `RespondToPlans`. Anytime and Self-Play PSRO send tasks of their own, which
    also re-weight the opponent's mixture.
    """

    @abstractmethod
    def run(self, learner: "ResponseLearner", rng: np.random.Generator) -> Outcome: ...


@dataclass(frozen=True)
class Report(Generic[Outcome]):
    outcome: Outcome  # of the task
    table: Floats  # [S] the oracle's current response
    loss: float
    decisions: int  # in the batches that were just learned from


class ResponseLearner(OracleLearner):
    """Holds one player's tabular oracle. In Self-Play PSRO it holds one for the opponent too."""

    def __init__(
        self,
        game: Game,
        spec: LearnerSpec,
        config: PSROConfig,
        users_function: OracleFunction | None,
        seed: Seed,
    ) -> None:
        """`users_function` is given if the config's oracle is one that a user has registered."""
        self.layout = game.require_table_play(f"psro.oracle: {config.oracle}").layout

        def make_oracle(player: int, oracle_seed: Seed) -> TabularOracle:
            if users_function:
                return UsersOracle(game, player, config.oracle, users_function)
            if config.oracle == "exact":
                return ExactOracle(game, player, config.variant is Variant.JOINT)
            from psro_nfsp.learning.responses.pooled_dqn import (
                PooledDQN,  # only this one needs torch
            )

            # It gets only the layout, and so cannot read chance probabilities or payoffs.
            rng = np.random.default_rng(oracle_seed)
            return PooledDQN(self.layout, player, config.dqn, spec.device, rng, spec.architecture)

        self.player = spec.player
        self.oracle = make_oracle(self.player, seed)
        self.oracles = {self.player: self.oracle}  # by the player that they play as
        if config.anytime.self_play:
            opponent = 1 - self.player
            self.oracles[opponent] = make_oracle(opponent, derive_seed(seed, 1))

    def learn(
        self, batches: Sequence[Episodes], task: Task[TaskOutcome], seed: Seed
    ) -> Report[TaskOutcome]:
        """Give the oracles a round's episodes, and then run the task."""
        for batch in batches:
            for oracle in self.oracles.values():
                oracle.observe(batch)
        outcome = task.run(self, np.random.default_rng(seed))
        decisions = sum(batch.decisions for batch in batches)
        return Report(outcome, self.oracle.table, self.oracle.loss, decisions)

    def respond(self, player: int, plans: Sequence[Floats], rng: np.random.Generator) -> Floats:
        """Improve `player`'s oracle against the others' plans, and return its realization plan."""
        self.oracles[player].improve([plans], rng)
        return self.current_plan(player)

    def current_plan(self, player: int) -> Floats:
        return realization_plan(self.layout.trees[player], self.oracles[player].table)

    def table(self) -> Floats:
        return self.oracle.table

    def payoff_entries(self) -> PayoffEntries:
        return self.oracle.payoff_entries()

    def reset(self, seed: Seed) -> None:
        rng = np.random.default_rng(seed)
        for oracle in self.oracles.values():
            oracle.reset(rng)

    def networks(self) -> Networks:
        """Those of the player's own oracle."""
        return self.oracle.hand_over()

    def load(self, networks: Networks) -> KeptByRole:
        return self.oracle.load(networks)

    def state(self) -> State:
        return {"oracles": [oracle.state() for oracle in self.oracles.values()]}

    def restore(self, state: State) -> None:
        for oracle, saved in zip(self.oracles.values(), state["oracles"], strict=True):
            oracle.restore(saved)
