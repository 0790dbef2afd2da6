"""One seat's strategy as a table, a network or a mixture; and a policy, one strategy a seat."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.arrays import Bools, Floats, Ints, one_thread
from psro_nfsp.errors import InputError
from psro_nfsp.games import sequence_form
from psro_nfsp.games.compiled import CompiledGame, Seat
from psro_nfsp.games.live import Game, enumerated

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
    one_hot: bool = False  # its inputs are the information states of a game without tensors

    @classmethod
    def uniform(cls, game: Game) -> "Network":
        weights = np.zeros((game.num_inputs, game.num_actions), np.float32)
        return cls([weights], [weights[0]], greedy=False)

    @property
    def sizes(self) -> tuple[int, int]:
        """Of its input and its output."""
        return len(self.weights[0]), len(self.biases[-1])

    def probabilities(self, inputs: Floats, legal: Bools) -> Floats:
        """[n, A]"""
        outputs = np.where(legal, self._outputs(inputs @ self.weights[0]), -np.inf)
        if self.greedy:
            return (np.arange(legal.shape[1]) == outputs.argmax(axis=1)[:, None]).astype(np.float32)
        odds = np.exp(outputs - outputs.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    @one_thread()
    def table(self, seat: Seat) -> Floats:
        if not seat.infostates:
            return np.ones(1)
        inputs = len(seat.infostates) if self.one_hot else seat.inputs.shape[1]
        if (inputs, seat.num_actions) != self.sizes:
            raise InputError("the policy's network does not fit this game's features and actions")
        first = self.weights[0].copy() if self.one_hot else seat.inputs @ self.weights[0]
        values = seat.from_grid(self._outputs(first))
        return (sequence_form.greedy if self.greedy else sequence_form.softmax)(seat, values)

    def _outputs(self, first: Floats) -> Floats:
        """From the product with the first layer's weights, which is overwritten."""
        outputs = np.add(first, self.biases[0], out=first)
        for weight, bias in zip(self.weights[1:], self.biases[1:], strict=True):
            outputs = np.maximum(outputs, LEAK * outputs, out=outputs) @ weight
            outputs += bias
        return outputs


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

    def networks(self) -> list[Network]:
        networks = [member for member in self.members if isinstance(member, Network)]
        if len(networks) < len(self.members):
            raise InputError("the policy holds tables, which only a compiled game can play")
        return networks


Strategy = Table | Plan | Network | Mixture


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
