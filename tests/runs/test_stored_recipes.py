"""Stored runs of every kind of checkpoint that the other folders of format 1 lack.

In format-1-recipes, commit 31e8c21 trained each `run` for 2 iterations. `resumed.safetensors` is
the policy that the same commit made of it after 4. Never regenerate them.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from safetensors.numpy import load_file

from psro_nfsp import evaluate, load_policy, resume
from psro_nfsp.algorithms.psro.plugins import USERS_ORACLES
from psro_nfsp.common import archive
from psro_nfsp.serving.verification import verify
from tests.helpers import learning_curve, read_json

STORED = Path(__file__).parent / "format-1-recipes"
NAMES = sorted(path.parent.name for path in STORED.glob("*/run"))
SHARDED = [name for name in NAMES if list((STORED / name).glob("run/checkpoints/*.shard-0.*"))]
ADDED_LATER = {"head_start": 0}  # to a trainer's state, so the earliest sharded run lacks it
TOO_LARGE_FOR_TABLES = "phantom-sharded"


@pytest.fixture(autouse=True)
def users_files_and_oracle(monkeypatch):
    monkeypatch.chdir(STORED)
    monkeypatch.setitem(USERS_ORACLES, "uniform_play", lambda player, policy: "uniform")


def network_of(name):
    return {"network": f"{STORED / 'network.py'}:Small"} if name == "own-network" else {}


def numbers_of(name, path):
    return np.concatenate(load_policy(path, **network_of(name)).tables())


@pytest.mark.parametrize("name", [name for name in NAMES if name not in SHARDED])
def test_a_stored_run_continues(name, tmp_path):
    """SOAP's eigenvectors magnify another processor's rounding, so the match is not exact."""
    run = shutil.copytree(STORED / name / "run", tmp_path / "run")
    curve = learning_curve(run)
    before = numbers_of(name, run / "policy.safetensors")
    resume(run, iterations=3, **network_of(name))
    resume(run, iterations=4, **network_of(name))  # from files that this version has written

    expected = numbers_of(name, STORED / name / "resumed.safetensors")
    error = np.linalg.norm(numbers_of(name, run / "policy.safetensors") - expected)
    assert error <= 0.1 * np.linalg.norm(expected - before) + 1e-9
    assert learning_curve(run)[: len(curve)] == curve


@pytest.mark.parametrize("name", [*SHARDED, "../format-1-actor-critic/nfsp-sharded"])
def test_a_stored_sharded_run_goes_on_from_its_networks_and_memories(name, tmp_path):
    """That release trained its shards through a parameter server, so the next steps differ."""
    run = shutil.copytree(STORED / name / "run", tmp_path / "run")
    curve = learning_curve(run)
    stored = sorted(run.glob("checkpoints/000000002.*"))
    servers = archive.load(stored[0], "checkpoint", 1)["algorithm"]["learners"]
    memories = [archive.load(path, "shard", 1)["memories"] for path in stored[1:]]
    policy = load_file(run / "policy.safetensors")

    resume(run)  # which trains no further, but saves what it has restored
    shards = [archive.load(path, "shard", 2)["learners"] for path in stored[1:]]
    copies = len(shards) * len(shards[0]) // len(servers)
    for number, (learners, own_memories) in enumerate(zip(shards, memories, strict=True)):
        first = number // copies * len(learners)
        restored_memories = []
        for learner, server in zip(learners, servers[first:], strict=False):
            for role in "actor", "critic":
                np.testing.assert_equal(learner[role], ADDED_LATER | server[role])
            restored_memories.append(learner["scale"])
            if "average" in server:
                average = ADDED_LATER | server["average"]["policy"]
                np.testing.assert_equal(learner["average"]["policy"], average)
                restored_memories.append(learner["average"]["reservoir"])
        np.testing.assert_equal(restored_memories, own_memories)
    saved_again = load_file(run / "policy.safetensors")
    assert all(
        np.array_equal(saved_again[key], policy[key]) for key in policy.keys() - {"document"}
    )

    assert resume(run, iterations=4).iterations == 4
    assert learning_curve(run)[: len(curve)] == curve


@pytest.mark.parametrize("name", [name for name in NAMES if name != TOO_LARGE_FOR_TABLES])
def test_a_stored_policy_keeps_its_exploitability(name):
    run = STORED / name / "run"
    stored = read_json(run / "summary.json")["exploitability"]
    found = evaluate(run / "policy.safetensors", **network_of(name)).exploitability
    assert found == pytest.approx(stored, abs=1e-6)


def test_stored_logs_of_a_sharded_run_replay():
    assert verify(STORED / "episode-logs" / "run").episodes > 0
