"""The computations of a policy's networks, written as ONNX operators."""

import numpy as np
from onnx import ModelProto

from psro_nfsp.policies.modules.network import TorchNetwork
from psro_nfsp.policies.networks.network import ActionRule
from psro_nfsp.policies.networks.perceptron import LEAK, Perceptron
from psro_nfsp.serving.onnx.graph import Graph, Tensor

AXIS_1 = np.array([1])  # for the operators that take their axes as an operand


def compress_magnitudes(graph: Graph, features: Tensor) -> Tensor:
    """Do what `games.inputs.compress_magnitudes` does: beyond ±1, only the logarithm counts."""
    clipped = graph.apply("Clip", features, -1.0, 1.0)
    magnitudes = graph.apply("Max", graph.apply("Abs", features), 1.0)
    scales = graph.apply("Add", graph.apply("Log", magnitudes), 1.0)
    return graph.apply("Mul", clipped, scales)


def perceptron_last_hidden(graph: Graph, network: Perceptron, inputs: Tensor) -> Tensor:
    activations = inputs
    for weight, bias in zip(network.weights[:-1], network.biases[:-1], strict=True):
        products = graph.apply("Gemm", activations, weight, bias)
        activations = graph.apply("LeakyRelu", products, alpha=LEAK)
    return activations


def perceptron_outputs(graph: Graph, network: Perceptron, inputs: Tensor) -> Tensor:
    hidden = perceptron_last_hidden(graph, network, inputs)
    return graph.apply("Gemm", hidden, network.weights[-1], network.biases[-1])


def module_outputs(
    graph: Graph, network: TorchNetwork, module: ModelProto, inputs: Tensor
) -> Tensor:
    """`module` is what `export_module` gave for a network of this architecture."""
    all_heads = graph.call(module, inputs, *network.module_arrays)
    columns = network.head_columns
    return graph.apply(
        "Slice", all_heads, np.array([columns.start]), np.array([columns.stop]), AXIS_1
    )


def action_probabilities(graph: Graph, rule: ActionRule, outputs: Tensor, legal: Tensor) -> Tensor:
    """Do what `Network.probabilities` does with a network's outputs [batch, A]."""
    outputs = graph.apply("Where", legal, outputs, -np.inf)

    if rule == ActionRule.REGRET_MATCHING:
        positive_regrets = graph.apply("Relu", outputs)
        best_action = graph.apply("Hardmax", outputs, axis=1)
        return normalize(graph, positive_regrets, legal, fallback=best_action)
    if rule == ActionRule.GREEDY:
        return graph.apply("Hardmax", outputs, axis=1)
    return graph.apply("Softmax", outputs, axis=1)


def normalize(graph: Graph, weights: Tensor, legal: Tensor, fallback: Tensor) -> Tensor:
    """Scale each row's legal weights to sum to 1. A row that has none takes those of `fallback`."""
    legal_weights = graph.apply("Where", legal, weights, 0.0)
    has_weight = graph.apply("Greater", graph.apply("ReduceSum", legal_weights, AXIS_1), 0.0)
    chosen = graph.apply("Where", has_weight, legal_weights, fallback)
    return graph.apply("Div", chosen, graph.apply("ReduceSum", chosen, AXIS_1))
