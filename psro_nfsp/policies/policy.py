"""One seat's strategy as a table, a network or a mixture; and a policy, one strategy a seat."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats, Ints, single_threaded
from psro_nfsp.common.errors import InputError
from psro_nfsp.games import sequence_form
from psro_nfsp.games.compiled.game import CompiledGame, InfostateTree
from psro_nfsp.games.factory import playable
from psro_nfsp.games.infostate_reader import infostate_reader
from psro_nfsp.games.live import Game, LiveGame, enumerated
from psro_nfsp.games.observations import Observations, own_decisions
from psro_nfsp.policies.growing_table import Lookup
from psro_nfsp.policies.mixed_heads import Heads
from psro_nfsp.policies.network import Network
from psro_nfsp.policies.rows import Rows, rows_of
from psro_nfsp.policies.rules import Blend

Player = Network | Lookup | Heads | Blend  # what can play in a live game


@dataclass(frozen=True, eq=False)
class Table:
    probabilities: Floats  # [S]

    def table(self, seat: InfostateTree) -> Floats:
        if self.probabilities.shape != (seat.num_sequences,):
            raise InputError("the policy's table does not fit this game's information states")
        return self.probabilities.astype(np.float64)


@dataclass(frozen=True, eq=False)
class Plan:
    """A table kept as the nonzero entries of its realization plan."""

    sequences: Ints
    reach: Floats

    def table(self, seat: InfostateTree) -> Floats:
        plan = np.zeros(seat.num_sequences)
        plan[self.sequences] = self.reach
        return sequence_form.normalize(seat, plan)


@dataclass(frozen=True, eq=False)
class Mixture:
    """Draws one member at the start of each episode."""

    members: list["Strategy"]
    weights: Floats  # [members]

    def table(self, seat: InfostateTree) -> Floats:
        """The equivalent table: members are averaged by their own reach, not state by state."""
        plan = np.zeros(seat.num_sequences)
        for member, weight in zip(self.members, self.weights, strict=True):
            plan += weight * sequence_form.realization_plan(seat, member.table(seat))
        return sequence_form.normalize(seat, plan)

    def playable(self) -> list[Player]:
        """The members, as a live game can play them."""
        members = [each for each in self.members if isinstance(each, Player)]
        if len(members) < len(self.members):
            raise InputError("the policy holds tables, which only a compiled game can play")
        return members


Strategy = Table | Plan | Player | Mixture


def as_mixture(strategy: Strategy) -> Mixture:
    return strategy if isinstance(strategy, Mixture) else Mixture([strategy], np.ones(1))


@dataclass(frozen=True, eq=False)
class Training:
    """What a run knew beside its policy."""

    iterations: int | None = None
    regrets: list[Lookup] | None = None  # [P] of a tabular solver
    heads: list[Heads] | None = None  # [P] whose mixture ARMAC plays while it learns


@dataclass(frozen=True, eq=False)
class Policy:
    game: Game
    strategies: list[Strategy]  # [P]
    training: Training = field(default_factory=Training)

    @classmethod
    def uniform(cls, game: Game) -> "Policy":
        if isinstance(game, CompiledGame):
            return cls(game, [Table(sequence_form.uniform(seat)) for seat in game.seats])
        return cls(game, [Network.uniform(game)] * game.num_players)

    @property
    def seats(self) -> list[InfostateTree]:
        return enumerated(self.game, "its policy cannot be listed as a table").seats

    def tables(self) -> list[Floats]:
        pairs = zip(self.strategies, self.seats, strict=True)
        return [strategy.table(seat) for strategy, seat in pairs]

    def to_dict(self) -> list[Rows]:
        """For each player, {information state string: {action id: probability}}."""
        return [rows_of(*pair) for pair in zip(self.seats, self.tables(), strict=True)]

    def action_probabilities(self, state: pyspiel.State) -> dict[int, float]:
        """{action id: probability} for the player to move, in a state of `load_game`'s game."""
        if (player := state.current_player()) < 0:
            raise InputError("no single player is to move in that state")
        if not self.game.compiled:
            return self._given_own_moves(state, player)
        infostate = infostate_reader(self.game.name, state.get_game()).key(state, player)
        if player >= len(self._rows) or infostate not in self._rows[player]:
            raise InputError(
                f"player {player} has no information state {infostate!r} in {self.game.name}"
            )
        return dict(self._rows[player][infostate])

    @cached_property
    def _rows(self) -> list[Rows]:
        return self.to_dict()

    @single_threaded()
    def _given_own_moves(self, state: pyspiel.State, player: int) -> dict[int, float]:
        """Each member of a mixture weighs as much as it is likely to have made the seat's moves."""
        game = self.game
        assert isinstance(game, LiveGame)
        if _kind(state.get_game()) != _kind(game.openspiel):
            raise InputError(f"that state is of {state.get_game()}, not of {game.name}")
        mixture, (states, actions) = as_mixture(self.strategies[player]), own_decisions(state)
        seen = Observations.of_states(game, states, player, np.arange(len(states)))
        played = np.array([member.play(seen) for member in mixture.playable()], float)
        odds = mixture.weights * played[:, np.arange(len(actions)), np.array(actions, int)].prod(1)
        row = (odds if odds.any() else mixture.weights) @ played[:, -1]
        return {action: float(row[action] / row.sum()) for action in state.legal_actions()}

    def to_openspiel(self, game: pyspiel.Game | None = None) -> Any:
        """An `open_spiel.python.policy.Policy`. Give `game`, from `load_game`, if it is a .py."""
        from psro_nfsp.policies.openspiel import OpenSpielPolicy

        game = game or playable(self.game, named=False).openspiel
        return OpenSpielPolicy(game, self.action_probabilities)


def _kind(game: pyspiel.Game) -> tuple[str, int, int]:
    return game.get_type().short_name, game.num_players(), game.num_distinct_actions()
