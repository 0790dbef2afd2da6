"""One seat's strategy as a table, a network or a mixture; and a policy, one strategy a seat."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.arrays import Floats, Ints
from psro_nfsp.errors import InputError
from psro_nfsp.games import sequence_form
from psro_nfsp.games.compiled import CompiledGame, Seat
from psro_nfsp.games.live import Game, enumerated
from psro_nfsp.policies.heads import Heads
from psro_nfsp.policies.lookup import Lookup
from psro_nfsp.policies.network import Network


@dataclass(frozen=True, eq=False)
class Table:
    probabilities: Floats  # [S]

    def table(self, seat: Seat) -> Floats:
        if self.probabilities.shape != (seat.num_sequences,):
            raise InputError("the policy's table does not fit this game's information states")
        return self.probabilities.astype(np.float64)


@dataclass(frozen=True, eq=False)
class Plan:
    """A table kept as the nonzero entries of its realization plan."""

    sequences: Ints
    reach: Floats

    def table(self, seat: Seat) -> Floats:
        plan = np.zeros(seat.num_sequences)
        plan[self.sequences] = self.reach
        return sequence_form.normalize(seat, plan)


@dataclass(frozen=True, eq=False)
class Mixture:
    """Draws one member at the start of each episode."""

    members: list["Strategy"]
    weights: Floats  # [members]

    def table(self, seat: Seat) -> Floats:
        """The equivalent table: members are averaged by their own reach, not state by state."""
        plan = np.zeros(seat.num_sequences)
        for member, weight in zip(self.members, self.weights, strict=True):
            plan += weight * sequence_form.realization_plan(seat, member.table(seat))
        return sequence_form.normalize(seat, plan)

    def playable(self) -> list[Network | Lookup | Heads]:
        """The members, as a live game can play them."""
        members = [each for each in self.members if isinstance(each, Network | Lookup | Heads)]
        if len(members) < len(self.members):
            raise InputError("the policy holds tables, which only a compiled game can play")
        return members


Strategy = Table | Plan | Lookup | Network | Heads | Mixture


@dataclass(frozen=True, eq=False)
class Policy:
    game: Game
    strategies: list[Strategy]  # [P]

    @classmethod
    def uniform(cls, game: Game) -> "Policy":
        if isinstance(game, CompiledGame):
            return cls(game, [Table(sequence_form.uniform(seat)) for seat in game.seats])
        return cls(game, [Network.uniform(game)] * game.num_players)

    @property
    def seats(self) -> list[Seat]:
        return enumerated(self.game, "its policy cannot be listed as a table").seats

    def tables(self) -> list[Floats]:
        pairs = zip(self.strategies, self.seats, strict=True)
        return [strategy.table(seat) for strategy, seat in pairs]

    def to_dict(self) -> list[dict[str, dict[int, float]]]:
        """For each player, {information state string: {action id: probability}}."""
        players = []
        for seat, table in zip(self.seats, self.tables(), strict=True):
            actions, probabilities = seat.actions.tolist(), table.tolist()
            players.append(
                {
                    infostate: {actions[s]: probabilities[s] for s in seat.sequences(row)}
                    for row, infostate in enumerate(seat.infostates)
                }
            )
        return players
