"""Runs that were stored before the structured games had their own simulator and exact figures.

In format-1-large, commit 9f75730 trained each `run` for 2 iterations. `resumed` holds what the same
commit made of it after 4. ES-MCCFR plays Liar's Dice, as one traversal of Dark Hex fills megabytes.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from safetensors.numpy import load_file

from psro_nfsp import load_game, load_policy, resume
from tests.helpers import learning_curve

STORED = Path(__file__).parent / "format-1-large"
NAMES = ["nfsp", "psro", "es-mccfr"]


def figures(run):
    return np.array([[float(cell or "nan") for cell in row] for row in learning_curve(run)])


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_policy_plays(name):
    policy = load_policy(STORED / name / "run")
    state = load_game(policy.game.name).new_initial_state()
    while not state.is_terminal():
        if state.is_player_node():
            probabilities = policy.action_probabilities(state)
            assert list(probabilities) == state.legal_actions()
            assert sum(probabilities.values()) == pytest.approx(1)
        state.apply_action(state.legal_actions()[0])


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_run_continues_as_it_began(name, tmp_path):
    """Another kind of processor rounds differently, so the numbers need only be close."""
    run = shutil.copytree(STORED / name / "run", tmp_path / "run")
    assert resume(run, iterations=4).method == "approximate"

    resumed = STORED / name / "resumed"
    found, expected = (load_file(folder / "policy.safetensors") for folder in (run, resumed))
    assert found.keys() == expected.keys()
    for key in expected.keys() - {"document"}:  # which may have gained entries
        np.testing.assert_allclose(found[key], expected[key], atol=1e-5, err_msg=key)
    np.testing.assert_allclose(figures(run), figures(resumed), atol=1e-5)
