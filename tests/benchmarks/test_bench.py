"""That the benchmarks run and add up. How fast anything is, is not tested."""

import json

import pytest

from psro_nfsp import InputError
from psro_nfsp.benchmarks import live as live_benchmarks
from psro_nfsp.benchmarks import peers
from psro_nfsp.benchmarks import regret as regret_benchmarks
from psro_nfsp.benchmarks import server as server_benchmarks
from psro_nfsp.benchmarks import suite as bench
from tests.helpers import cli


def test_a_ratio_above_one_means_that_we_are_faster():
    assert bench.Comparison("", "", "ms", ours=2, theirs=10).ratio == 5
    assert bench.Comparison("", "", "episodes/s", ours=10, theirs=2).ratio == 5
    assert bench.Comparison("", "", "s", ours=10, theirs=None).ratio is None


def test_json_for_scripts():
    [row] = json.loads(cli("bench", "--only", "rollouts", "--json").stdout)
    assert row["ratio"] == row["ours"] / row["theirs"]


def test_a_misspelt_benchmark():
    with pytest.raises(InputError, match="did you mean 'rollouts'"):
        bench.run_benchmarks(["rolouts"])


def test_a_missing_peer_is_reported_as_not_run(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: name != "LiteEFG")
    missing, measured = bench.exploitability(["kuhn_poker"])
    assert (missing.ratio, missing.note[:7]) == (None, "not run")
    assert (measured.baseline, measured.ratio is None) == ("OpenSpiel C++", False)


def test_the_nfsp_peer_is_matched_and_evaluated(monkeypatch):
    monkeypatch.setattr(bench, "_PLACES", {"one process": 0})
    default, matched = bench.nfsp_throughput(episodes=250)
    assert default.theirs == matched.theirs
    assert 8 <= int(matched.note.split()[0]) <= 16  # a seat steps 2 to 4 times in an episode
    assert peers.OpenSpielNFSP().exploitability() == pytest.approx(4.7472 / 2, abs=0.5)


def test_the_live_benchmarks_compare_two_measurements():
    for row in *live_benchmarks.simulator(), *live_benchmarks.workers(episodes=1000):
        assert row.ratio == row.ours / row.theirs > 0


def test_the_regret_and_server_benchmarks_compare_two_measurements():
    for row in *regret_benchmarks.es_mccfr(), *server_benchmarks.latency():
        assert row.ours > 0 and row.theirs > 0


def test_a_race():
    alone, with_ray = bench.psro_time(target=9.0)
    assert alone.theirs == with_ray.theirs
    assert alone.ratio == alone.theirs / alone.ours > 0
