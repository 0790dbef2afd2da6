"""The PSRO family."""

import re

import numpy as np
import pytest
from open_spiel.python.algorithms import best_response

import psro_nfsp
from psro_nfsp import InputError, load_game, resume, train
from psro_nfsp.algorithms.psro import plugins
from psro_nfsp.equilibrium.meta_solvers import nash
from psro_nfsp.populations.plugins import USERS_META_SOLVERS
from tests.helpers import (
    ROOT,
    OpenSpielPolicy,
    metrics,
    openspiel_figures,
    read_json,
    started,
    tiny,
)

THREE = "kuhn_poker(players=3)"


@pytest.fixture
def run(tmp_path):
    defaults = {"algorithm": "psro", "game": "kuhn_poker", "workers": 0}
    return lambda **keys: train(out=tmp_path, progress=False, **defaults | keys)


@pytest.mark.slow
@pytest.mark.parametrize(
    "psro",
    [
        {"meta_solver": "replicator"},
        {"meta_solver": "regret_matching"},
        {"anytime": {"self_play": True}},
        {"pipeline": {"levels": 3}},
        {"pipeline": {"levels": 2}, "replay": "weighted"},
    ],
    ids=str,
)
def test_each_variant_learns(run, psro):
    assert run(psro=psro, episodes=5e5).exploitability <= 0.03


def test_self_play_answers_the_latest_policy_and_cycles(run, tmp_path_factory):
    game = tmp_path_factory.mktemp("game") / "rps.nfg"
    game.write_text('NFG 1 R "" { "a" "b" } { 3 3 } 0 0 1 -1 -1 1  -1 1 0 0 1 -1  1 -1 -1 1 0 0')
    result = run(game=game, iterations=1, psro={"oracle": "exact", "meta_solver": "latest"})
    for iterations, action in enumerate([0, 1, 2, 0, 1], 1):
        resume(result.folder, iterations=iterations)
        assert psro_nfsp.load_policy(result.folder).to_dict()[0]["1"][action] == 1
    assert metrics(result.folder)[-1]["population/size"] == "4"


def test_double_oracle_stops_when_it_has_converged(run):
    result = run(psro={"oracle": "exact"})
    assert result.exploitability < 1e-8
    assert result.iterations < 20
    assert resume(result.folder, iterations=100).iterations == result.iterations
    rows = metrics(result.folder)
    best = np.array([float(row["population/exploitability"]) for row in rows])
    assert np.all(np.diff(best) < 1e-9)
    assert np.all(best <= [float(row["exploitability"]) + 1e-9 for row in rows])


def test_double_oracle_on_leduc(run):
    assert run(game="leduc_poker", psro={"oracle": "exact"}, target=0.049).exploitability < 0.05


def test_xdo_on_leduc(run):
    result = run(algorithm="xdo", game="leduc_poker", iterations=20, target=0.004)
    assert (result.exploitability < 0.005, result.episodes) == (True, 0)
    assert float(metrics(result.folder)[-1]["restricted/share_of_actions"]) < 1


@pytest.mark.parametrize("psro", [{}, {"meta_solver": "replicator", "oracle": "exact"}], ids=str)
def test_three_players(run, psro):
    result = run(game=THREE, psro=psro, iterations=15)
    nash_conv, _ = openspiel_figures(THREE, read_json(result.folder / "policy.json")["players"])
    assert result.nash_conv == pytest.approx(nash_conv, abs=1e-9)
    assert nash_conv < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("simulator", ["compiled", "live"])
@pytest.mark.parametrize("meta_solver", ["alpha_rank", "replicator", "regret_matching"])
def test_a_general_sum_game(run, meta_solver, simulator, tmp_path_factory, caplog):
    game = tmp_path_factory.mktemp("game") / "dilemma.nfg"
    game.write_text('NFG 1 R "" { "a" "b" } { 2 2 }  3 3  5 0  0 5  1 1')
    result = run(game=game, simulator=simulator, psro={"meta_solver": meta_solver}, iterations=8)
    assert result.values == pytest.approx([1, 1], abs=0.1)
    assert "not guaranteed" in caplog.text


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"game": THREE, "psro": {"meta_solver": "nash"}}, "alpha_rank, replicator or regret_m"),
        ({"game": THREE, "psro": {"meta_solver": "anytime"}}, "alpha_rank, replicator or regret_m"),
        ({"game": THREE, "algorithm": "xdo"}, "psro and nfsp"),
        ({"game": "dark_hex", "algorithm": "xdo"}, "too large"),
        ({"psro": {"meta_solver": "alpha_rnak"}}, "did you mean 'alpha_rank'"),
        ({"psro": {"meta_solver": nash}}, "register_meta_solver"),
        ({"psro": {"meta_solver": "anytime", "pipeline": {"levels": 2}}}, "pipeline"),
        ({"psro": {"meta_solver": "nash", "anytime": {"self_play": True}}}, "self_play"),
    ],
)
def test_impossible_combinations_name_what_works(run, keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)


