"""A network's kernels give the very bits that the formulas give in NumPy."""

import numpy as np
import pytest

from psro_nfsp.policies.networks.network import ActionRule
from psro_nfsp.policies.networks.perceptron import LEAK, Perceptron


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_probabilities_are_the_softmax_of_a_leaky_perceptron(precision):
    rng = np.random.default_rng(0)
    inputs, first, bias, second = (
        rng.normal(size=shape).astype(precision) for shape in [(50, 7), (7, 19), 19, (19, 9)]
    )
    legal = rng.random((50, 9)) < 0.5
    legal[:, 4] = True

    hidden = inputs @ first + bias
    logits = np.where(legal, np.maximum(hidden, LEAK * hidden) @ second + bias[:9], -np.inf)
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    network = Perceptron([first, second], [bias, bias[:9]], ActionRule.SOFTMAX)
    np.testing.assert_array_equal(
        network.probabilities(inputs, legal), odds / odds.sum(axis=1, keepdims=True), strict=True
    )
