"""A trained network, and how its outputs become a strategy."""

import enum
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, kernel, single_threaded
from psro_nfsp.common.errors import InputError
from psro_nfsp.games import sequence_form
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.observations import Observations


class ActionRule(enum.Enum):
    """How a network's outputs become the probabilities of the legal actions."""

    GREEDY = enum.auto()  # they are Q-values, and the first of the highest is played
    SOFTMAX = enum.auto()  # they are logits
    REGRET_MATCHING = enum.auto()  # they are regrets; if none is positive, the highest is played


class Network(ABC):
    """It has one output for each action. A subclass says how the outputs are computed."""

    rule: ActionRule
    one_hot: bool  # it has one input for each information state, as the game has no tensors

    @property
    @abstractmethod
    def num_inputs(self) -> int: ...

    @property
    @abstractmethod
    def num_outputs(self) -> int: ...

    @property
    @abstractmethod
    def arrays(self) -> list[Floats]:
        """All the numbers that were trained."""

    @abstractmethod
    def outputs(self, inputs: Floats) -> Floats:
        """[n, inputs] -> [n, outputs]"""

    @abstractmethod
    def one_hot_outputs(self) -> Floats:
        """[inputs, outputs] The outputs for the rows of the identity matrix."""

    @abstractmethod
    def last_hidden(self, inputs: Floats) -> Floats:
        """[n, width] The activations that the output layer is given."""

    def with_rule(self, rule: ActionRule) -> "Network":
        """The same weights, playing by another rule. Every subclass is a dataclass."""
        return replace(self, rule=rule)  # type: ignore[type-var]

    def play(self, observations: Observations) -> Floats:
        return self.probabilities(observations.inputs, observations.legal)

    def probabilities(self, inputs: Floats, legal: Bools) -> Floats:
        """[n, A] The probability of each action."""
        return self.follow_rule(self.outputs(inputs), legal)

    def follow_rule(self, outputs: Floats, legal: Bools) -> Floats:
        """This may overwrite `outputs`."""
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

        outputs = self.one_hot_outputs() if self.one_hot else self.outputs(tree.inputs)
        if self.rule == ActionRule.GREEDY:
            return sequence_form.greedy(tree, tree.from_grid(outputs))
        return sequence_form.softmax(tree, tree.from_grid(outputs))


def _softmax(logits: Floats, legal: Bools) -> Floats:
    """[n, A] The softmax over the legal actions, overwriting `logits`."""
    if fits_kernel(logits) and legal.shape == logits.shape:
        _mask_and_subtract_highest(logits, np.ascontiguousarray(legal, bool))
    else:
        logits = np.where(legal, logits, -np.inf)
        logits -= logits.max(axis=1, keepdims=True)
    odds = np.exp(logits, out=logits)
    odds /= odds.sum(axis=1, keepdims=True)
    return odds


def fits_kernel(array: Floats) -> bool:
    """Our kernels give the same bits as NumPy, but take only this kind of array."""
    return array.dtype == np.float32 and array.flags.c_contiguous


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
