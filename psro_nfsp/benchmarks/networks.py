"""The network that the benchmarks of large games run."""

import itertools

import numpy as np

from psro_nfsp.games.game import Game
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.policies.networks.perceptron import Perceptron


def near_uniform_network(game: Game) -> Network:
    """A [128, 128] network, whose small random weights play near uniformly."""
    rng = np.random.default_rng(0)
    layer_sizes = [game.num_inputs, 128, 128, game.num_actions]
    weights = [
        rng.normal(0, 0.03, shape).astype(np.float32) for shape in itertools.pairwise(layer_sizes)
    ]
    biases = [matrix[0] for matrix in weights]
    return Perceptron(weights, biases, ActionRule.SOFTMAX)


def near_uniform_behaviours(game: Game) -> list[BehaviourPolicy]:
    """Every player uses that one network."""
    return [BehaviourPolicy([near_uniform_network(game)])] * game.num_players
