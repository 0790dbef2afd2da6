"""A policy as one ONNX model. docs/reference/runs.md lists its inputs and outputs."""

import functools
import json
import logging
from abc import ABC, abstractmethod

import numpy as np
from onnx import ModelProto

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.game import Game
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.policies.modules.network import Architecture, TorchNetwork
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture, Strategy
from psro_nfsp.serving.onnx.graph import BOOL, DOUBLE, FLOAT, Graph, Tensor
from psro_nfsp.serving.onnx.operations import (
    AXIS_1,
    action_probabilities,
    compress_magnitudes,
    module_outputs,
    normalize,
    perceptron_outputs,
)

logger = logging.getLogger(__name__)

_MAX_MEMBER_CELLS = 25_000_000  # in the tables of one mixture's members together


def to_onnx(policy: Policy) -> bytes:
    """Return the contents of an .onnx file that plays the policy for every player."""
    return _builder_for(policy).build()


def feature_kind(policy: Policy) -> str:
    """What the model's input `features` holds: "one-hot", or the kind of the game's encoder."""
    return _builder_for(policy).feature_kind


def game_metadata(game: Game, feature_kind: str) -> dict[str, str]:
    return {
        "game": game.name,
        "features": feature_kind,
        "input_version": str(game.encoder.version),
        "fingerprint": json.dumps(game.fingerprint),
    }


def _builder_for(policy: Policy) -> "_ModelBuilder":
    if policy.game.tree:
        return _EnumeratedGameBuilder(policy)
    return _LargeGameBuilder(policy)


class _ModelBuilder(ABC):
    """Builds one model. A subclass says how strategies are computed in its kind of game."""

    def __init__(self, policy: Policy, feature_kind: str, num_features: int) -> None:
        self.policy = policy
        self.feature_kind = feature_kind
        self.num_actions = policy.game.num_actions
        self.graph = Graph()
        self.features = self.graph.add_input("features", FLOAT, num_features)
        self.legal = self.graph.add_input("legal", BOOL, self.num_actions)
        self._exported_modules: dict[Architecture, ModelProto] = {}

    def build(self) -> bytes:
        """Add every player's outputs, and return the serialized model."""
        heads = self.policy.training.heads
        for player, strategy in enumerate(self.policy.strategies):
            if isinstance(strategy, Mixture):
                self.add_mixture_outputs(player, strategy)
            else:
                self.add_strategy_output("probabilities", player, strategy)
            if heads:
                self.add_strategy_output("actor", player, heads[player].actor)
                self.add_strategy_output("regret", player, heads[player].regret)
        return self.graph.serialize(self.metadata())

    @abstractmethod
    def probabilities(self, player: int, strategy: Strategy) -> Tensor:
        """Compute the strategy's action probabilities, with shape [batch, A]."""

    @abstractmethod
    def add_mixture_outputs(self, player: int, mixture: Mixture) -> None:
        """Add the outputs of a player whose strategy is a mixture."""

    def metadata(self) -> dict[str, str]:
        return game_metadata(self.policy.game, self.feature_kind)

    def add_strategy_output(self, name: str, player: int, strategy: Strategy) -> None:
        """Add the output NAME_PLAYER, which holds the strategy's action probabilities."""
        probabilities = self.probabilities(player, strategy)
        self.graph.add_output(f"{name}_{player}", probabilities, ["batch", self.num_actions])

    def add_member_outputs(self, player: int, mixture: Mixture) -> None:
        """Add two outputs: each member's action probabilities, and the members' weights."""
        graph = self.graph
        members = [
            graph.apply("Unsqueeze", self.probabilities(player, member), AXIS_1)
            for member in mixture.members
        ]
        stacked = graph.apply("Concat", *members, axis=1)
        graph.add_output(f"members_{player}", stacked, ["batch", len(members), self.num_actions])
        graph.add_output(f"weights_{player}", mixture.weights.astype(np.float32), [len(members)])

    def network_probabilities(self, network: Network) -> Tensor:
        if isinstance(network, Perceptron):
            outputs = perceptron_outputs(self.graph, network, self.network_inputs)
        else:
            assert isinstance(network, TorchNetwork)
            module = self._exported_module(network)
            outputs = module_outputs(self.graph, network, module, self.network_inputs)
        return action_probabilities(self.graph, network.rule, outputs, self.legal)

    def _exported_module(self, network: TorchNetwork) -> ModelProto:
        from psro_nfsp.serving.onnx.modules import export_module  # loads torch

        if network.architecture not in self._exported_modules:
            self._exported_modules[network.architecture] = export_module(network)
        return self._exported_modules[network.architecture]

    @functools.cached_property
    def network_inputs(self) -> Tensor:
        """The features as networks take them. They enter the graph when they are first needed."""
        return compress_magnitudes(self.graph, self.features)


