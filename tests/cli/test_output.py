"""What training and `eval` say in the terminal."""

import re

import pytest
from typer.testing import CliRunner

from psro_nfsp.cli.main import app


def test_each_value_is_labelled_with_its_player():
    shown = CliRunner().invoke(app, ["eval", "uniform", "--game", "kuhn_poker"]).stdout
    assert "player 0: 0.125  player 1: -0.125" in shown


@pytest.mark.parametrize(
    ("flags", "unit"),
    [
        ("--algorithm cfr+", "iterations"),
        ("--algorithm psro --set psro.oracle=exact --set psro.payoffs=exact", "iterations"),
        ("--algorithm es-mccfr", "episodes"),
    ],
)
def test_only_an_algorithm_that_samples_speaks_of_episodes(flags, unit, tmp_path):
    command = f"train --game kuhn_poker --iterations 2 --workers 0 {flags} --out"
    done = CliRunner().invoke(app, [*command.split(), str(tmp_path / "run")])
    assert re.search(rf"^0 {unit}  exact", done.stderr, re.MULTILINE)
    assert re.search(rf"after [\d,]+ {unit}", done.stdout)
    assert ("episodes" in done.stdout) == (unit == "episodes")
