"""A network as NumPy arrays."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, single_threaded
from psro_nfsp.common.costs import ForwardPasses
from psro_nfsp.common.errors import InputError
from psro_nfsp.games import sequence_form
from psro_nfsp.games.compiled.game import InfostateTree
from psro_nfsp.games.live import Game
from psro_nfsp.games.observations import Observations

# The slope below 0. Plain ReLUs die under targets that keep moving, and the network then lags.
LEAK = 0.1


@dataclass(frozen=True, eq=False)
class Network:
    """A leaky-ReLU network from features to one output an action. Running it needs no torch."""

    weights: list[Floats]  # [layers][inputs, outputs]
    biases: list[Floats]  # [layers][outputs]
    greedy: bool  # take the best legal action (Q-values), or their softmax (logits)
    one_hot: bool = False  # its inputs are the information states of a game without tensors
    matching: bool = False  # its outputs are regrets: follow the positive ones, or else the best

    @classmethod
    def uniform(cls, game: Game) -> "Network":
        weights = np.zeros((game.num_inputs, game.num_actions), np.float32)
        return cls([weights], [weights[0]], greedy=False)

    @property
    def sizes(self) -> tuple[int, int]:
        """Of its input and its output."""
        return len(self.weights[0]), len(self.biases[-1])

    def play(self, seen: Observations) -> Floats:
        return self.probabilities(seen.inputs, seen.legal)

    def probabilities(self, inputs: Floats, legal: Bools) -> Floats:
        """[n, A]"""
        outputs = np.where(legal, self.outputs(inputs), -np.inf)
        if self.greedy or self.matching:
            odds = (np.arange(legal.shape[1]) == outputs.argmax(axis=1)[:, None]).astype(np.float32)
            if self.greedy:
                return odds
            odds = np.where((outputs > 0).any(axis=1, keepdims=True), outputs.clip(min=0), odds)
        else:
            odds = np.exp(outputs - outputs.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def outputs(self, inputs: Floats) -> Floats:
        return self._outputs(inputs @ self.weights[0])

    def last_hidden(self, inputs: Floats) -> Floats:
        for weight, bias in zip(self.weights[:-1], self.biases[:-1], strict=True):
            inputs = inputs @ weight + bias
            inputs = np.maximum(inputs, LEAK * inputs)
        return inputs

    @single_threaded()
    def table(self, seat: InfostateTree) -> Floats:
        if not seat.infostates:
            return np.ones(1)
        inputs = len(seat.infostates) if self.one_hot else seat.inputs.shape[1]
        if (inputs, seat.num_actions) != self.sizes:
            raise InputError("the policy's network does not fit this game's features and actions")
        if self.matching:
            grid = self.probabilities(seat.inputs, seat.legal)
            return sequence_form.normalize(seat, seat.from_grid(grid))
        first = self.weights[0].copy() if self.one_hot else seat.inputs @ self.weights[0]
        values = seat.from_grid(self._outputs(first))
        return (sequence_form.greedy if self.greedy else sequence_form.softmax)(seat, values)

    def _outputs(self, first: Floats) -> Floats:
        """From the product with the first layer's weights, which is overwritten."""
        ForwardPasses.count += len(first)
        outputs = np.add(first, self.biases[0], out=first)
        for weight, bias in zip(self.weights[1:], self.biases[1:], strict=True):
            outputs = np.maximum(outputs, LEAK * outputs, out=outputs) @ weight
            outputs += bias
        return outputs
