"""Budgets of time, estimates of cost, and evaluation in proportion to the training."""

import logging
import shlex
import signal
import threading
import time
from types import SimpleNamespace

import pytest

from psro_nfsp import InputError, report, resume, train
from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.cli.advice import recommendation
from psro_nfsp.common import activity
from psro_nfsp.evaluation.approximate import ApproximateEvaluator
from psro_nfsp.games.factory import open_game
from psro_nfsp.runs.configuration.config import validate
from psro_nfsp.runs.configuration.resolution import resolve
from psro_nfsp.runs.training.forecast import Forecast
from tests.helpers import ROOT, TOO_LARGE, cli, large, learning_curve, metrics, policy_bytes, tiny

SMALL = {"episodes_per_iteration": 100, "actor_critic": {"hidden": [8]}}


@pytest.fixture
def ten_seconds_an_iteration(monkeypatch):
    """The clocks move only while an algorithm iterates."""
    now, advance = [0.0], Algorithm.advance

    def slowly(algorithm, count=1):
        now[0] += 10 * count
        advance(algorithm, count)

    clock = SimpleNamespace(monotonic=lambda: now[0], perf_counter=lambda: now[0])
    for module in "api", "training.loop", "training.trial", "logs.recorder":
        monkeypatch.setattr(f"psro_nfsp.runs.{module}.time", clock)
    monkeypatch.setattr(Algorithm, "advance", slowly)


@pytest.mark.parametrize(
    "keys", [{"algorithm": "cfr"}, {"algorithm": "mmd", "mmd": SMALL}], ids=["cfr", "mmd"]
)
def test_a_run_ends_within_its_minutes_and_resuming_adds_more(
    keys, ten_seconds_an_iteration, tmp_path
):
    run = train(keys, game="kuhn_poker", minutes=1, workers=0, out=tmp_path / "timed")
    assert (run.iterations, run.wall_time) == (5, 50)
    assert resume(run).iterations == 5
    assert resume(run, minutes=0.5).iterations == 7
    counted = train(keys, game="kuhn_poker", iterations=7, workers=0, out=tmp_path / "counted")
    assert policy_bytes(counted) == policy_bytes(run)


def test_the_cost_is_estimated_before_a_run_and_in_its_first_lines(
    ten_seconds_an_iteration, tmp_path, capsys, caplog
):
    keys = {"algorithm": "cfr", "game": "kuhn_poker", "iterations": 60}
    train(keys, dry_run=True)
    assert "will take about 10 minutes, and" in capsys.readouterr().out.splitlines()[-1]
    with caplog.at_level(logging.INFO):
        train(keys, out=tmp_path)
    assert caplog.text.count("will take about 10 minutes more") == 1


def test_iterations_that_grow_are_not_forecast_as_if_they_did_not(leduc):
    keys = {
        "game": "leduc_poker",
        "episodes": 10**6,
        "nfsp": {"episodes_per_iteration": 100, "growth": 0.01},
    }
    config = resolve(validate(keys), leduc).config
    context = SimpleNamespace(
        game=leduc, iteration=0, episodes=0, samples=0, seconds={"rollouts": 0}
    )
    forecast, seconds, estimates = Forecast(config, context), 0, []
    while context.episodes < 10**6:
        episodes = config.settings.episodes_after(context.episodes)
        context.iteration, context.episodes = context.iteration + 1, context.episodes + episodes
        context.seconds["rollouts"] += 1e-4 * episodes
        seconds += 1 + 1e-4 * episodes
        forecast.note(seconds)
        estimates.append(seconds + forecast.training_seconds())
    assert estimates[2] == pytest.approx(seconds, rel=0.02)


def test_a_short_run_has_a_short_evaluation_and_says_so(tmp_path, caplog):
    keys = {"game": "negotiation", "algorithm": "mmd", "mmd": SMALL, "workers": 0}
    run = train(keys, episodes=500, out=tmp_path / "run")
    assert run.response_episodes + run.measured_episodes < 100
    assert "says little" in caplog.text and "--approximate" in caplog.text
    assert [bool(row["approximate_exploitability"]) for row in metrics(run)][-2:] == [False, True]
    assert "mmd" in report(tmp_path).read_text()
    assert resume(run, episodes=2_000).response_episodes > 2 * run.response_episodes


