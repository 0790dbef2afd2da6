"""The algorithms that train an actor-critic: when it is chosen, and what each of them returns."""

import csv

import numpy as np
import pytest

from psro_nfsp import InputError, load_policy, train
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.games.factory import open_game
from psro_nfsp.policies.strategy import Mixture
from psro_nfsp.runs.configuration.config import validate
from psro_nfsp.runs.configuration.resolution import resolve
from tests.helpers import metrics, started, tiny

LIVE_KUHN = {"game": "kuhn_poker", "simulator": "live", "episodes": 10**6, "workers": 0}


def completed(algorithm, simulator, keys, **run_keys):
    config = validate({"algorithm": algorithm, "game": "kuhn_poker", algorithm: keys} | run_keys)
    return resolve(config, open_game("kuhn_poker", simulator)).config.settings


def response_of(settings):
    return getattr(settings, "response", None) or settings.oracle


@pytest.mark.parametrize("algorithm", ["nfsp", "psro"])
@pytest.mark.parametrize(
    ("simulator", "keys", "expected"),
    [
        ("compiled", {}, "dqn"),
        ("compiled", {"actor_critic": {"pull": 1}}, "actor_critic"),
        ("live", {}, "actor_critic"),
        ("live", {"episodes_per_iteration": 800}, "actor_critic"),
        ("live", {"replay": "weighted"}, "dqn"),
        ("live", {"dqn": {"epsilon": 0.1}}, "dqn"),
    ],
)
def test_the_default_response_follows_the_simulator_and_the_keys(
    algorithm, simulator, keys, expected
):
    assert response_of(completed(algorithm, simulator, keys)) == expected


@pytest.mark.parametrize("algorithm", ["nfsp", "psro"])
@pytest.mark.parametrize(("source", "expected"), [("nfsp-live", "dqn"), ("mmd", "actor_critic")])
def test_a_warm_start_keeps_its_kind_of_networks(undisturbed, algorithm, source, expected):
    settings = completed(algorithm, "live", {}, init_from=undisturbed(tiny(source)))
    assert response_of(settings) == expected


def test_a_warm_start_begins_with_the_sources_policy(undisturbed, tmp_path):
    source = undisturbed(tiny("mmd"))
    train(tiny("mmd", seed=9, iterations=1), init_from=source, out=tmp_path)
    assert metrics(tmp_path)[0]["exploitability"] == metrics(source)[-1]["exploitability"]


@pytest.mark.parametrize(
    ("algorithm", "keys", "message"),
    [
        ("nfsp", {"response": "actor_critic", "response_share": 0.5}, "needs response: dqn"),
        ("psro", {"oracle": "actor_critic", "meta_solver": "anytime"}, "another meta_solver"),
        ("psro", {"oracle": "actor_critic", "response_share": 1}, "no mixture would ever play"),
        ("psro", {"oracle": "dqn", "max_members": 5}, "need oracle: actor_critic"),
        ("psro", {"oracle": "exact", "payoffs": "adaptive"}, "members that are networks"),
    ],
)
def test_keys_that_do_not_fit_are_refused(algorithm, keys, message):
    with pytest.raises(InputError, match=message):
        completed(algorithm, "compiled", keys)


@pytest.fixture
def played(monkeypatch):
    """The players' behaviour policies in each round."""
    rounds = []
    play = Rollouts.play_seated
    monkeypatch.setattr(
        Rollouts, "play_seated", lambda *args: rounds.append(args[1]) or play(*args)
    )
    return rounds


def test_nfsp_responds_to_its_average_and_returns_it(played):
    nfsp = started(tiny("nfsp-actor-critic"))
    for _ in range(3):
        averages = nfsp.policy().strategies
        nfsp.advance()
    for behaviour, average in zip(played[-1], averages, strict=True):
        assert np.array_equal(behaviour.members[0].weights[0], average.weights[0])
        assert behaviour.weights[0] == 1 - nfsp.eta(2) > 0.25


