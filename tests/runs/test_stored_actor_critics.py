"""Stored runs of the actor-critic, with and without shards.

In format-1-actor-critic, each `run` was trained for 2 iterations. `resumed.safetensors` is the
policy that the same version made of it after 4. Never regenerate them.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from psro_nfsp import evaluate, load_policy, resume
from tests.helpers import learning_curve

STORED = Path(__file__).parent / "format-1-actor-critic"
NAMES = "mmd", "nfsp-sharded", "psro"


def probabilities(path):
    return np.concatenate(load_policy(path).tables())


@pytest.mark.parametrize("name", ["mmd", "psro"])
def test_a_stored_run_continues(name, tmp_path):
    """SOAP's eigenvectors magnify another processor's rounding, so the match is not exact.

    test_stored_recipes.py continues the sharded run.
    """
    run = shutil.copytree(STORED / name / "run", tmp_path / "run")
    before = probabilities(run / "policy.safetensors")
    resume(run, iterations=4)
    expected = probabilities(STORED / name / "resumed.safetensors")
    error = np.linalg.norm(probabilities(run / "policy.safetensors") - expected)
    assert error < 0.1 * np.linalg.norm(expected - before)


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_policy_keeps_its_exploitability(name):
    run = STORED / name / "run"
    stored = float(learning_curve(run)[-1][3])
    policy = load_policy(run / "policy.safetensors")
    assert evaluate(policy).exploitability == pytest.approx(stored)
