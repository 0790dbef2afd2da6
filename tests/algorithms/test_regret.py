"""The CFR family: against OpenSpiel, known values, and its own exact form."""

import numpy as np
import pytest
from open_spiel.python.algorithms import cfr, discounted_cfr

from psro_nfsp import InputError, evaluate, load_game, load_policy, resume, train
from psro_nfsp.algorithms.mccfr.config import ESMCCFRConfig
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.placement import LocalPlacement
from psro_nfsp.equilibrium.exploitability import evaluate_tables
from tests.helpers import TOO_LARGE, large, learning_curve, metrics, policy_bytes, read_json, tiny

PEERS = {"cfr": cfr.CFRSolver, "cfr+": cfr.CFRPlusSolver, "dcfr": discounted_cfr.DCFRSolver}


@pytest.mark.parametrize("algorithm", PEERS)
@pytest.mark.parametrize(
    ("game", "iterations"), [("kuhn_poker", 20), ("leduc_poker", 5), ("kuhn_poker(players=3)", 5)]
)
def test_the_average_policy_is_openspiels(algorithm, game, iterations, tmp_path):
    train(algorithm=algorithm, game=game, iterations=iterations, out=tmp_path)
    peer = PEERS[algorithm](load_game(game))
    for _ in range(iterations):
        peer.evaluate_and_update_policy()
    theirs = peer.average_policy()
    for rows in load_policy(tmp_path).to_dict():
        for infostate, row in rows.items():
            expected = theirs.policy_for_key(infostate)[list(row)]
            assert list(row.values()) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("algorithm", ["cfr+", "dcfr"])
def test_leduc_is_solved_without_ray(algorithm, tmp_path):
    run = train(algorithm=algorithm, game="leduc_poker", workers=2, out=tmp_path)
    assert run.exploitability < 1e-4
    assert run.values[0] == pytest.approx(-0.0856064, abs=1e-5)
    assert (run.episodes, len(metrics(tmp_path))) == (0, 201)
    assert not (tmp_path / "actors.json").exists()


@pytest.mark.parametrize("seed", range(10))
def test_es_mccfr_solves_kuhn(kuhn, seed):
    config = ESMCCFRConfig()
    solver = config.build(Context(kuhn, seed, "cpu", LocalPlacement()))
    for _ in range(10_000):
        solver.advance()
    assert evaluate_tables(kuhn.tree, solver.tables()).nash_conv < 0.01


@pytest.mark.parametrize("simulator", ["compiled", "live"])
@pytest.mark.parametrize(("rule", "averaging"), [("plus", "linear"), ("plain", "uniform")])
def test_each_form_of_es_mccfr_learns_within_its_budget(simulator, rule, averaging, tmp_path):
    keys = {"simulator": simulator, "es_mccfr": {"regret_matching": rule, "averaging": averaging}}
    run = train(algorithm="es-mccfr", game="kuhn_poker", episodes=150_000, out=tmp_path, **keys)
    assert run.exploitability < 0.02
    assert 149_000 < run.episodes <= 150_000
    assert evaluate(tmp_path / "policy.safetensors").nash_conv == pytest.approx(run.nash_conv, 1e-4)


def test_es_mccfr_grows_its_table_on_a_game_that_is_not_enumerated(undisturbed, tmp_path):
    config = large("es-mccfr-live", game="liars_dice(numdice=2,dice_sides=4)")
    train(config | {"iterations": 3}, out=tmp_path)
    resume(tmp_path, iterations=6)
    assert policy_bytes(tmp_path) == policy_bytes(undisturbed(config))
    assert learning_curve(tmp_path) == learning_curve(undisturbed(config))
    rows = [int(row["table/rows"]) for row in metrics(tmp_path)]
    assert 0 == rows[0] < rows[1] < rows[2]
    assert evaluate(tmp_path, approximate=True, episodes=100).method == "approximate"