def test_psro_responds_to_its_meta_strategy_and_keeps_its_population_small(played):
    psro = started(tiny("psro-actor-critic"))
    for _ in range(5):
        mixtures = psro.policy().strategies
        psro.advance()
    for behaviour, mixture in zip(played[-1], mixtures, strict=True):
        share_of = dict(zip(behaviour.members, behaviour.weights, strict=True))
        for member, weight in zip(mixture.members, mixture.weights, strict=True):
            assert share_of[member] >= 0.25 * weight - 1e-12
    assert psro.populations.sizes == [5, 5]
    assert psro.payoffs.table.values.shape == (2, 5, 5)


def test_psro_stores_a_mixture_and_a_table_with_standard_errors(undisturbed):
    run = undisturbed(tiny("psro-actor-critic"))
    strategies = load_policy(run / "policy.safetensors").strategies
    assert all(isinstance(strategy, Mixture) for strategy in strategies)
    with (run / "payoffs.csv").open() as file:
        errors = [float(row["standard_error_0"]) for row in csv.DictReader(file)]
    assert len(errors) == 5 * 5
    assert min(errors) > 0


@pytest.mark.parametrize("payoffs", ["exact", "simulated"])
def test_retiring_members_keeps_the_other_cells_in_place(payoffs):
    config = tiny("psro-actor-critic", game="kuhn_poker")
    keys = {"payoffs": payoffs, "episodes_per_cell": 1_000, "actor_critic": {"learning_rate": 0.1}}
    psro = started(config | {"psro": config["psro"] | keys})
    for _ in range(4):
        psro.advance()
    game = psro.context.game.tree
    plans = [population.plans.toarray() for population in psro.populations]
    exact = np.array([plans[0] @ game.sequence_payoffs(0, [plan, plan]) for plan in plans[1]]).T
    table = psro.payoffs.table
    four_standard_errors = 4 * game.layout.payoff_bound / np.sqrt(1_000)
    tolerance = 1e-9 if payoffs == "exact" else four_standard_errors
    assert table.values[0] == pytest.approx(exact, abs=tolerance)
    assert np.ptp(exact) > 2 * four_standard_errors


@pytest.mark.parametrize(
    "keys",
    [
        {"pipeline": {"levels": 2}, "max_members": None},
        {"warm_start": False},
        {"anticipatory": False},
        {"share_networks": False},
        {"max_members": None},
        {"rolling": False, "max_members": None},
        {"meta_solver": "uniform"},
        {"meta_solver": "latest"},
        {"meta_solver": "alpha_rank"},
    ],
    ids=str,
)
def test_psros_other_settings_work_with_an_actor_critic(keys):
    config = tiny("psro-actor-critic", game="kuhn_poker")
    psro = started(config | {"psro": config["psro"] | keys})
    for _ in range(5):
        expected = psro.context.episodes + psro.next_episodes()
        psro.advance()
        assert psro.context.episodes <= expected
    for population, weights in zip(psro.populations, psro.meta_strategies, strict=True):
        assert len(weights) == len(population) > 1
        assert weights.sum() == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mmd", "nfsp-actor-critic", "psro-actor-critic"])
@pytest.mark.parametrize("game", ["kuhn_poker(players=3)", "catch(rows=3,columns=3)"])
def test_any_number_of_players_trains(name, game, tmp_path):
    train(tiny(name, game=game, iterations=15), out=tmp_path, progress=False)
    first, *_, last = metrics(tmp_path)
    assert float(last["exploitability"]) < float(first["exploitability"])


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["nfsp", "mmd"])
def test_the_defaults_solve_kuhn_poker_without_a_pool(algorithm, tmp_path):
    run = train(LIVE_KUHN, algorithm=algorithm, out=tmp_path, progress=False)
    assert run.exploitability <= 0.01


@pytest.mark.slow
def test_rolling_psro_keeps_returning_to_a_solution_of_kuhn_poker(tmp_path):
    """Its mixture changes in every iteration, so the last figure alone depends on the processor."""
    run = train(LIVE_KUHN, algorithm="psro", out=tmp_path, progress=False)
    latest = np.array([float(row["exploitability"]) for row in metrics(run)[-40:]])
    assert np.mean(latest <= 0.01) >= 0.25
    assert np.quantile(latest, 0.75) <= 0.02
