"""Commit 31e8c21 made these runs on .game files, which it played as OpenSpiel reads them."""

import shutil

import pytest

from psro_nfsp import evaluate, load_game, load_policy, resume, tournament
from tests.helpers import ROOT, cli

RUNS = ROOT / "tests/runs/format-1-poker"
SMALL_EXPLOITABILITY = 0.24779592566321568


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize("file", ["", "policy.json", "policy.safetensors"])
def test_a_table_keeps_its_game(file, is_named):
    game = RUNS / "small/game_file.game" if is_named else None
    assert evaluate(RUNS / "small" / file, game).exploitability == pytest.approx(
        SMALL_EXPLOITABILITY
    )


@pytest.mark.parametrize("is_named", [False, True])
def test_a_network_plays_as_it_did(is_named):
    file = RUNS / "large/game_file.game"
    state = load_game(f"{file}(rules=openspiel)").new_initial_state()
    for card in 51, 47, 0, 5:
        state.apply_action(card)
    policy = load_policy(RUNS / "large", file if is_named else None)
    expected = {0: 0.358318667, 1: 0.244044758, 2: 0.397636574}
    assert policy.action_probabilities(state) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize("name", ["small", "large"])
def test_a_run_goes_on_in_its_game(name, is_named, tmp_path):
    run = shutil.copytree(RUNS / name, tmp_path / name)
    keys = {"game": run / "game_file.game"} if is_named else {}
    for iterations in 6, 7:
        result = resume(run, iterations=iterations, **keys)
    assert result.game.endswith(".game(rules=openspiel)")
    assert tournament([run, RUNS / name, "uniform"], episodes=10).ranking


def test_it_can_be_played():
    assert "You get" in cli("play", RUNS / "small", input="call\n" * 3).stdout