@pytest.mark.parametrize("name", ["psro-window", "psro-pipeline", "psro-pipeline-live"])
def test_no_member_is_frozen_twice(name):
    psro = started(tiny(name, game="kuhn_poker"))
    for _ in range(30):
        psro.advance()
    generations = psro.schedule.num_frozen if "pipeline" in name else 30
    for population, frozen in zip(psro.populations, psro.populations.permanent_sizes, strict=True):
        assert len(np.unique(population.plans[:frozen].toarray(), axis=0)) == frozen
        assert 1 < frozen <= generations


def test_each_level_answers_the_meta_nash_of_all_below_it(monkeypatch):
    psro = started(tiny("psro-pipeline"))
    for _ in range(4):
        psro.advance()
    table, frozen, answered = (
        psro.payoffs.table.values.copy(),
        list(psro.populations.permanent_sizes),
        [],
    )
    train_teams = psro.oracles.train

    def recording(mixtures_by_team):
        answered.extend(mixtures_by_team[team] for team in psro.schedule.teams())
        return train_teams(mixtures_by_team)

    monkeypatch.setattr(psro.oracles, "train", recording)
    psro.advance()
    assert len(answered) == 3
    for level, mixtures in enumerate(answered):
        expected = nash(table[:, : frozen[0] + level, : frozen[1] + level])
        for weights, own in zip(mixtures, expected, strict=True):
            assert weights[: len(own)] == pytest.approx(0.9 * own + 0.1 / len(own))
            assert not weights[len(own) :].any()


@pytest.mark.parametrize(("plateau", "generations"), [(1.0, 4), (None, 2)])
def test_the_lowest_level_freezes_at_a_plateau_or_at_its_budget(plateau, generations):
    config = tiny("psro-pipeline")
    pipeline = {"levels": 2, "plateau": plateau, "budget": 5}
    psro = started(config | {"psro": config["psro"] | {"pipeline": pipeline}})
    for _ in range(10):
        psro.advance()
    assert psro.schedule.num_frozen == generations


def test_self_play_psro_adds_two_members_an_iteration():
    psro = started(tiny("psro-self-play"))
    for _ in range(3):
        psro.advance()
    assert [len(population) for population in psro.populations] == [7, 7]
    assert all(weights[-1] > 0 for weights in psro.meta_strategies)


@pytest.fixture
def no_plugins():
    yield
    plugins.USERS_ORACLES.clear()
    USERS_META_SOLVERS.clear()


def test_a_users_oracle_and_meta_solver(run, no_plugins):
    def oracle(player, policy):
        game, players = load_game("kuhn_poker"), policy.to_dict()
        response = best_response.BestResponsePolicy(game, player, OpenSpielPolicy(game, players))
        return {key: {response.best_response_action(key): 1} for key in players[player]}

    psro_nfsp.register_oracle("theirs", oracle)
    psro_nfsp.register_meta_solver("mine", lambda payoffs: [x.tolist() for x in nash(payoffs)])
    result = run(psro={"oracle": "theirs", "meta_solver": "mine", "smoothing": 0.01}, target=0.01)
    assert result.exploitability <= 0.01
    assert "theirs oracle, mine meta-solver" in result.variant

    plugins.USERS_ORACLES.clear()
    assert psro_nfsp.evaluate(result.folder).exploitability == pytest.approx(result.exploitability)
    with pytest.raises(InputError, match="register_oracle"):
        resume(result.folder)


@pytest.mark.parametrize(
    "answer", [None, [[1, 0]], [[1], [1]], [[1, 0], [2, -1]], [[np.nan] * 2] * 2]
)
def test_a_bad_answer_from_a_users_function_is_named(run, no_plugins, answer):
    psro_nfsp.register_meta_solver("mine", lambda payoffs: answer)
    with pytest.raises(InputError, match="meta-solver 'mine' should return"):
        run(psro={"oracle": "exact", "meta_solver": "mine"})


def test_a_response_that_does_not_fit_is_named(run, no_plugins):
    psro_nfsp.register_oracle("lazy", lambda player, policy: {})
    with pytest.raises(InputError, match=r"oracle 'lazy'.*no probabilities for"):
        run(psro={"oracle": "lazy"})


def test_the_docs_example(no_plugins, tmp_path, monkeypatch):
    page = (ROOT / "docs/guide/extending.md").read_text()
    [example] = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    [run] = (tmp_path / "runs").iterdir()
    assert psro_nfsp.load_policy(run).to_dict()[1]["0p"][1] == pytest.approx(5 / 6)
