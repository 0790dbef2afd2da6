"""Repeated rock-paper-scissors, against OpenSpiel's own."""

import numpy as np
import pyspiel
import pytest

from psro_nfsp import load_game, load_policy, respond
from psro_nfsp.games.batched.comparison import first_difference
from psro_nfsp.games.factory import open_game


def played(throws, name="roshambo"):
    state = load_game(name).new_initial_state()
    for action in np.ravel(throws).tolist():
        state.apply_action(action)
    return state


def test_the_returns_are_those_of_the_repeated_game():
    throws = np.random.default_rng(0).integers(3, size=(1_000, 2))
    theirs = pyspiel.load_game("repeated_game(stage_game=matrix_rps(),num_repetitions=1000)")
    state = theirs.new_initial_state()
    for actions in throws.tolist():
        state.apply_actions(actions)
    assert played(throws).is_terminal()
    assert played(throws).returns() == state.returns()


@pytest.mark.parametrize("predictors", ["true", "false"])
def test_the_batched_rules_agree_with_the_states(predictors):
    simulator = open_game(f"roshambo(throws=30,predictors={predictors})").simulator
    playable = simulator.playable
    assert first_difference(simulator.rules, playable.openspiel, playable.reader, 5) is None


def test_the_second_player_sees_nothing_of_the_first_ones_move():
    state = played(np.random.default_rng(1).integers(3, size=(40, 2)))
    children = [state.child(action) for action in range(3)]
    assert len({child.information_state_string(1) for child in children}) == 1
    assert len({tuple(child.information_state_tensor(1)) for child in children}) == 1


def test_both_seats_see_a_match_alike():
    throws = np.random.default_rng(2).integers(3, size=(60, 2))
    first, second = played(throws), played(throws[:, ::-1])
    assert first.information_state_tensor(0) == second.information_state_tensor(1)


def test_the_best_way_to_play_beats_a_pattern_longer_than_the_window():
    rng = np.random.default_rng(3)
    pattern = np.tile(rng.integers(3, size=37), 8)
    state = played(np.column_stack([rng.integers(3, size=len(pattern)), pattern]))
    best_by_action = state.information_state_tensor(0)[-3:]
    assert np.argmax(best_by_action) == (pattern[0] + 1) % 3


@pytest.mark.slow
def test_a_discounted_learner_beats_a_bot_that_answers_its_last_move(tmp_path):
    game = "roshambo(throws=20,predictors=false)"
    keys = {"episodes_per_iteration": 16, "actor_critic": {"discount": 0.5, "hidden": [32]}}
    response = respond("bot:copybot", game, respond=keys, iterations=80, workers=0, out=tmp_path)
    assert not load_policy(response).bots
    assert response.wins > 17
