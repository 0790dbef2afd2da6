import json
import os
import pty
import subprocess
import sys

import pytest

from psro_nfsp.cli.text import print_table
from tests.helpers import COMMAND, cli, read_json, tiny, without_notices, write_config


def test_train_then_eval_and_show(tmp_path):
    config = write_config(tmp_path / "run.yaml", tiny("psro-exact", seed=1))
    flags = ["--game", "kuhn_poker", "--seed", "2", "--iterations", "5e0", "--set", "seed=5"]
    trained = cli("train", config, *flags, "--out", run := tmp_path / "run")
    assert trained.returncode == 0
    assert "exact exploitability 0.4583" in trained.stderr
    assert "\x1b" not in trained.stderr
    summary = read_json(run / "summary.json")
    assert (summary["game"], summary["seed"], summary["iterations"]) == ("kuhn_poker", 5, 5)

    assert cli("resume", run, "--iterations", "12").returncode == 0
    assert read_json(run / "summary.json")["iterations"] == 8  # where it has converged

    assert json.loads(cli("eval", run, "--json").stdout) == {
        "exploitability": pytest.approx(0, abs=1e-9),
        "nash_conv": pytest.approx(0, abs=1e-9),
        "values": pytest.approx([-1 / 18, 1 / 18]),
        "method": "exact",
    }
    _, row = cli("show", run / "policy.json", "--match", "2b").stdout.splitlines()
    assert row.split() == ["1", "2b", "Pass", "0.000", "Bet", "1.000"]


def test_a_terminal_gets_a_progress_bar(tmp_path):
    screen, terminal = pty.openpty()
    config = write_config(tmp_path / "run.yaml", tiny("psro-exact"))
    command = [*COMMAND, "train", config, "--out", tmp_path / "run"]
    environment = os.environ | {"TERM": "xterm", "PYTHONUTF8": "1"}
    subprocess.run(command, stderr=terminal, env=environment, check=True, timeout=120)
    shown = os.read(screen, 100_000).decode()
    assert all(part in shown for part in ("━", "/s", "exact exploitability", "left"))


def test_games_lists_names_and_parameters():
    [line] = [row for row in cli("games").stdout.splitlines() if row.startswith("kuhn_poker ")]
    assert line.split() == ["kuhn_poker", "2-10", "zero-sum", "players"]


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--help"], None),
        (["train", "--game", "kuhn_pokr"], "did you mean 'kuhn_poker'"),
        (["train", "--game", "kuhn_poker", "--algorithm", "nsfp"], "did you mean 'nfsp'"),
        (["train", "--game", "kuhn_poker", "--set", "sede=1"], "did you mean 'seed'"),
        (["train", "--game", "kuhn_poker", "--episodes", "lots"], "episodes should be"),
        (["eval", "uniform", "--game", "chess"], "too large to enumerate"),
        (["train", "missing.yaml"], "cannot read missing.yaml"),
        (["resume", "missing"], "not a run folder"),
    ],
)
def test_help_and_bad_input_load_nothing_slow(args, message, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "psro_nfsp", *args]
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    lines = without_notices(result.stderr).splitlines()
    imported = {line.split("|")[-1].strip() for line in lines if line.startswith("import time")}
    assert "typer" in imported
    assert not imported & {"torch", "ray"}
    assert "numba" not in imported or args[0] == "eval"
    assert not list(tmp_path.iterdir())
    assert result.returncode == (2 if message else 0)
    if message:
        [line] = [line for line in lines if not line.startswith("import time")]
        assert message in line


def test_a_games_text_stays_text(capsys):
    print_table(["state"], [["[red]a\nb\x1b[2J"]])
    assert capsys.readouterr().out == "state\n[red]a\\nb\\x1b[2J\n"
