"""What `load_game` returns behaves as an OpenSpiel game should, and game objects get names."""

import copy
import importlib
import pickle
import random
import subprocess
import sys

import pyspiel
import pytest

from psro_nfsp import InputError, load_game
from psro_nfsp.games.factory import open_game, open_stored
from psro_nfsp.games.objects import game_name, lasting_game_name
from tests.games.examples import method, write_game

PENNIES = 'NFG 1 R "" { "A" "B" } { 2 2 }\n1 -1 -1 1 -1 1 1 -1\n'
NAMES = [
    "mini_maneuver",
    "ranked_leduc(ranks=4)",
    "bluff.py",
    "pennies.nfg",
    "tarok",
    "zerosum(game=negotiation())",
    "markov_soccer(cut_off=10)",
    "pettingzoo:classic/leduc_holdem-v4(window=2)",
]
COPIERS = {
    "deepcopy": copy.deepcopy,
    "pickle": lambda state: pickle.loads(pickle.dumps(state)),
    "deserialize_state": lambda state: state.get_game().deserialize_state(state.serialize()),
    "deserialize_game_and_state": lambda state: pyspiel.deserialize_game_and_state(
        pyspiel.serialize_game_and_state(state.get_game(), state)
    )[1],
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_game(tmp_path)
    (tmp_path / "pennies.nfg").write_text(PENNIES)


def play_on(state, moves=1_000):
    rng = random.Random(0)
    for _ in range(moves):
        if not state.is_terminal():
            state.apply_action(rng.choice(state.legal_actions()))
    return state.history(), str(state), state.returns()


def at_first_decision(game):
    state = game.new_initial_state()
    while state.is_chance_node():
        play_on(state, moves=1)
    return state


@pytest.mark.parametrize("copier", COPIERS)
@pytest.mark.parametrize("name", NAMES)
def test_a_copy_of_a_state_plays_on_as_the_original_does(name, copier):
    state = at_first_decision(load_game(name)).child(
        at_first_decision(load_game(name)).legal_actions()[0]
    )
    history = state.history()
    ending = play_on(COPIERS[copier](state))
    assert state.history() == history
    assert play_on(state) == ending


@pytest.mark.parametrize("name", NAMES)
def test_a_copy_of_a_game_plays_as_the_original_does(name):
    game = load_game(name)
    episode = play_on(game.new_initial_state())
    for twin in copy.deepcopy(game), pickle.loads(pickle.dumps(game)), load_game(game):
        assert play_on(twin.new_initial_state()) == episode


def test_another_process_in_another_folder_unpickles_states_and_exits_cleanly(tmp_path):
    states = [at_first_decision(load_game(name)) for name in NAMES[:-1]]
    program = (
        "import os, pickle, sys; os.chdir('/'); "
        "print([str(state) for state in pickle.load(sys.stdin.buffer)])"
    )
    printed = subprocess.run(
        [sys.executable, "-c", program], input=pickle.dumps(states), capture_output=True, check=True
    )
    assert printed.stdout.decode().strip() == str([str(state) for state in states])


@pytest.mark.parametrize("name", ["mini_maneuver", "bluff.py", "markov_soccer(cut_off=10)"])
def test_openspiels_own_conformance_test_passes(name):
    pyspiel.random_sim_test(load_game(name), num_sims=3, serialize=True, verbose=False)


def test_a_games_own_rewards_are_kept(tmp_path):
    name = write_game(tmp_path, methods=method("rewards(self)", "[len(self.moves), 7]"))
    assert load_game(name).new_initial_state().child(0).rewards() == [1, 7]


def test_a_game_without_rewards_pays_at_the_end():
    state = load_game("bluff.py").new_initial_state().child(1)
    assert state.rewards() == [0, 0]
    assert state.child(0).rewards() == [1, -1]


@pytest.mark.parametrize("name", ["kuhn_poker(players=3)", "matrix_rps", "tarok"])
def test_a_registered_games_object_is_named_by_its_string(name):
    assert lasting_game_name(pyspiel.load_game(name)) == name


def test_an_object_of_a_class_in_a_file_is_named_by_that_file(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    path = write_game(tmp_path, name="imported_bluff.py")
    assert lasting_game_name(importlib.import_module("imported_bluff").Bluff()) == f"{path}:Bluff"


def test_an_object_that_only_borrows_a_name_is_opened_as_it_is_but_cannot_be_trained():
    payoffs = [[7.0, 0.0], [0.0, 1.0]]
    moves = ["Heads", "Tails"]
    game = pyspiel.create_matrix_game("matrix_mp", "", moves, moves, payoffs, payoffs)
    assert open_game(game).tree.returns.max() == 7
    with pytest.raises(InputError, match="has no name that loads it again"):
        lasting_game_name(game)


def test_anything_else_is_not_a_game():
    with pytest.raises(InputError, match=r"a name, a file or a pyspiel\.Game, not int"):
        game_name(3)


def test_a_stored_name_cannot_run_a_file_through_openspiels_registry(tmp_path):
    load_game("pennies.nfg")  # which registers `gambit`
    (tmp_path / "stranger.py").write_text("open('ran', 'w').close()")
    with pytest.raises(InputError, match="run only if you name it"):
        open_stored("misere(game=gambit(source=stranger.py))", tmp_path, "auto", 2)
    assert not (tmp_path / "ran").exists()