@pytest.mark.parametrize(
    "game", ["kuhn_poker", "conjunction_masking", "conjunction_masking_scaled"]
)
def test_deep_cfr_agrees_with_cfr(game, tmp_path):
    deep = train(algorithm="deep-cfr", game=game, episodes=3e5, workers=0, out=tmp_path / "deep")
    exact = train(algorithm="cfr+", game=game, target=1e-4, out=tmp_path / "exact")
    assert deep.exploitability <= 0.02
    assert deep.values == pytest.approx(exact.values, abs=0.02)


def test_deep_cfr_learns_with_fresh_networks(tmp_path):
    keys = {"deep_cfr": {"warm_start": False, "advantage": {"updates": 60}}, "iterations": 25}
    run = train(algorithm="deep-cfr", game="kuhn_poker", workers=0, out=tmp_path, **keys)
    assert run.exploitability < 0.1


@pytest.mark.parametrize(
    ("algorithm", "game", "message"),
    [
        ("cfr+", TOO_LARGE, "needs a compiled game.*es-mccfr"),
        ("es-mccfr", "chess", "one traversal of chess would reach"),
        ("deep-cfr", "chess", "one traversal of chess would reach"),
    ],
)
def test_a_game_that_is_too_large_is_refused(algorithm, game, message, tmp_path):
    with pytest.raises(InputError, match=message):
        train(algorithm=algorithm, game=game, out=tmp_path)


@pytest.mark.slow
def test_armacs_average_solves_kuhn_in_a_million_steps(tmp_path):
    run = train(algorithm="armac", game="kuhn_poker", episodes=400_000, workers=0, out=tmp_path)
    assert run.samples <= 1e6
    assert run.exploitability <= 0.02
    last = metrics(tmp_path)[-1]
    assert 0 < float(last["mixture/exploitability"]) != run.exploitability
    assert read_json(tmp_path / "summary.json")["exploitability"] == float(last["exploitability"])


@pytest.mark.parametrize("mode", ["fixed", "global", "continuous", "discrete"])
def test_lambda_waits_for_the_warm_up_and_keeps_to_its_bounds(mode, tmp_path):
    config = tiny("armac", evaluate_every=1)
    mixing = {"mode": mode, "value": 1.0, "warm_up": 3}
    train(config, armac={"mixing": mixing}, out=tmp_path)
    rows = metrics(tmp_path)[1:]
    lambdas = [float(row["lambda/mean"]) for row in rows]
    assert lambdas[:3] == [0.5] * 3
    assert all(0.05 <= x <= 0.95 + 1e-9 and x != 0.5 for x in lambdas[3:])
    assert mode != "fixed" or lambdas[-1] == pytest.approx(0.95)
    for prefix in ["lambda/share_"] + ["bins/frequency_"] * (mode == "discrete"):
        shares = [float(value) for name, value in rows[-1].items() if name.startswith(prefix)]
        assert np.sum(shares) == pytest.approx(1, abs=1e-5)


def test_armacs_lower_bounds_are_those_of_its_two_policies(tmp_path):
    """The actor is trained hard and the average hardly at all, so that the two differ widely."""
    config = tiny("armac", game="kuhn_poker", iterations=12, evaluate_every=12)
    actor = {"learning_rate": 0.05, "updates": 8, "entropy": 0}
    keys = {"armac": {"actor": actor, "average": {"learning_rate": 1e-6}}}
    exact = metrics(train(config, out=tmp_path / "exact", **keys))[-1]
    approximately = {"evaluation": "approximate", "approximate": {"episodes": 20_000}}
    bounds = metrics(train(config | approximately, out=tmp_path / "bounds", **keys))[-1]

    assert "mixture/exploitability" not in bounds
    average, mixture = float(exact["exploitability"]), float(exact["mixture/exploitability"])
    assert abs(average - mixture) > 0.1
    assert float(bounds["approximate_exploitability"]) == pytest.approx(average, abs=0.04)
    assert float(bounds["mixture/approximate_exploitability"]) == pytest.approx(mixture, abs=0.04)
