"""Checkpoints of format 1, which are brought up to date as they are read."""

import shutil

import numpy as np
import pytest

from psro_nfsp import resume, train
from psro_nfsp.algorithms.psro.plugins import USERS_ORACLES
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.shard_files import ShardFileHelper
from psro_nfsp.runs.warm_start.sources import learner_of
from tests.helpers import ROOT, metrics, read_json, tiny

RUNS = ROOT / "tests/runs"
RECIPES = RUNS / "format-1-recipes"
STORED = sorted(
    str(path.parent.relative_to(RUNS)) for path in RUNS.glob("format-1*/**/checkpoints")
)
KEYED_BY_DATA = "config", "rows", "events", "seconds"


def entries(part, path=""):
    """The path of every key. A stored strategy has a format of its own, and is left out."""
    if isinstance(part, list):
        return {entry for item in part for entry in entries(item, path + "[]")}
    if not isinstance(part, dict) or "kind" in part:
        return set()
    found = {f"{path}/{key}" for key in part}
    for key in part.keys() - KEYED_BY_DATA:
        found |= entries(part[key], f"{path}/{key}")
    return found


@pytest.mark.parametrize("stored", STORED)
def test_an_upgraded_checkpoint_is_what_the_run_would_save_today(stored, tmp_path, monkeypatch):
    """Resuming a finished run trains nothing, but saves all its parts afresh."""
    monkeypatch.chdir(RECIPES)
    monkeypatch.setitem(USERS_ORACLES, "uniform_play", lambda player, policy: "uniform")
    run = shutil.copytree(RUNS / stored, tmp_path / "run")
    upgraded = Checkpoints(run).latest()
    resume(run, **({"network": "network.py:Small"} if "own-network" in stored else {}))
    fresh = Checkpoints(run).latest()
    shard_files = fresh["algorithm"]["shards"]
    fresh["algorithm"]["shards"] = [ShardFileHelper().read(each.path) for each in shard_files]

    assert entries(upgraded) == entries(fresh)
    np.testing.assert_equal(upgraded["networks"], fresh["networks"])


@pytest.mark.parametrize("stored", ["format-1/nfsp-window", "format-1-recipes/mmd-sharded/run"])
def test_a_run_starts_where_a_stored_one_ended(stored, tmp_path):
    source = RUNS / stored
    train(source / "config.yaml", seed=9, iterations=1, init_from=source, out=tmp_path)
    start = metrics(tmp_path)[0]
    ended = read_json(source / "summary.json")["exploitability"]
    assert float(start["exploitability"]) == pytest.approx(ended, abs=1e-6)
    assert start["episodes"] == "0"  # an imitation would have needed some


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        ("format-1-actor-critic/mmd/run", "actor_critic"),
        ("format-1-recipes/psro-sharded/run", "actor_critic"),
        ("format-1/nfsp", "dqn"),
        ("format-1/psro-ppo", "dqn"),
        ("format-1/armac", "dqn"),
        ("format-1/dcfr", None),
        ("format-1-recipes/psro-exact/run", None),
        ("format-1/nfsp/policy.safetensors", None),
        ("absent", None),
    ],
)
def test_the_learner_of_a_stored_run(stored, expected):
    assert learner_of(RUNS / stored) == expected


@pytest.mark.parametrize(
    ("name", "expected"), [("mmd", "actor_critic"), ("nfsp", "dqn"), ("dcfr", None)]
)
def test_the_learner_of_a_new_run(undisturbed, name, expected):
    assert learner_of(undisturbed(tiny(name))) == expected
