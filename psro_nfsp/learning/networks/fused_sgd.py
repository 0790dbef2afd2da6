"""Plain SGD on a perceptron with one hidden layer, with many steps fused into one kernel.

That is the network of the textbook recipes, which take millions of small steps. In torch, nearly
all the time of such a step is the overhead of its calls. A test checks these steps against torch's.
"""

import math

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.common.costs import ForwardPasses
from psro_nfsp.learning.networks.modules import MLP
from psro_nfsp.learning.networks.trainer import Trainer
from psro_nfsp.policies.networks.perceptron import LEAK

_INPUTS_PER_CALL = 100_000  # numbers, which the processor's cache can hold


def can_fuse(trainer: Trainer) -> bool:
    config = trainer.config
    has_one_hidden_layer = isinstance(trainer.module, MLP) and len(config.hidden) == 1
    has_constant_rate = config.halve_after is None and not trainer.optimizer.head_start
    is_plain_sgd = config.optimizer == "sgd" and not config.weight_decay and has_constant_rate
    return has_one_hidden_layer and is_plain_sgd and trainer.device == "cpu"


def batches_per_call(trainer: Trainer) -> int:
    return max(_INPUTS_PER_CALL // (trainer.config.batch_size * trainer.num_inputs), 1)


def fit_values(trainer: Trainer, inputs: Floats, actions: Ints, targets: Floats) -> float:
    """Step on each batch's mean squared error at the `actions`, and return the last loss."""
    no_masks = np.zeros((0, trainer.num_outputs), bool)
    return _fit(trainer, inputs, actions, targets, no_masks)


def fit_actions(trainer: Trainer, inputs: Floats, legal: Bools, actions: Ints) -> float:
    """Step on each batch's cross-entropy with the `actions`, and return the last loss."""
    no_targets = np.zeros(0, np.float32)
    return _fit(trainer, inputs, actions, no_targets, legal)


def _fit(trainer: Trainer, inputs: Floats, actions: Ints, targets: Floats, legal: Bools) -> float:
    # These arrays share their memory with the module's parameters.
    first_weights, first_biases, last_weights, last_biases = (
        parameter.detach().numpy() for parameter in trainer.parameters
    )
    config = trainer.config
    loss = _descend(
        first_weights,
        first_biases,
        last_weights,
        last_biases,
        inputs,
        actions,
        targets,
        legal,
        config.batch_size,
        config.learning_rate,
    )
    ForwardPasses.add(len(inputs))
    trainer.optimizer.updates += len(inputs) // config.batch_size
    if not math.isfinite(loss):
        raise trainer.divergence_error("the loss")
    return loss


@kernel("float32[:]! float32 float32[:,:] int64")
def _add_row(total: Floats, scale: float, matrix: Floats, row: int) -> None:
    for column in range(len(total)):
        total[column] += scale * matrix[row, column]


@kernel("float32[:,:]! int64 float32 float32[:]")
def _add_to_row(matrix: Floats, row: int, scale: float, addend: Floats) -> None:
    for column in range(len(addend)):
        matrix[row, column] += scale * addend[column]


@kernel("float32[:]! boolean[:] int64")
def _cross_entropy(logits: Floats, legal: Bools, action: int) -> float:
    """Return the loss, and overwrite the logits with its gradient."""
    highest = -np.inf
    for other in range(len(logits)):
        if legal[other]:
            highest = max(highest, logits[other])
    taken_logit = logits[action] - highest
    for other in range(len(logits)):
        logits[other] = math.exp(logits[other] - highest) if legal[other] else 0
    total = logits.sum()
    logits /= total
    logits[action] -= 1
    return float(math.log(total) - taken_logit)


@kernel("float32[:]! int64 float32")
def _squared_error(values: Floats, action: int, target: float) -> float:
    """Return the loss, and overwrite the values with its gradient."""
    error = values[action] - target
    values[:] = 0
    values[action] = 2 * error
    return float(error**2)


@kernel(
    "float32[:,:]! float32[:]! float32[:,:]! float32[:]! "
    "float32[:,:] int32[:] float32[:] boolean[:,:] int64 float64"
)
def _descend(
    first_weights: Floats,
    first_biases: Floats,
    last_weights: Floats,
    last_biases: Floats,
    inputs: Floats,
    actions: Ints,
    targets: Floats,
    legal: Bools,
    batch_size: int,
    learning_rate: float,
) -> float:
    """Backpropagation, a row at a time. The loss is the squared error if there are `targets`.

    Most inputs are 0, and so are most of the gradients at the outputs. Both are skipped.
    """
    width, num_outputs = last_weights.shape
    hidden = np.empty(width, np.float32)
    hidden_gradient = np.empty(width, np.float32)
    outputs = np.empty(num_outputs, np.float32)
    rate = np.float32(learning_rate / batch_size)
    loss = 0.0
    for start in range(0, len(inputs), batch_size):
        weights_by_output = np.ascontiguousarray(last_weights.T)
        first_weights_gradient = np.zeros_like(first_weights)
        first_biases_gradient = np.zeros_like(first_biases)
        gradient_by_output = np.zeros_like(weights_by_output)
        last_biases_gradient = np.zeros_like(last_biases)
        loss = 0.0
        for row in range(start, start + batch_size):
            # The forward pass.
            for unit in range(width):
                hidden[unit] = first_biases[unit]
            for feature in range(inputs.shape[1]):
                if inputs[row, feature]:
                    _add_row(hidden, inputs[row, feature], first_weights, feature)
            for unit in range(width):
                hidden[unit] = max(hidden[unit], np.float32(LEAK) * hidden[unit])
            for output in range(num_outputs):
                value = last_biases[output]
                for unit in range(width):
                    value += hidden[unit] * weights_by_output[output, unit]
                outputs[output] = value

            if len(targets):
                loss += _squared_error(outputs, actions[row], targets[row])
            else:
                loss += _cross_entropy(outputs, legal[row], actions[row])

            # The backward pass. `outputs` now holds the loss's gradient.
            hidden_gradient[:] = 0
            for output in range(num_outputs):
                gradient = outputs[output]
                if gradient:
                    last_biases_gradient[output] += gradient
                    _add_to_row(gradient_by_output, output, gradient, hidden)
                    _add_row(hidden_gradient, gradient, weights_by_output, output)
            for unit in range(width):
                hidden_gradient[unit] *= np.float32(1 if hidden[unit] > 0 else LEAK)
                first_biases_gradient[unit] += hidden_gradient[unit]
            for feature in range(inputs.shape[1]):
                if inputs[row, feature]:
                    _add_to_row(
                        first_weights_gradient, feature, inputs[row, feature], hidden_gradient
                    )

        first_weights -= rate * first_weights_gradient
        first_biases -= rate * first_biases_gradient
        last_weights -= rate * gradient_by_output.T
        last_biases -= rate * last_biases_gradient
    return loss / batch_size