def test_a_costly_exact_figure_is_left_out_until_the_training_has_paid_for_it(tmp_path):
    keys = {"algorithm": "mmd", "mmd": SMALL, "workers": 0}
    run = train(
        keys, game="flop_holdem(ranks=4)", iterations=4, evaluation_share=1e-9, out=tmp_path
    )
    assert [bool(row["exploitability"]) for row in metrics(run)] == [False] * 4 + [True]


@pytest.mark.parametrize(
    "keys", [{"evaluate_every": 5}, {"approximate": {"episodes": 500}}], ids=str
)
def test_a_user_who_sizes_the_evaluation_gets_what_they_ask_for(keys):
    assert (
        resolve(validate({"game": TOO_LARGE} | keys), open_game(TOO_LARGE)).config.evaluation_share
        is None
    )


@pytest.mark.parametrize("workers", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_signal_does_not_wait_for_an_evaluation(workers, undisturbed, tmp_path, monkeypatch):
    config, evaluate = large("mmd"), ApproximateEvaluator.evaluate
    release, calls = threading.Event(), []

    def endless(*args):
        calls.append(1)
        if len(calls) < 2:
            return evaluate(*args)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        assert release.wait(120), "the run has waited for this evaluation"
        raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(ApproximateEvaluator, "evaluate", endless)
        train(config, workers=workers, out=tmp_path)
    release.set()
    assert len(list((tmp_path / "checkpoints").glob("?????????.safetensors"))) == 1
    assert policy_bytes(resume(tmp_path, workers=0)) == policy_bytes(undisturbed(config))
    assert learning_curve(tmp_path)[-1] == learning_curve(undisturbed(config))[-1]


def test_only_work_that_takes_long_is_announced(monkeypatch, caplog):
    monkeypatch.setattr(activity, "_FIRST_NOTICE", 0.3)
    with caplog.at_level(logging.INFO), activity.announcing_activities():
        with activity.activity("Blinking"):
            pass
        with activity.activity("Waiting"):
            while "Waiting: " not in caplog.text:
                time.sleep(0.05)
    assert "Blinking" not in caplog.text


@pytest.mark.parametrize(
    ("game", "algorithm"),
    [
        ("Kuhn Poker", "dcfr"),
        ("kuhn_poker(players=3)", "psro"),
        ("flop_holdem(ranks=5)", "range-mmd"),
        (str(ROOT / "examples/pettingzoo_environment.py"), "mmd"),
    ],
    ids=["small", "three", "poker", "large"],
)
def test_check_recommends_an_algorithm_that_suits_the_game(game, algorithm):
    program, command, *words = shlex.split(recommendation(game).splitlines()[-1])
    assert (program, command, words[:4]) == (
        "psro-nfsp",
        "train",
        ["--game", game, "--algorithm", algorithm],
    )


def test_check_ends_with_that_command(tmp_path):
    *_, command = cli("check", "kuhn_poker(players=3)").stdout.splitlines()
    assert "CCE gap" in cli(*shlex.split(command)[1:], "--iterations", 2, cwd=tmp_path).stdout


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"algorithm": "mmd", "lr": 1}, "did you mean mmd.actor_critic.learning_rate or approx"),
        ({"algorithm": "mmd", "mmd": {"entropy": 1}}, "did you mean 'mmd.actor_critic.entropy'"),
        ({"colour": 1}, "unknown config key 'colour'$"),
        ({"game": "leduc"}, "did you mean 'leduc_poker'"),
        ({"game": "monopoly"}, "unknown game 'monopoly'; `psro-nfsp games`"),
        ({"algorithm": "ppo"}, "unknown algorithm 'ppo'; choose from armac"),
    ],
    ids=str,
)
def test_a_suggestion_helps_or_is_left_out(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        train({"game": "kuhn_poker"} | keys, out=tmp_path)


def test_a_games_name_may_be_typed_in_any_case(tmp_path):
    assert (
        train(tiny("psro-exact", game="Kuhn_Poker(players=2)"), out=tmp_path).game
        == "kuhn_poker(players=2)"
    )
