"""The default network as NumPy arrays, so that workers and the driver can run it without torch."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, kernel
from psro_nfsp.common.costs import ForwardPasses
from psro_nfsp.games.game import Game
from psro_nfsp.policies.networks.network import ActionRule, Network, fits_kernel

# The slope below 0. Plain ReLUs die under targets that keep moving, and the network then lags.
LEAK = 0.1


@dataclass(frozen=True, eq=False)
class Perceptron(Network):
    """A multilayer perceptron with leaky ReLUs."""

    weights: list[Floats]  # [layers][inputs, outputs]
    biases: list[Floats]  # [layers][outputs]
    rule: ActionRule
    one_hot: bool = False

    @classmethod
    def uniform(cls, game: Game) -> "Perceptron":
        """A network that plays all legal actions equally often."""
        weights = np.zeros((game.num_inputs, game.num_actions), np.float32)
        biases = np.zeros(game.num_actions, np.float32)
        return cls([weights], [biases], ActionRule.SOFTMAX)

    @property
    def num_inputs(self) -> int:
        return len(self.weights[0])

    @property
    def num_outputs(self) -> int:
        return len(self.biases[-1])

    @property
    def hidden(self) -> list[int]:
        """The widths of the hidden layers."""
        return [len(bias) for bias in self.biases[:-1]]

    @property
    def arrays(self) -> list[Floats]:
        return [*self.weights, *self.biases]

    def outputs(self, inputs: Floats) -> Floats:
        return self._finish_forward_pass(inputs @ self.weights[0])

    def play_pairs(self, starts: Floats, ends: Floats, legal: Bools) -> Floats:
        """[D, n, A] For the inputs that join each of `starts` [D, ...] to each of `ends` [n, ...].

        The first layer's product is the sum of one for each part, so it is far cheaper this way.
        """
        start_weights, end_weights = np.vsplit(self.weights[0], [starts.shape[1]])
        of_ends = ends @ end_weights
        outputs = np.empty((len(starts), len(ends), self.num_outputs), np.float32)
        for number, of_start in enumerate(starts @ start_weights):
            outputs[number] = self._finish_forward_pass(of_ends + of_start)
        rows = outputs.reshape(-1, self.num_outputs)
        return self.follow_rule(rows, legal.repeat(len(ends), axis=0)).reshape(outputs.shape)

    def one_hot_outputs(self) -> Floats:
        return self._finish_forward_pass(self.weights[0].copy())

    def last_hidden(self, inputs: Floats) -> Floats:
        activations = inputs
        for weight, bias in zip(self.weights[:-1], self.biases[:-1], strict=True):
            activations = activations @ weight + bias
            activations = np.maximum(activations, LEAK * activations)
        return activations

    def _finish_forward_pass(self, first_product: Floats) -> Floats:
        """Go on from the product of the inputs and the first weights, which is overwritten."""
        ForwardPasses.add(len(first_product))
        product = first_product
        for bias, next_weight in zip(self.biases[:-1], self.weights[1:], strict=True):
            product = _activate(product, bias) @ next_weight
        product += self.biases[-1]
        return product


def _activate(product: Floats, bias: Floats) -> Floats:
    """Add the bias and apply the leaky ReLU, overwriting `product` [n, width]."""
    if fits_kernel(product) and fits_kernel(bias) and bias.shape == product.shape[1:]:
        _activate_in_one_pass(product, bias)
        return product
    product += bias
    return np.maximum(product, LEAK * product, out=product)


@kernel("float32[:,:]! float32[:]")
def _activate_in_one_pass(product: Floats, bias: Floats) -> None:
    for row in range(len(product)):
        for unit in range(len(bias)):
            value = product[row, unit] + bias[unit]
            product[row, unit] = value if value > 0 else np.float32(LEAK) * value
