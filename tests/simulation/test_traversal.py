"""Sampled regrets and strategies, against the exact ones."""

import numpy as np
import pytest

from psro_nfsp.algorithms.mccfr.compiled_traversal import CompiledTraverser
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.games.factory import open_game
from psro_nfsp.games.sequence_form import normalize, sequence_payoffs
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.tables.growing_table import GrowingTable
from psro_nfsp.simulation.traversal import TraversalTask, traverse
from tests.helpers import immediate_regrets, plans_of, random_tables

GAMES = ["leduc_poker", "kuhn_poker(players=3)"]


def exact_regrets(game, tables, player):
    tree = game.trees[player]
    payoffs = sequence_payoffs(
        game.tree.layout, game.tree.payoffs[player], player, plans_of(game, tables)
    )
    return immediate_regrets(tree.parent, tree.first, tables[player], payoffs)


def behaviours(game, tables):
    pairs = zip(game.trees, tables, strict=True)
    return [
        BehaviourPolicy([GrowingTable(tree.infostates, tree.to_grid(table))])
        for tree, table in pairs
    ]


def assert_close(sampled, exact):
    assert np.linalg.norm(sampled - exact) < 0.1 * np.linalg.norm(exact)


@pytest.mark.parametrize("name", GAMES)
@pytest.mark.parametrize("player", [0, 1])
def test_the_kernel_is_unbiased(name, player):
    game = open_game(name)
    tables, traverser, count = random_tables(game, 1), CompiledTraverser(game.tree), 400_000
    regrets, played, *_ = traverser.traverse(np.concatenate(tables), player, count, np.uint64(0))
    assert_close(traverser.by_player(regrets)[player] / count, exact_regrets(game, tables, player))
    assert not traverser.by_player(played)[player].any()
    other, tree = traverser.by_player(played)[1 - player], game.trees[1 - player]
    assert normalize(tree, other)[other > 0] == pytest.approx(tables[1 - player][other > 0])


@pytest.mark.parametrize("name", GAMES)
def test_batched_traversals_are_unbiased(name):
    game = open_game(name)
    tables, tree, count = random_tables(game, 2), game.trees[1], 40_000
    batch = traverse(
        game, behaviours(game, tables), TraversalTask(1, count, derive_seed(0)), with_keys=True
    )
    sums = GrowingTable([], np.zeros((0, game.num_actions)))
    sums.add(batch.regrets["key"], batch.regrets["target"] / count)
    assert_close(tree.from_grid(sums.at(tree.infostates))[1:], exact_regrets(game, tables, 1)[1:])
    assert set(batch.strategies) == set(range(game.num_players)) - {1}


def test_live_and_compiled_traversals_are_the_same(leduc):
    playing = behaviours(leduc, random_tables(leduc, 3))
    compiled, live = (
        traverse(game, playing, TraversalTask(0, 50, derive_seed(4)), with_keys=True)
        for game in (leduc, open_game("leduc_poker", "live"))
    )
    np.testing.assert_equal(vars(compiled), vars(live))


def test_every_terminal_history_and_decision_is_counted():
    """In rock-paper-scissors the second player tries three replies to one sampled move."""
    game = open_game("matrix_rps")
    tables = random_tables(game, 0)
    batch = traverse(game, behaviours(game, tables), TraversalTask(1, 10, derive_seed(0)))
    counts = CompiledTraverser(game.tree).traverse(np.concatenate(tables), 1, 10, np.uint64(0))[2:]
    assert (batch.terminals, batch.decisions) == counts == (30, 40)
    assert game.traversal_size == 3
