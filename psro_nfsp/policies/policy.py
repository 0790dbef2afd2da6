"""One seat's strategy as a table, a network or a mixture; and a policy, one strategy a seat."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.arrays import Floats, Ints
from psro_nfsp.errors import InputError
from psro_nfsp.games import sequence_form
from psro_nfsp.games.compiled import CompiledGame, Seat

# The slope below 0. Plain ReLUs die under targets that keep moving, and the network then lags.
LEAK = 0.1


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
class Network:
    """A leaky-ReLU network from features to one output an action. Running it needs no torch."""

    weights: list[Floats]  # [layers][inputs, outputs]
    biases: list[Floats]  # [layers][outputs]
    greedy: bool  # take the best legal action (Q-values), or their softmax (logits)

    def table(self, seat: Seat) -> Floats:
        inputs = seat.features.shape[1] or len(seat.infostates)
        if (inputs, seat.num_actions) != (len(self.weights[0]), len(self.biases[-1])):
            raise InputError("the policy's network does not fit this game's features and actions")
        first = seat.features @ self.weights[0] if seat.features.shape[1] else self.weights[0]
        outputs = first + self.biases[0]
        for weight, bias in zip(self.weights[1:], self.biases[1:], strict=True):
            outputs = np.maximum(outputs, LEAK * outputs) @ weight + bias
        values = seat.from_grid(outputs)
        return (sequence_form.greedy if self.greedy else sequence_form.softmax)(seat, values)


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


Strategy = Table | Plan | Network | Mixture


@dataclass(frozen=True, eq=False)
class Policy:
    game: CompiledGame
    strategies: list[Strategy]  # [P]

    @classmethod
    def uniform(cls, game: CompiledGame) -> "Policy":
        return cls(game, [Table(sequence_form.uniform(seat)) for seat in game.seats])

    def tables(self) -> list[Floats]:
        pairs = zip(self.strategies, self.game.seats, strict=True)
        return [strategy.table(seat) for strategy, seat in pairs]

    def to_dict(self) -> list[dict[str, dict[int, float]]]:
        """For each player, {information state string: {action id: probability}}."""
        players = []
        for seat, table in zip(self.game.seats, self.tables(), strict=True):
            actions, probabilities = seat.actions.tolist(), table.tolist()
            players.append(
                {
                    infostate: {actions[s]: probabilities[s] for s in seat.sequences(row)}
                    for row, infostate in enumerate(seat.infostates)
                }
            )
        return players
