"""PSRO's oracles: ways to find a response, to realization plans or from listed decisions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.equilibrium.best_response import best_response
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.live import Game
from psro_nfsp.games.sequence_form import normalize, uniform
from psro_nfsp.learning.replay import EpisodeMemory, Opponents
from psro_nfsp.policies.network import Network
from psro_nfsp.policies.policy import Policy, Table
from psro_nfsp.policies.rows import table_from_rows
from psro_nfsp.simulation.episodes import Episodes
from psro_nfsp.simulation.trajectories import Trajectories


class Oracle(Protocol):
    table: Floats  # [S] the current response
    loss: float

    def observe(self, episodes: Episodes) -> None: ...

    def improve(self, plans: Sequence[Floats], rng: np.random.Generator) -> None:
        """Move `table` towards a best response to the other seats' `plans`."""

    def reset(self, rng: np.random.Generator) -> None:
        """Forget the last response, before learning a new one."""

    def payoffs(self) -> tuple[Floats, Floats]:
        """The sequence-form payoffs [P, Z] as far as it knows them, and a constant [P] to add."""

    def network(self) -> Network | None: ...

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...


@dataclass(frozen=True)
class LearnerSpec:
    """All that a minibatch learner is told of the game, and where it trains."""

    player: int
    inputs: int
    actions: int
    payoff_bound: float
    device: str

    @classmethod
    def of(cls, game: Game, player: int, device: str) -> "LearnerSpec":
        return cls(player, game.num_inputs, game.num_actions, game.payoff_bound, device)


class MinibatchOracle(Protocol):
    memory: EpisodeMemory
    loss: float

    def observe(self, *batches: Trajectories) -> None:
        """Take in one round's episodes."""

    def improve(self, rivals: Opponents, rng: np.random.Generator) -> None: ...

    def reset(self, rng: np.random.Generator) -> None:
        """Start a new network."""

    def network(self) -> Network: ...

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...


class ExactOracle(Oracle):
    """Reads the game's true payoffs and chance probabilities, and samples nothing."""

    def __init__(self, game: CompiledGame, player: int) -> None:
        self.game, self.player = game, player
        self.table = uniform(game.seats[player])
        self.loss = float("nan")

    def observe(self, episodes: Episodes) -> None:
        """There is nothing to learn from episodes."""

    def improve(self, plans: Sequence[Floats], rng: np.random.Generator) -> None:
        self.table = best_response(self.game, self.player, plans)

    def reset(self, rng: np.random.Generator) -> None:
        """A best response does not depend on the last one."""

    def payoffs(self) -> tuple[Floats, Floats]:
        return self.game.payoffs, np.zeros(self.game.num_players)

    def network(self) -> None:
        return None

    def state(self) -> State:
        return {}

    def restore(self, state: State) -> None:
        """There is nothing to restore."""


class UsersOracle(ExactOracle):
    """A function given to `register_oracle`."""

    def __init__(
        self, game: CompiledGame, player: int, name: str, function: Callable[..., Any]
    ) -> None:
        super().__init__(game, player)
        self.name, self.function = name, function

    def improve(self, plans: Sequence[Floats], rng: np.random.Generator) -> None:
        seats, player = self.game.seats, self.player
        tables = [
            uniform(seat) if p == player else normalize(seat, plans[p])
            for p, seat in enumerate(seats)
        ]
        rows = self.function(player, Policy(self.game, list(map(Table, tables))))
        try:
            plain = {key: {str(a): float(p) for a, p in row.items()} for key, row in rows.items()}
            self.table = table_from_rows(seats[player], player, plain)
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(
                f"what the oracle {self.name!r} returned is no response: {error}"
            ) from None
