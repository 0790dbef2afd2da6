import logging

import numpy as np
import pytest
from open_spiel.python.algorithms.expected_game_score import policy_value
from open_spiel.python.algorithms.get_all_states import get_all_states
from open_spiel.python.policy import UniformRandomPolicy

from psro_nfsp import InputError
from psro_nfsp.games.compiled.cache import load_compiled
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.sequence_form import normalize, realization_plan, uniform
from psro_nfsp.games.walked import cache
from psro_nfsp.games.walked.arrays import read_arrays, save_arrays
from psro_nfsp.games.walked.operator import load_walked
from tests.games.examples import write_game
from tests.helpers import GOOFSPIEL

GAMES = [
    "kuhn_poker(players=3)",
    "leduc_poker",  # some of its inputs are not binary
    GOOFSPIEL,
    "first_sealed_auction(max_value=4)",  # general-sum
    "catch(rows=4,columns=3)",  # one player
    "ranked_leduc(ranks=2)",
    "bluff.py",  # a Python file, without tensors
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty cache. Games are walked in this process, and "bluff.py" is in its folder."""
    monkeypatch.setenv("PSRO_NFSP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.chdir(tmp_path)
    write_game(tmp_path)
    return tmp_path / "cache"


def uniform_values(operator):
    plans = [realization_plan(tree, uniform(tree)) for tree in operator.trees]
    return [plan @ operator.sequence_payoffs(player, plans) for player, plan in enumerate(plans)]


@pytest.mark.parametrize("name", GAMES)
def test_trees_and_payoffs_are_the_compiled_games(name, monkeypatch):
    compiled = load_compiled(name)
    walked = load_walked(PlayableGame(name))
    monkeypatch.delattr(cache, "walk_game")
    cached = load_walked(PlayableGame(name))
    rng = np.random.default_rng(0)
    plans = [
        realization_plan(tree, normalize(tree, rng.random(tree.num_sequences)))
        for tree in compiled.trees
    ]
    for operator in (walked, cached):
        assert operator.arrays.num_histories == len(compiled.histories.player)
        for player, (tree, expected) in enumerate(zip(operator.trees, compiled.trees, strict=True)):
            assert np.array_equal(tree.parent, expected.parent)
            assert np.array_equal(tree.first, expected.first)
            assert np.array_equal(tree.depth, expected.depth)
            assert tree.observe(np.arange(tree.num_infostates)).keys() == expected.infostates
            payoffs = operator.sequence_payoffs(player, plans)
            assert payoffs == pytest.approx(compiled.sequence_payoffs(player, plans), abs=1e-14)


@pytest.mark.parametrize("name", GAMES)
def test_observations_and_values_are_openspiels(name):
    game = PlayableGame(name)
    load_walked(game)
    operator = load_walked(game)
    states = get_all_states(game.openspiel, include_terminals=False, to_string=_history).values()
    for player, tree in enumerate(operator.trees):
        keys = tree.observe(np.arange(tree.num_infostates)).keys()
        own_states = [state for state in states if state.current_player() == player]
        moves = [
            sum(move.player == player for move in state.full_history()) for state in own_states
        ]
        expected = game.observe(own_states, player, np.array(moves))
        found = tree.observe(np.array([keys.index(key) for key in expected.keys()]))  # noqa: SIM118
        for field in ("inputs", "legal"):
            assert getattr(found, field).dtype == getattr(expected, field).dtype
            assert np.array_equal(getattr(found, field), getattr(expected, field))
        assert found.moves.tolist() == moves

    policies = [UniformRandomPolicy(game.openspiel)] * game.num_players
    values = policy_value(game.openspiel.new_initial_state(), policies)
    assert uniform_values(operator) == pytest.approx(values, abs=1e-12)


def _history(state):
    return state.history_str()


def test_action_names_are_refused_with_advice():
    observations = load_walked(PlayableGame("kuhn_poker")).trees[0].observe(np.arange(2))
    with pytest.raises(InputError, match="--approximate"):
        observations.action_names(0)


@pytest.mark.parametrize("damage", ["cut", "flipped", "unsound"])
def test_a_damaged_entry_is_rebuilt(folder, damage):
    load_walked(PlayableGame("kuhn_poker"))
    [path] = folder.glob("*.safetensors")
    sound = path.read_bytes()
    if damage == "cut":
        path.write_bytes(sound[:-20])
    elif damage == "flipped":
        path.write_bytes(sound[:-1] + bytes([sound[-1] ^ 1]))
    else:
        arrays = read_arrays(path)
        arrays.sequences[0, 0] = 1_000
        save_arrays(path, arrays)
    assert uniform_values(load_walked(PlayableGame("kuhn_poker"))) == pytest.approx([0.125, -0.125])
    assert path.read_bytes() == sound


def test_an_edited_game_is_walked_again(tmp_path):
    before = uniform_values(load_walked(PlayableGame("bluff.py")))
    write_game(tmp_path, ("(1, 0): 1.0", "(1, 0): 2.0"))
    assert uniform_values(load_walked(PlayableGame("bluff.py")))[0] == pytest.approx(
        before[0] + 0.25
    )


def test_an_unwritable_cache_only_warns(folder, monkeypatch, caplog):
    folder.write_text("a file, not a folder")
    monkeypatch.setattr(logging.getLogger("psro_nfsp"), "propagate", True)
    assert uniform_values(load_walked(PlayableGame("kuhn_poker"))) == pytest.approx([0.125, -0.125])
    assert "cannot cache the walked game" in caplog.text