class _LargeGameBuilder(_ModelBuilder):
    """For a game that is not enumerated. It has no tables, so only networks can be exported."""

    def __init__(self, policy: Policy) -> None:
        super().__init__(policy, policy.game.encoder.kind, policy.game.num_inputs)

    def probabilities(self, player: int, strategy: Strategy) -> Tensor:
        if not isinstance(strategy, Network) or strategy.one_hot:
            raise InputError(
                "on a game this large, only networks and mixtures become ONNX: distil it first"
            )
        return self.network_probabilities(strategy)

    def add_mixture_outputs(self, player: int, mixture: Mixture) -> None:
        """Add only the members: their average depends on earlier moves, which the model lacks."""
        self.add_member_outputs(player, mixture)


class _EnumeratedGameBuilder(_ModelBuilder):
    """For an enumerated game. A strategy that cannot run as a network is stored as its table."""

    def __init__(self, policy: Policy) -> None:
        self.trees = policy.trees
        self.one_hot = any(
            _needs_one_hot(tree, strategy)
            for tree, strategy in zip(self.trees, policy.strategies, strict=True)
        )
        self._rows: dict[int, Tensor] = {}  # by player, so that a player's tables share them
        if self.one_hot:
            super().__init__(policy, "one-hot", max(len(tree.infostates) for tree in self.trees))
        else:
            super().__init__(policy, policy.game.encoder.kind, policy.game.num_inputs)

    def probabilities(self, player: int, strategy: Strategy) -> Tensor:
        if isinstance(strategy, Network) and not self.one_hot and not strategy.one_hot:
            return self.network_probabilities(strategy)
        return self._table_probabilities(player, strategy)

    def add_mixture_outputs(self, player: int, mixture: Mixture) -> None:
        """Add the mixture's equivalent table, and its members too unless they are too large."""
        self.add_strategy_output("probabilities", player, mixture)
        if self._members_fit(player, mixture):
            self.add_member_outputs(player, mixture)
        else:
            logger.warning(
                "player %d's members are too large to list; its mixture is one table", player
            )

    def metadata(self) -> dict[str, str]:
        metadata = super().metadata()
        if self.one_hot:
            metadata["infostates"] = json.dumps([tree.infostates for tree in self.trees])
        return metadata

    def _members_fit(self, player: int, mixture: Mixture) -> bool:
        all_networks = all(isinstance(member, Network) for member in mixture.members)
        if all_networks and not self.one_hot:
            return True
        return len(mixture.members) * self.trees[player].legal.size <= _MAX_MEMBER_CELLS

    def _table_probabilities(self, player: int, strategy: Strategy) -> Tensor:
        """Look the probabilities up in the strategy's table. Where it has none, play uniformly."""
        tree = self.trees[player]
        grid = tree.to_grid(strategy.table(tree))
        # A last row of zeros stands for features that match no information state.
        grid = np.pad(grid, ((0, 1), (0, 0)))
        if player not in self._rows:
            self._rows[player] = self._infostate_rows(tree)
        looked_up = self.graph.apply("Gather", grid, self._rows[player])
        uniform = self.graph.apply("Cast", self.legal, to=FLOAT)
        return normalize(self.graph, looked_up, self.legal, fallback=uniform)

    def _infostate_rows(self, tree: InfostateTree) -> Tensor:
        """Compute which information state each row of features stands for, with shape [batch]."""
        graph = self.graph
        if self.one_hot or not tree.infostates:
            index = graph.apply("ArgMax", self.features, axis=1, keepdims=0)
            unmatched_row = np.array(len(tree.infostates))
            return graph.apply("Min", index, unmatched_row)

        # Of the known inputs k, the nearest to x is the one with the largest 2 x.k - k.k.
        known = tree.inputs.astype(np.float64)
        inputs = graph.apply("Cast", self.network_inputs, to=DOUBLE)
        products = graph.apply("MatMul", inputs, 2 * known.T)
        closeness = graph.apply("Sub", products, (known**2).sum(axis=1))
        return graph.apply("ArgMax", closeness, axis=1, keepdims=0)


def _needs_one_hot(tree: InfostateTree, strategy: Strategy) -> bool:
    """Return whether tensors are not enough to tell what a player's strategy does.

    That is so if the game has no tensors, or if two information states share a tensor and the
    strategy is not a network, so that it may play differently in them.
    """
    if not tree.infostates:
        return False
    if not tree.has_tensors:
        return True
    if isinstance(strategy, Network):
        return False
    return len(np.unique(tree.inputs, axis=0)) < len(tree.inputs)
