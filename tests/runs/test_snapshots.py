"""A run's snapshots, and the tournament among them."""

import numpy as np
import pytest

from psro_nfsp import evaluate, resume, tournament, train
from psro_nfsp.evaluation.trend import find_trend
from tests.games.examples import write_game
from tests.helpers import cli, metrics, tiny


def snapshots(run):
    return {int(path.stem): path for path in (run / "snapshots").iterdir()}


@pytest.mark.parametrize("name", ["dcfr", "nfsp", "psro", "mmd-sharded", "league", "armac"])
def test_a_snapshot_is_the_policy_at_its_iteration(name, undisturbed, tmp_path):
    train(tiny(name, snapshot_every=2, evaluate_every=100), out=tmp_path)
    assert sorted(snapshots(tmp_path)) == [2, 4, 6]
    logged = metrics(undisturbed(tiny(name, iterations=4)))[-1]["nash_conv"]
    assert evaluate(snapshots(tmp_path)[4]).nash_conv == pytest.approx(float(logged), abs=1e-5)


def test_going_back_to_a_checkpoint_removes_later_snapshots(tmp_path):
    train(tiny("dcfr", snapshot_every=1, checkpoint_every=0), out=tmp_path)
    max((tmp_path / "checkpoints").iterdir()).unlink()
    resume(tmp_path, iterations=8, snapshot_every=4)
    assert sorted(snapshots(tmp_path)) == [1, 2, 3, 4, 5, 8]


def test_a_snapshot_opens_with_its_runs_copy_of_the_game(tmp_path):
    run = train(tiny("dcfr", game=write_game(tmp_path), snapshot_every=6), out=tmp_path / "run")
    (tmp_path / "bluff.py").unlink()
    assert evaluate(snapshots(run.folder)[6]).nash_conv == pytest.approx(run.nash_conv)


def test_a_tournament_of_snapshots_shows_a_run_improving(tmp_path):
    train(tiny("dcfr", snapshot_every=2, iterations=50), out=tmp_path)
    result = tournament([tmp_path / "snapshots"])
    assert len(result.policies) == 20
    assert result.trend.verdict == "improving"
    assert "The run is improving" in cli("tournament", tmp_path / "snapshots").stdout
    assert tournament([tmp_path, "uniform"]).trend is None


def test_rock_paper_scissors_goes_round_in_circles():
    moves = np.arange(6) % 3
    advantages = (moves[:, None] - moves + 1) % 3 - 1.0
    trend = find_trend(advantages, np.zeros((6, 6)))
    assert (trend.verdict, trend.cycles) == ("going round in circles", 8)
    assert find_trend(advantages, np.full((6, 6), 2.0)).verdict == "level"
