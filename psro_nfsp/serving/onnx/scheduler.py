"""ARMAC's scheduler as an ONNX model. docs/reference/runs.md lists its inputs and outputs.

It is a model of its own because it needs more inputs than a policy does. Its graph follows
`policies/two_heads/heads.py`.
"""

import numpy as np

from psro_nfsp.common.errors import InputError
from psro_nfsp.policies.modules.network import TorchNetwork
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.two_heads.heads import (
    HASH_RESOLUTION,
    LAMBDA_BINS,
    MixedHeads,
    hash_multipliers,
)
from psro_nfsp.policies.two_heads.pot_and_deck import NUM_POKER_FEATURES
from psro_nfsp.serving.onnx.graph import DOUBLE, FLOAT, INT64, Graph, Tensor
from psro_nfsp.serving.onnx.model import game_metadata
from psro_nfsp.serving.onnx.operations import (
    compress_magnitudes,
    module_outputs,
    perceptron_last_hidden,
    perceptron_outputs,
)


def scheduler_to_onnx(policy: Policy) -> bytes:
    """Return the contents of an .onnx file that gives λ for every player."""
    all_heads = policy.training.heads
    if not all_heads:
        raise InputError("the policy has no scheduler: only a run of armac trains one")

    graph = Graph()
    features = graph.add_input("features", FLOAT, all_heads[0].actor.num_inputs)
    inputs = compress_magnitudes(graph, features)
    moves = graph.add_input("moves", FLOAT, 1)
    poker_features = []
    if all_heads[0].poker:
        poker_features.append(graph.add_input("pot_and_deck", FLOAT, NUM_POKER_FEATURES))

    for heads in all_heads:
        if not isinstance(heads.mixing, Perceptron):
            raise InputError(
                f"the policy has no scheduler, as its λ is {heads.mixing:g} everywhere: only the "
                "modes continuous and discrete have one, after their warm-up"
            )
        player = graph.apply("Expand", float(heads.player), graph.apply("Shape", moves))
        columns = [
            _last_hidden(graph, heads.actor, inputs),
            _statistics(graph, heads, inputs),
            player,
            graph.apply("Log", graph.apply("Add", moves, 1.0)),
            *poker_features,
        ]
        logits = perceptron_outputs(graph, heads.mixing, graph.apply("Concat", *columns, axis=1))
        _add_outputs(graph, heads, logits, is_discrete=heads.mixing.num_outputs > 1)
    return graph.serialize(game_metadata(policy.game, policy.game.encoder.kind))


def _last_hidden(graph: Graph, actor: Network, inputs: Tensor) -> Tensor:
    if isinstance(actor, Perceptron):
        return perceptron_last_hidden(graph, actor, inputs)
    from psro_nfsp.serving.onnx.modules import export_module  # loads torch

    assert isinstance(actor, TorchNetwork)
    return module_outputs(graph, actor, export_module(actor), inputs)


def _statistics(graph: Graph, heads: MixedHeads, inputs: Tensor) -> Tensor:
    """Do what `statistics_slots` does, and look the slots up."""
    scaled = graph.apply("Mul", inputs, float(HASH_RESOLUTION))
    whole_numbers = graph.apply("Cast", graph.apply("Round", scaled), to=DOUBLE)
    multipliers = hash_multipliers(heads.actor.num_inputs)[:, None]
    hashes = graph.apply("Cast", graph.apply("MatMul", whole_numbers, multipliers), to=INT64)
    slots = graph.apply("Mod", hashes, np.array(len(heads.statistics), np.int64))
    return graph.apply("GatherND", heads.statistics.astype(np.float32), slots)


def _add_outputs(graph: Graph, heads: MixedHeads, logits: Tensor, is_discrete: bool) -> None:
    least, most = (float(bound) for bound in heads.bounds)
    if is_discrete:
        bins = graph.apply("Softmax", logits, axis=1)
        graph.add_output(f"bins_{heads.player}", bins, ["batch", len(LAMBDA_BINS)])
        values = LAMBDA_BINS.clip(least, most).astype(np.float32)
        lambdas = graph.apply("MatMul", bins, values[:, None])
    else:
        lambdas = graph.apply("Sigmoid", logits)
    clipped = graph.apply("Clip", lambdas, least, most)
    graph.add_output(f"lambda_{heads.player}", clipped, ["batch", 1])
