"""The payoff operators of the structured games, against OpenSpiel."""

import dataclasses

import numpy as np
import pytest

from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.evaluation.exact import SolverEvaluator
from psro_nfsp.games.objects import load_game
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture, as_mixture
from tests.games.structured import reference
from tests.helpers import random_network, uncompiled

SMALL = [
    "dark_hex(board_size=2)",
    "dark_hex(board_size=2,gameversion=adh)",
    "liars_dice(numdice=1,dice_sides=3)",
    "liars_dice(numdice=1,dice_sides=3,bidding_rule=reset-quantity)",
    "liars_dice(numdice=2,dice_sides=2)",
]
# These can be walked quickly only against a few deterministic opponents.
LARGER = [
    "dark_hex(num_rows=2,num_cols=3)",
    "dark_hex(num_rows=3,num_cols=2)",
    "dark_hex(num_rows=2,num_cols=3,gameversion=adh)",
    "dark_hex(num_rows=3,num_cols=2,gameversion=adh)",
    "liars_dice(numdice=2,dice_sides=3)",
    "liars_dice(numdice=2,dice_sides=3,bidding_rule=reset-quantity)",
    "liars_dice(numdice=3,dice_sides=2)",
]


def precise_network(game, seed, greedy=False):
    """Double precision, so that its outputs hardly depend on how its inputs are batched."""
    network = random_network(game, seed, greedy)
    return dataclasses.replace(network, weights=[w.astype(float) for w in network.weights])


def random_mixtures(game, greedy):
    """[2] Mixtures that have a member for each entry of `greedy`."""
    rng = np.random.default_rng(0)
    return [
        Mixture(
            [precise_network(game, rng.integers(2**32), is_greedy) for is_greedy in greedy],
            rng.dirichlet(np.ones(len(greedy))),
        )
        for _ in range(2)
    ]


def by_operator(game, strategies):
    """`evaluate` would compile a small game instead."""
    evaluator = SolverEvaluator(game.solver)
    return evaluator.evaluate(Policy(game, strategies), derive_seed(0))


def assert_agrees_with_openspiel(game, strategies):
    mixtures = [as_mixture(strategy) for strategy in strategies]
    values = reference.values(load_game(game.name), mixtures)
    best = [reference.best_response_value(load_game(game.name), p, mixtures[1 - p]) for p in (0, 1)]
    found = by_operator(game, strategies)
    assert found.values == pytest.approx(values, abs=1e-8)
    assert found.exploitability == pytest.approx(np.mean(best - values), abs=1e-8)


@pytest.mark.parametrize("name", SMALL)
def test_the_trees_have_one_state_for_each_of_openspiels_tensors(name):
    game = uncompiled(name)
    counts = [tree.num_infostates for tree in game.payoff_operator().trees]
    assert counts == reference.count_infostates(load_game(game.name))


@pytest.mark.parametrize("name", SMALL)
def test_random_networks(name):
    game = uncompiled(name)
    assert_agrees_with_openspiel(game, [precise_network(game, seed) for seed in (0, 1)])


@pytest.mark.parametrize("name", SMALL)
def test_mixtures_of_stochastic_and_deterministic_networks(name):
    game = uncompiled(name)
    assert_agrees_with_openspiel(game, random_mixtures(game, greedy=[True, False]))


@pytest.mark.parametrize("name", LARGER)
def test_mixtures_of_deterministic_networks(name):
    game = uncompiled(name)
    assert_agrees_with_openspiel(game, random_mixtures(game, greedy=[True] * 4))


@pytest.mark.parametrize("name", ["phantom_ttt", "dark_hex"])
def test_the_values_of_sparse_mixtures_on_a_full_board(name):
    """Each of the 400 pairs of members plays one game, which has a weight of its own."""
    game = uncompiled(name)
    mixtures = random_mixtures(game, greedy=[True] * 20)
    expected = reference.values(load_game(game.name), mixtures)
    assert by_operator(game, mixtures).values == pytest.approx(expected, abs=1e-8)
