"""A policy as one ONNX model. docs/using-a-policy.md lists its inputs and outputs."""

import functools
import json
import logging

import numpy as np

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.live import LiveGame
from psro_nfsp.policies.network import LEAK, Network
from psro_nfsp.policies.policy import Mixture, Policy, Strategy
from psro_nfsp.serving.onnx_graph import BOOL, DOUBLE, FLOAT, Graph

logger = logging.getLogger(__name__)

_MOST_CELLS = 25_000_000  # in the tables of one mixture's members
_AXIS_1 = np.array([1])


def to_onnx(policy: Policy) -> bytes:
    model, heads = _Model(policy), policy.training.heads
    graph, actions = model.graph, policy.game.num_actions
    for p, own in enumerate(policy.strategies):
        if policy.game.compiled or not isinstance(own, Mixture):
            graph.output(f"probabilities_{p}", model.play(p, own), "batch", actions)
        if isinstance(own, Mixture) and model.can_list(p, own):
            members = [graph("Unsqueeze", model.play(p, member), _AXIS_1) for member in own.members]
            stacked = graph("Concat", *members, axis=1)
            graph.output(f"members_{p}", stacked, "batch", len(members), actions)
            graph.output(f"weights_{p}", own.weights.astype(np.float32), len(members))
        for name in ("actor", "regret") if heads else ():
            assert heads
            graph.output(f"{name}_{p}", model.play(p, getattr(heads[p], name)), "batch", actions)
    metadata = {"game": policy.game.name, "features": model.kind}
    metadata["fingerprint"] = json.dumps(policy.game.fingerprint)
    if model.kind == "one-hot":
        metadata["infostates"] = json.dumps([seat.infostates for seat in policy.seats])
    return graph.serialized(metadata)


def feature_kind(policy: Policy) -> str:
    """One-hot if the game has no tensors, or if a table tells apart states that share one."""
    game = policy.game
    if not game.compiled:
        assert isinstance(game, LiveGame)
        state = game.openspiel.new_initial_state()
        while state.is_chance_node():
            state.apply_action(state.legal_actions()[0])
        return "tensor" if game.view.tensor(state, state.current_player()) else "hashed"
    for seat, own in zip(game.compiled.seats, policy.strategies, strict=True):
        shared = not isinstance(own, Network) and len(np.unique(seat.inputs, axis=0)) < len(
            seat.inputs
        )
        if seat.infostates and (not seat.features.shape[1] or shared):
            return "one-hot"
    return "tensor"


class _Model:
    def __init__(self, policy: Policy) -> None:
        self.policy, self.graph, self.kind = policy, Graph(), feature_kind(policy)
        width = policy.game.num_inputs
        if self.kind == "one-hot":
            width = max(len(seat.infostates) for seat in policy.seats)
        self.features = self.graph.input("features", FLOAT, width)
        self.legal = self.graph.input("legal", BOOL, policy.game.num_actions)
        self.row = functools.cache(self._row)

    @functools.cached_property
    def inputs(self) -> str:
        """As `games.inputs.tame`."""
        g, x = self.graph, self.features
        return g(
            "Mul", g("Clip", x, -1.0, 1.0), g("Add", g("Log", g("Max", g("Abs", x), 1.0)), 1.0)
        )

    def can_list(self, player: int, mixture: Mixture) -> bool:
        networks = self.kind != "one-hot" and all(isinstance(m, Network) for m in mixture.members)
        if networks or not self.policy.game.compiled:
            return True
        fits = len(mixture.members) * self.policy.seats[player].legal.size <= _MOST_CELLS
        if not fits:
            logger.warning(
                "player %d's members are too large to list; its mixture is one table", player
            )
        return fits

    def play(self, player: int, strategy: Strategy) -> str:
        """[batch, A]"""
        g = self.graph
        if isinstance(strategy, Network) and self.kind != "one-hot" and not strategy.one_hot:
            return self._network(strategy)
        if not self.policy.game.compiled:
            raise InputError("on a game this large, only networks and their mixtures become ONNX")
        seat = self.policy.seats[player]
        grid = np.pad(seat.to_grid(strategy.table(seat)), ((0, 1), (0, 0)))  # a row for no match
        return self._normalized(
            g("Gather", grid, self.row(player)), g("Cast", self.legal, to=FLOAT)
        )

    def _row(self, player: int) -> str:
        """[batch] The information state that the features stand for."""
        g, seat = self.graph, self.policy.seats[player]
        if self.kind == "one-hot" or not seat.infostates:
            return g(
                "Min",
                g("ArgMax", self.features, axis=1, keepdims=0),
                np.array(len(seat.infostates)),
            )
        known = seat.inputs.astype(np.float64)  # the nearest has the largest 2 x.k - k.k
        products = g("MatMul", g("Cast", self.inputs, to=DOUBLE), 2 * known.T)
        return g("ArgMax", g("Sub", products, (known**2).sum(axis=1)), axis=1, keepdims=0)

    def _network(self, network: Network) -> str:
        g, x = self.graph, self.inputs
        for layer, (weight, bias) in enumerate(zip(network.weights, network.biases, strict=True)):
            x = g("Gemm", g("LeakyRelu", x, alpha=LEAK) if layer else x, weight, bias)
        x = g("Where", self.legal, x, -np.inf)
        if network.matching:
            return self._normalized(g("Relu", x), g("Hardmax", x, axis=1))
        return g("Hardmax" if network.greedy else "Softmax", x, axis=1)

    def _normalized(self, odds: str, otherwise: str) -> str:
        g = self.graph
        odds = g("Where", self.legal, odds, 0.0)
        odds = g("Where", g("Greater", g("ReduceSum", odds, _AXIS_1), 0.0), odds, otherwise)
        return g("Div", odds, g("ReduceSum", odds, _AXIS_1))
