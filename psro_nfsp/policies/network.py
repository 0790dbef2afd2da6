"""A trained network as NumPy arrays, so that workers and the driver can run it without torch."""

import enum
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, kernel, single_threaded
from psro_nfsp.common.costs import ForwardPasses
from psro_nfsp.common.errors import InputError
from psro_nfsp.games import sequence_form
from psro_nfsp.games.game import Game
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.observations import Observations

# The slope below 0. Plain ReLUs die under targets that keep moving, and the network then lags.
LEAK = 0.1


class ActionRule(enum.Enum):
    """How a network's outputs become the probabilities of the legal actions."""

    GREEDY = enum.auto()  # they are Q-values, and the first of the highest is played
    SOFTMAX = enum.auto()  # they are logits
    REGRET_MATCHING = enum.auto()  # they are regrets; if none is positive, the highest is played


@dataclass(frozen=True, eq=False)
class Network:
    """A multilayer perceptron with leaky ReLUs, and one output for each action."""

    weights: list[Floats]  # [layers][inputs, outputs]
    biases: list[Floats]  # [layers][outputs]
    rule: ActionRule
    one_hot: bool = False  # it has one input for each information state, as the game has no tensors

    @classmethod
    def uniform(cls, game: Game) -> "Network":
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

    def outputs(self, inputs: Floats) -> Floats:
        """[n, inputs] -> [n, outputs]"""
        return self._finish_forward_pass(inputs @ self.weights[0])

    def last_hidden(self, inputs: Floats) -> Floats:
        """[n, width] The activations that the output layer is given."""
        activations = inputs
        for weight, bias in zip(self.weights[:-1], self.biases[:-1], strict=True):
            activations = activations @ weight + bias
            activations = np.maximum(activations, LEAK * activations)
        return activations

    def play(self, observations: Observations) -> Floats:
        return self.probabilities(observations.inputs, observations.legal)

    def probabilities(self, inputs: Floats, legal: Bools) -> Floats:
        """[n, A] The probability of each action."""
        outputs = self.outputs(inputs)
        if self.rule == ActionRule.SOFTMAX:
            return _softmax(outputs, legal)
        outputs = np.where(legal, outputs, -np.inf)
        if self.rule == ActionRule.GREEDY:
            return _highest(outputs)
        has_positive_regret = (outputs > 0).any(axis=1, keepdims=True)
        odds = np.where(has_positive_regret, outputs.clip(min=0), _highest(outputs))
        return odds / odds.sum(axis=1, keepdims=True)

    @single_threaded()
    def table(self, tree: InfostateTree) -> Floats:
        if not tree.num_infostates:
            return np.ones(1)
        num_inputs = tree.num_infostates if self.one_hot else tree.inputs.shape[1]
        if num_inputs != self.num_inputs or tree.num_actions != self.num_outputs:
            raise InputError("the policy's network does not fit this game's features and actions")
        if self.rule == ActionRule.REGRET_MATCHING:
            grid = self.probabilities(tree.inputs, tree.legal)
            return sequence_form.normalize(tree, tree.from_grid(grid))

        if self.one_hot:  # the inputs would be the identity matrix
            outputs = self._finish_forward_pass(self.weights[0].copy())
        else:
            outputs = self.outputs(tree.inputs)
        if self.rule == ActionRule.GREEDY:
            return sequence_form.greedy(tree, tree.from_grid(outputs))
        return sequence_form.softmax(tree, tree.from_grid(outputs))

    def _finish_forward_pass(self, first_product: Floats) -> Floats:
        """Go on from the product of the inputs and the first weights, which is overwritten."""
        ForwardPasses.count += len(first_product)
        product = first_product
        for bias, next_weight in zip(self.biases[:-1], self.weights[1:], strict=True):
            product = _activate(product, bias) @ next_weight
        product += self.biases[-1]
        return product


def _activate(product: Floats, bias: Floats) -> Floats:
    """Add the bias and apply the leaky ReLU, overwriting `product` [n, width]."""
    if _fits_kernel(product) and _fits_kernel(bias) and bias.shape == product.shape[1:]:
        _activate_in_one_pass(product, bias)
        return product
    product += bias
    return np.maximum(product, LEAK * product, out=product)


def _softmax(logits: Floats, legal: Bools) -> Floats:
    """[n, A] The softmax over the legal actions, overwriting `logits`."""
    if _fits_kernel(logits) and legal.shape == logits.shape:
        _mask_and_subtract_highest(logits, np.ascontiguousarray(legal, bool))
    else:
        logits = np.where(legal, logits, -np.inf)
        logits -= logits.max(axis=1, keepdims=True)
    odds = np.exp(logits, out=logits)
    odds /= odds.sum(axis=1, keepdims=True)
    return odds


def _fits_kernel(array: Floats) -> bool:
    """The kernels below give the same bits as NumPy, but take only this kind of array."""
    return array.dtype == np.float32 and array.flags.c_contiguous


@kernel("float32[:,:]! float32[:]")
def _activate_in_one_pass(product: Floats, bias: Floats) -> None:
    for row in range(len(product)):
        for unit in range(len(bias)):
            value = product[row, unit] + bias[unit]
            product[row, unit] = value if value > 0 else np.float32(LEAK) * value


@kernel("float32[:,:]! boolean[:,:]")
def _mask_and_subtract_highest(logits: Floats, legal: Bools) -> None:
    minus_infinity = np.float32(-np.inf)
    num_rows, num_actions = logits.shape
    for row in range(num_rows):
        highest = minus_infinity
        for action in range(num_actions):
            logit = logits[row, action]
            logits[row, action] = logit if legal[row, action] else minus_infinity
            highest = max(highest, logits[row, action])
        for action in range(num_actions):
            logits[row, action] -= highest


def _highest(outputs: Floats) -> Floats:
    """[n, A] 1 at the first of the highest outputs in each row, and 0 elsewhere."""
    best_actions = outputs.argmax(axis=1)
    return (np.arange(outputs.shape[1]) == best_actions[:, None]).astype(np.float32)
