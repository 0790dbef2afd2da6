"""Runs whose networks were given input version 1, in games that now give them the board.

In format-1-inputs, commit 9f75730 trained each `run` for 2 iterations. `resumed` holds what the
same commit made of it after 4.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from safetensors.numpy import load_file

from psro_nfsp import evaluate, load_policy, resume, train
from psro_nfsp.evaluation.tournament import tournament
from psro_nfsp.policies.policy import Policy
from psro_nfsp.serving.verification import verify
from tests.helpers import learning_curve

STORED = Path(__file__).parent / "format-1-inputs"


@pytest.mark.parametrize("name", ["connect-four", "nim", "nim-pooled"])
def test_a_stored_run_continues_with_its_inputs(name, tmp_path):
    run = shutil.copytree(STORED / name / "run", tmp_path / "run")
    resume(run, iterations=3)
    resume(run, iterations=4)  # from files that this version has written

    expected = load_file(STORED / name / "resumed" / "policy.safetensors")
    found = load_file(run / "policy.safetensors")
    for key in expected.keys() - {"document"}:
        np.testing.assert_allclose(found[key], expected[key], atol=1e-5, err_msg=key)
    assert load_policy(run / "policy.safetensors").game.encoder.version == 1


@pytest.mark.parametrize("name", ["nim", "nim-pooled"])
def test_a_stored_network_keeps_its_exploitability(name):
    run = STORED / name / "run"
    stored = float(learning_curve(run)[-1][3])
    policy = load_policy(run / "policy.safetensors")
    assert evaluate(policy).exploitability == pytest.approx(stored)
    assert evaluate(policy, policy.game.name).exploitability == pytest.approx(stored)


def test_a_stored_episode_log_replays():
    assert verify(STORED / "connect-four" / "run").episodes == 2


def test_a_stored_policy_plays_the_same_beside_a_new_one(tmp_path):
    old = load_policy(STORED / "connect-four" / "run")
    run = train(
        game=old.game.name,
        nfsp={"episodes_per_iteration": 10},
        iterations=1,
        evaluation="none",
        workers=0,
        out=tmp_path,
    )
    new = load_policy(run.folder)
    assert (old.game.num_inputs, new.game.num_inputs) == (512, 3 * 4 * 5)

    beside_new = tournament(["old", "new"], [old, new], episodes=200, seed=0)
    beside_old = tournament(["old", "other"], [old, Policy.uniform(old.game)], episodes=200, seed=0)
    assert beside_new.by_seat[0][0][0] == beside_old.by_seat[0][0][0]
