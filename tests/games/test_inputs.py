"""What networks are given in games that have no information state tensor."""

import random

import numpy as np
import pyspiel
import pytest

from psro_nfsp.games.factory import open_game
from psro_nfsp.games.inputs import compress_magnitudes, hash_string
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.simulation.batched_rollouts import play_task, rollout_tasks

BOARD_GAMES = [
    game_type.short_name
    for game_type in pyspiel.registered_games()
    if game_type.information == pyspiel.GameType.Information.PERFECT_INFORMATION
    and game_type.dynamics == pyspiel.GameType.Dynamics.SEQUENTIAL
    and game_type.provides_information_state_string
    and not game_type.provides_information_state_tensor
    and not game_type.short_name.startswith("python_")
]


def inputs_at(game, state):
    return game.observe([state], state.current_player(), np.zeros(1, int)).inputs[0]


def after(game, actions):
    state = game.openspiel.new_initial_state()
    for action in actions:
        state.apply_action(action)
    return state


def test_two_orders_of_moves_that_give_one_board_give_the_same_inputs():
    game = PlayableGame("connect_four")
    one, other = after(game, [0, 1, 2, 3]), after(game, [2, 3, 0, 1])
    assert inputs_at(game, one).tolist() == one.observation_tensor(0)
    assert inputs_at(game, other).tolist() == one.observation_tensor(0)


@pytest.mark.parametrize("name", BOARD_GAMES)
def test_with_perfect_information_a_network_gets_the_board(name, monkeypatch):
    monkeypatch.setattr("psro_nfsp.games.live.probe._PROBED_HISTORIES", 1)
    game = PlayableGame(name)
    state = game.openspiel.new_initial_state()
    for _ in range(2):
        state.apply_action(state.legal_actions()[0])
    board = np.array(state.observation_tensor(), np.float32)
    np.testing.assert_array_equal(inputs_at(game, state), compress_magnitudes(board))


def test_inputs_tell_states_apart_late_in_a_long_game(monkeypatch):
    monkeypatch.setattr("psro_nfsp.games.live.probe._PROBED_HISTORIES", 1)
    game = PlayableGame("kriegspiel")
    rng = random.Random(0)
    state = game.openspiel.new_initial_state()
    hashes = []
    for _ in range(220):
        inputs = inputs_at(game, state)
        assert inputs[:-512].tolist() == state.observation_tensor()
        hashes.append(inputs[-512:])
        state.apply_action(rng.choice(state.legal_actions()))
    assert len(np.unique(hashes, axis=0)) == len(hashes)
    assert np.mean(hashes, axis=1).max() < 0.5


def test_a_hash_tells_long_strings_apart_wherever_they_differ():
    text = "".join(random.Random(0).choices("abcdef ", k=3_000))
    changed = [text[:position] + "#" + text[position + 1 :] for position in range(0, 3_000, 7)]
    hashes = [hash_string(key) for key in [text, *changed]]
    assert len(np.unique(hashes, axis=0)) == len(hashes)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("name", ["nim(pile_sizes=1;2;2)", "oshi_zumo(coins=2,size=1,horizon=3)"])
def test_the_compiled_and_the_live_simulator_give_the_same_inputs(name, version):
    batches = []
    for simulator in "compiled", "live":
        game = open_game(name, simulator, version)
        behaviours = [BehaviourPolicy([Perceptron.uniform(game)])] * 2
        [task] = rollout_tasks(game, behaviours, 50, (0,))
        batches.append(play_task(game, behaviours, task))
    np.testing.assert_array_equal(batches[0].steps["inputs"], batches[1].steps["inputs"])
