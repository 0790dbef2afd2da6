"""Commands find their files, wherever they are run from."""

import json
import logging
import os
import shutil
import tempfile
import tomllib
from pathlib import Path

import numba
import pytest
from numba.core import caching
from typer.main import get_command
from typer.testing import CliRunner

from psro_nfsp import InputError, evaluate, export, load_policy, resume, sweep, train
from psro_nfsp.cli.main import app
from psro_nfsp.common.arrays import kernel
from psro_nfsp.common.cache_folder import cache_folder
from psro_nfsp.runs.api import read_run_config
from tests.helpers import ROOT, read_json

GAME = """EFG 2 R "Guess" { "Hider" "Seeker" }
p "" 1 1 "" { "Left" "Right" } 0
p "" 2 1 "" { "Left" "Right" } 0
t "" 1 "" { -2, 2 }
t "" 2 "" { 1, -1 }
p "" 2 1 "" { "Left" "Right" } 0
t "" 2 "" { 1, -1 }
t "" 3 "" { -1, 1 }
"""
QUICK = {"algorithm": "cfr", "iterations": 3, "workers": 0, "progress": False}


def command(line, typed=None):
    result = CliRunner().invoke(app, line.split(), input=typed, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A home folder that holds a game and a config. The working folder is another, empty one."""
    home, elsewhere = tmp_path / "home", tmp_path / "elsewhere"
    home.mkdir()
    elsewhere.mkdir()
    (home / "guess.efg").write_text(GAME)
    (home / "run.yaml").write_text("game: guess.efg\nalgorithm: CFR+\niterations: 3\nworkers: 0\n")
    (home / "sweep.yaml").write_text(
        "games: [guess.efg]\nalgorithms: [CFR]\nseeds: 1\nbase: {iterations: 2}\n"
    )
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.chdir(elsewhere)
    return home


@pytest.fixture
def run_at_home(home, monkeypatch):
    def run(**keys):
        with monkeypatch.context() as patch:
            patch.chdir(home)
            train(game="guess.efg", out="runs/a", **QUICK | keys)
        return home / "runs/a"

    return run


def test_help_and_version():
    for name in ["", *get_command(app).commands]:
        assert command(f"{name} -h").startswith("Usage:")
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert command("--version") == f"psro-nfsp {version}\n"


def test_every_path_expands_the_home_folder(home):
    command("train ~/run.yaml --out=~/a --set episode_log.episodes=2")
    command("resume ~/a --iterations 4")
    command("verify ~/a")
    command("export ~/a --game=~/guess.efg --format Blueprint --out=~/b.json")
    command("tournament ~/a ~/b.json Uniform")
    train("~/run.yaml", init_from="~/b.json", out="~/c", progress=False)
    assert resume("~/c", iterations="0.01k", progress=False).iterations == 10
    assert load_policy("~/c").game.num_players == 2
    command("eval uniform --game efg_game(filename=~/guess.efg)")
    assert {"a", "b.json", "c"} <= set(os.listdir(home))
    assert os.listdir() == []


def test_files_beside_a_config_come_after_those_in_the_working_folder(home):
    (home / "net.py").touch()
    (home / "old").mkdir()
    (home / "run.yaml").write_text("game: guess.efg\nnetwork: net.py:Net\ninit_from: old\n")
    beside = {"game": "guess.efg", "network": "net.py:Net", "init_from": "old"}
    assert read_run_config("~/run.yaml") == {key: f"{home}/{beside[key]}" for key in beside}
    shutil.copytree(home, ".", dirs_exist_ok=True)
    assert read_run_config("~/run.yaml") == beside


def test_a_sweep_goes_on_from_another_folder(home, monkeypatch):
    first = sweep("~/sweep.yaml", "~/out", workers=0)
    assert len(first.runs) == 1
    monkeypatch.chdir(home)
    assert sweep("sweep.yaml", "out", workers=0).runs.keys() == first.runs.keys()


@pytest.mark.parametrize("simulator", ["auto", "live"])
def test_a_run_needs_no_game_file_but_its_own(home, run_at_home, simulator):
    keys = {"algorithm": "es-mccfr", "simulator": simulator, "episode_log": {"episodes": 2}}
    run = run_at_home(**keys)
    (home / "guess.efg").unlink()
    Path("guess.efg").write_text(GAME.replace("Left", "Up").replace("-2, 2", "-5, 5"))
    assert "Left" in command(f"play {run}", typed="q\n")
    assert resume(run, iterations=5, progress=False).game == "guess.efg"
    assert "agree" in command(f"verify {run}")


def test_a_run_is_repeated_from_another_folder(run_at_home):
    run = run_at_home()
    again = train(run / "config.yaml", out="again", progress=False)
    assert load_policy(again).to_dict() == load_policy(run).to_dict()


def test_a_run_without_a_copy_finds_its_game_above_it(home, run_at_home):
    run = run_at_home()
    (run / "game_file.efg").unlink()
    assert "Left" in command(f"play {run}", typed="q\n")
    (home / "guess.efg").write_text(GAME.replace("-2, 2", "-5, 5"))
    with pytest.raises(InputError, match=r"cannot find .*guess\.efg.*--game"):
        command(f"play {run}", typed="q\n")


def test_a_replaced_table_is_the_policy_of_every_command(home, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("psro_nfsp"), "propagate", True)
    run = train(game="kuhn_poker", out="run", **QUICK)
    export(run, "blueprint", "before.json")
    assert "differ" not in caplog.text

    uniform = export("uniform", "json", "uniform.json", "kuhn_poker")
    shutil.copy(uniform, "run/policy.json")
    blueprint = read_json(export(run, "blueprint", "after.json"))
    assert "policy.json and policy.safetensors differ" in caplog.text
    assert blueprint["strategy"] == json.loads(uniform.read_text())["players"]
    assert blueprint["exploitability"] == pytest.approx(11 / 24)
    assert evaluate(run).exploitability == pytest.approx(11 / 24)


@pytest.fixture
def no_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", os.devnull)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.delenv("PSRO_NFSP_CACHE")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def test_kernels_are_cached_in_a_read_only_install_with_no_home(no_home, tmp_path, monkeypatch):
    # File permissions do not bind root, so the package's folder is made to look read-only.
    monkeypatch.setattr(caching.InTreeCacheLocator, "get_cache_path", lambda _: f"{os.devnull}/x")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def double(number):
        return 2 * number

    assert kernel("int64")(double)(21) == 42
    assert cache_folder().parent == tmp_path
    assert list(cache_folder().rglob("*.nbi"))


def test_a_temporary_cache_that_others_can_write_to_is_not_used(no_home, tmp_path):
    shared = tmp_path / f"psro-nfsp-cache-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    assert cache_folder() != shared
    assert cache_folder().stat().st_mode & 0o777 == 0o700
