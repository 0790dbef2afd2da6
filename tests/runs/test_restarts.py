"""Warm starts that are interrupted or do not fit, and what a run needs of its platform."""

import os
import shutil

import pytest

from psro_nfsp import InputError, resume, train
from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common import cache_folder
from psro_nfsp.games.factory import open_game
from tests.helpers import metrics, policy_bytes, tiny

BLANK = """
from open_spiel.python.games import kuhn_poker

class Blank(kuhn_poker.KuhnPokerGame):
    def make_py_observer(self, iig_obs_type=None, params=None):
        observer = super().make_py_observer(iig_obs_type, params)
        observer.set_from = lambda state, player: None
        return observer
"""


def test_a_run_killed_before_its_first_checkpoint_starts_from_the_same_source(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    train(tiny("mmd", iterations=2), out="source")
    whole = policy_bytes(train(tiny("mmd", init_from="source"), out="whole"))
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Algorithm, "advance", lambda *_: 1 / 0)
        train(tiny("mmd", init_from="source"), out="killed")
    resume("source", iterations=6)
    monkeypatch.chdir(tmp_path / "whole")
    assert policy_bytes(resume(tmp_path / "killed")) == whole
    assert not (tmp_path / "killed/init_from").exists()


def test_an_actor_imitates_a_source_of_which_no_layer_fits(tmp_path):
    keys = {"algorithm": "mmd", "game": "kuhn_poker", "workers": 0}
    source = train(
        keys, mmd={"actor_critic": {"hidden": [8]}}, iterations=100, out=tmp_path / "narrow"
    )
    run = train(keys, init_from=source, iterations=1, out=tmp_path / "wide")
    assert float(metrics(run)[0]["exploitability"]) == pytest.approx(
        source.exploitability, abs=0.03
    )


def test_another_checkpoints_shard_file_is_noticed(tmp_path, caplog):
    run = train(tiny("mmd", checkpoint_every=0), out=tmp_path)
    expected = policy_bytes(run)
    shutil.copyfile(*sorted((tmp_path / "checkpoints").glob("*.shard-0.*")))
    assert policy_bytes(resume(run)) == expected
    assert "belongs to another checkpoint; falling back" in caplog.text


def test_tensors_that_were_never_filled_in_are_refused_for_networks(tmp_path):
    path = tmp_path / "blank.py"
    path.write_text(BLANK)
    for simulator in "compiled", "live":
        with pytest.raises(InputError, match="the same tensor in all"):
            train(game=path, simulator=simulator, iterations=1, workers=0, out=tmp_path / "run")
    assert train(game=path, algorithm="cfr", iterations=1, out=tmp_path / "run").iterations == 1


def test_what_windows_lacks_is_not_needed(monkeypatch, tmp_path):
    monkeypatch.delattr(os, "sysconf")
    monkeypatch.delattr(os, "getuid")
    open_game("phantom_ttt").require_solver("")
    assert cache_folder._private_folder_in(tmp_path).parent == tmp_path
