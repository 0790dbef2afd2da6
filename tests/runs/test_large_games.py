"""Games that cannot be enumerated, and approximate exploitability."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from psro_nfsp import InputError, evaluate, load_policy, resume, train
from tests.games.examples import write_game
from tests.helpers import (
    TOO_LARGE,
    cli,
    large,
    learning_curve,
    metrics,
    openspiel_figures,
    policy_bytes,
    read_json,
    tiny,
)


def left_to_choose(name):
    """A run that chooses its simulator and its evaluation, in a game with no exact figures."""
    return large(name, game=TOO_LARGE, simulator="auto", evaluation="auto")


@pytest.mark.parametrize("name", ["nfsp-live", "psro-ppo"])
def test_a_lower_bound_never_goes_under_the_exact_label(undisturbed, name):
    run = undisturbed(left_to_choose(name))
    summary, rows = read_json(run / "summary.json"), metrics(run)
    assert (summary["simulator"], summary["method"]) == ("live", "approximate")
    assert summary["response_episodes"] == 200
    assert summary["exploitability"] == float(rows[-1]["approximate_exploitability"])
    assert [row["exploitability"] for row in rows] == [""] * 3
    tags = EventAccumulator(str(run)).Reload().Tags()["scalars"]
    assert {"approximate_exploitability/by_episodes", "return_against_uniform/player_1"} < set(tags)
    assert not any(tag.startswith("exploitability") for tag in tags)


def test_a_runs_interval_covers_the_exact_figure(tmp_path):
    """In Kuhn poker a trained response is nearly a best one, so the bound should be tight."""
    keys = {"game": "kuhn_poker", "iterations": 1, "evaluation": "approximate"}
    run = train(tiny("nfsp", **keys), approximate={"episodes": 20_000}, out=tmp_path)
    nash_conv, _ = openspiel_figures("kuhn_poker", read_json(tmp_path / "policy.json")["players"])
    low, high = read_json(run.folder / "summary.json")["interval"]
    assert low < nash_conv / 2 < high < low + 0.1


def test_simulated_payoffs_come_with_standard_errors(undisturbed):
    with (undisturbed(left_to_choose("psro-ppo")) / "payoffs.csv").open() as file:
        cells = [{k: float(v) for k, v in row.items()} for row in csv.DictReader(file)]
    assert len(cells) == 7 * 7
    for cell in cells:  # returns are +1 or -1, in 20 episodes
        assert cell["standard_error_0"] == pytest.approx(np.sqrt((1 - cell["payoff_0"] ** 2) / 19))


@pytest.mark.slow
def test_a_large_policy_is_evaluated_without_ray(undisturbed):
    run = undisturbed(large("psro-ppo", simulator="auto"))
    program = "import sys, psro_nfsp; psro_nfsp.load_policy(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", program, run], text=True).split()
    assert not {"ray", "torch"} & set(modules)
    printed = json.loads(cli("eval", run, "--approximate", "--episodes", "2e3", "--json").stdout)
    assert (printed["method"], printed["response_episodes"]) == ("approximate", 2000)


def test_exact_work_on_a_large_game_is_refused_with_advice(undisturbed, tmp_path):
    run = undisturbed(left_to_choose("nfsp-live"))
    for arguments in [run], ["uniform", "phantom_ttt(obstype=reveal-numturns)"]:
        with pytest.raises(InputError, match=r"too large to enumerate.*--approximate"):
            evaluate(*arguments)
    with pytest.raises(InputError, match="cannot be listed"):
        load_policy(run).to_dict()
    with pytest.raises(InputError, match="differs in its tensors"):
        load_policy(run, "phantom_ttt")
    for keys in [
        {"simulator": "compiled"},
        {"evaluation": "exact"},
        {"nfsp": {"replay": "pooled"}},
        {"algorithm": "psro", "psro": {"oracle": "exact"}},
        {"algorithm": "psro", "psro": {"payoffs": "exact"}},
    ]:
        with pytest.raises(InputError, match="too large to enumerate"):
            train(game=TOO_LARGE, out=tmp_path, **keys)


@pytest.mark.parametrize(
    ("game", "simulator"),
    [
        ("liars_dice(numdice=2)", "batched"),
        ("goofspiel(num_cards=8,imp_info=True)", "live"),
        ("universal_poker(numRanks=13,numSuits=4,numHoleCards=2,bettingAbstraction=fcpa)", "live"),
        ("orbital_pursuit_evasion(turns=5)", "live"),
    ],
)
def test_other_large_games_train_and_resume(undisturbed, game, simulator, tmp_path):
    config = left_to_choose("psro-live") | {"game": game, "evaluate_every": 1, "iterations": 2}
    run = train(config | {"iterations": 1}, out=tmp_path)
    assert (run.simulator, run.method) == (simulator, "approximate")
    resume(tmp_path, iterations=2)
    assert policy_bytes(tmp_path) == policy_bytes(undisturbed(config))
    assert learning_curve(tmp_path) == learning_curve(undisturbed(config))


def test_a_live_run_resumes_from_a_python_file_only_if_it_is_named(tmp_path):
    game, run = write_game(tmp_path), tmp_path / "run"
    trained = train(tiny("nfsp-live", game=game, iterations=2), out=run)
    for policy in run, run / "policy.safetensors":
        assert evaluate(policy).exploitability == pytest.approx(trained.exploitability, abs=1e-6)
    with pytest.raises(InputError, match="run only if you name it"):
        resume(run, iterations=3)
    assert resume(run, game=game, iterations=3).iterations == 3
