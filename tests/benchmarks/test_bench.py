"""That the benchmarks run and add up. How fast anything is, is not tested."""

import json

import pyspiel
import pytest

from psro_nfsp import InputError
from psro_nfsp.benchmarks import (
    batched,
    health,
    joint,
    large_learning,
    live,
    peers,
    races,
    regret,
    scaling,
    server,
    small_games,
)
from psro_nfsp.benchmarks.suite import run_benchmarks
from psro_nfsp.benchmarks.timers import Comparison
from tests.helpers import cli


def test_a_ratio_above_one_means_that_we_are_faster():
    assert Comparison("", "", "ms", ours=2, theirs=10).ratio == 5
    assert Comparison("", "", "episodes/s", ours=10, theirs=2).ratio == 5
    assert Comparison("", "", "s", ours=10, theirs=None).ratio is None


def test_json_for_scripts():
    [row] = json.loads(cli("bench", "--only", "rollouts", "--json").stdout)
    assert row.keys() == {"work", "baseline", "unit", "ours", "theirs", "ratio", "note"}
    assert (row["baseline"], row["unit"]) == ("pyspiel loop", "episodes/s")


def test_a_rate_is_the_work_that_was_done_over_its_time(monkeypatch):
    """The clock is replaced, and each side's episodes are counted as they are really played."""
    ours, theirs = [], []
    play_tables = small_games.play_tables

    class CountingGame:
        def new_initial_state(self):
            theirs.append(1)
            return leduc.new_initial_state()

    def counting(*args):
        ours.append(len(batch := play_tables(*args)))
        return batch

    def two_and_eight_seconds(our_work, their_work):
        our_work()
        their_work()
        return [2.0, 8.0]

    leduc, rollouts = pyspiel.load_game("leduc_poker"), peers.pyspiel_rollouts
    monkeypatch.setattr(peers, "pyspiel_rollouts", lambda _, count: rollouts(CountingGame(), count))
    monkeypatch.setattr(small_games, "play_tables", counting)
    monkeypatch.setattr(small_games, "best_seconds", two_and_eight_seconds)
    [row] = small_games.rollouts()
    assert (row.ours, row.theirs, row.ratio) == (sum(ours) / 2, sum(theirs) / 8, 4)


def test_a_misspelt_benchmark():
    with pytest.raises(InputError, match="did you mean 'rollouts'"):
        run_benchmarks(["rolouts"])


def test_a_missing_peer_is_reported_as_not_run(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: name != "LiteEFG")
    missing, measured = small_games.exploitability(["kuhn_poker"])
    assert (missing.ratio, missing.note[:7]) == (None, "not run")
    assert (measured.baseline, measured.ratio is None) == ("OpenSpiel C++", False)


def test_the_nfsp_peer_is_matched_and_evaluated(monkeypatch):
    monkeypatch.setattr(small_games, "_WORKERS_BY_PLACEMENT", {"one process": 0})
    default, matched = small_games.nfsp_throughput(episodes=250)
    assert default.theirs == matched.theirs
    assert peers.OpenSpielNFSP().exploitability() == pytest.approx(4.7472 / 2, abs=0.5)


@pytest.mark.slow
def test_the_live_benchmarks_compare_two_measurements():
    for row in *live.simulator(), *live.workers(episodes=1000):
        assert row.ours > 0 and row.theirs > 0


@pytest.mark.slow
def test_the_batched_benchmarks_compare_two_measurements():
    exact = batched.exact_evaluation("dark_hex(num_rows=2,num_cols=3)")
    poker = *batched.poker_simulator(), *batched.poker_evaluation("flop_holdem(ranks=3)")
    for row in *batched.simulator(), *batched.rollouts(), *exact, *poker:
        assert row.ours > 0 and row.theirs > 0


def test_every_large_game_learner_is_compared_with_both_peers():
    rows = list(large_learning.decision_rates(samples=20_000))
    compared = {(row.work.split()[0], row.baseline.split()[1]) for row in rows if row.ratio}
    assert compared == {
        (ours, peer) for ours in ("mmd", "nfsp", "psro") for peer in ("PPO", "NFSP")
    }


@pytest.mark.slow
def test_the_regret_and_server_benchmarks_compare_two_measurements():
    for row in *regret.es_mccfr(), *server.latency():
        assert row.ours > 0 and row.theirs > 0


@pytest.mark.slow
def test_the_busiest_process_is_found_among_rays():
    busiest, driver = scaling.busiest_process(shard_counts=[2], meetings=1)
    assert busiest.note == "Shard"
    assert 0 < driver.ours < busiest.ours < driver.theirs


@pytest.mark.slow
def test_a_race():
    alone, with_ray = races.psro_time(target=9.0)
    assert alone.theirs == with_ray.theirs
    assert [row.work.rpartition(", ")[2] for row in (alone, with_ray)] == [
        "one process",
        "with Ray",
    ]


@pytest.mark.slow
def test_joint_psro_and_health_compare_two_measurements():
    rows = (
        *joint.time_to_equilibrium(["kuhn_poker"]),
        *health.logging_cost({"kuhn_poker": "mmd"}, 0.15),
    )
    for row in rows:
        assert row.ours > 0 and row.theirs > 0
