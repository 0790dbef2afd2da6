"""OpenSpiel's policies and tables, wherever a policy is asked for. OpenSpiel gives the answers."""

import json

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms import cfr, expected_game_score, exploitability
from open_spiel.python.policy import FirstActionPolicy, TabularPolicy, UniformRandomPolicy

from psro_nfsp import InputError, evaluate, export, load_game, load_policy, tournament, train
from psro_nfsp.policies.files.storage import open_policy
from tests.helpers import GOOFSPIEL, TOO_LARGE, uncompiled

KUHN = pyspiel.load_game("kuhn_poker")


def random_policy(game, seed=0):
    policy = TabularPolicy(game)
    odds = np.random.default_rng(seed).exponential(size=policy.legal_actions_mask.shape)
    odds *= policy.legal_actions_mask
    policy.action_probability_array = odds / odds.sum(axis=1, keepdims=True)
    return policy


def solved(solver, iterations=7):
    for _ in range(iterations):
        solver.evaluate_and_update_policy()
    return solver


def values_of(game, policies):
    return expected_game_score.policy_value(game.new_initial_state(), policies)


@pytest.mark.parametrize("name", ["kuhn_poker", "kuhn_poker(players=3)", "leduc_poker"])
def test_a_tabular_policy_gets_openspiels_figure(name):
    game = pyspiel.load_game(name)
    policy = random_policy(game)
    expected = exploitability.nash_conv(game, policy, use_cpp_br=True)
    assert evaluate(policy).nash_conv == pytest.approx(expected, abs=1e-12)
    assert evaluate(policy, game).nash_conv == evaluate(policy, name).nash_conv


def test_the_python_solvers_average_policy_gets_openspiels_figure():
    policy = solved(cfr.CFRSolver(KUHN)).average_policy()
    expected = exploitability.exploitability(KUHN, policy)
    assert evaluate(policy).exploitability == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("name", ["kuhn_poker", "leduc_poker"])
def test_the_cpp_solvers_average_policy_gets_openspiels_figure(name):
    game = pyspiel.load_game(name)
    solver = solved(pyspiel.CFRSolver(game), iterations=3)
    expected = pyspiel.exploitability(game, solver.average_policy())
    table = solver.tabular_average_policy()
    for policy in solver.average_policy(), table, table.policy_table():
        assert evaluate(policy, game).exploitability == pytest.approx(expected, abs=1e-12)


def test_every_form_of_a_table_gives_the_same_figure():
    policy = random_policy(KUHN)
    theirs = policy.to_dict()
    ours = load_policy(policy).to_dict()
    single = {key: {np.int64(a): np.float32(p) for a, p in row} for key, row in theirs.items()}
    through_json = [json.loads(json.dumps(table)) for table in (ours, theirs)]
    expected = exploitability.nash_conv(KUHN, policy)
    for table in theirs, ours, single, *through_json, [policy, ours[1]]:
        assert evaluate(table, KUHN).nash_conv == pytest.approx(expected, abs=1e-6)


def test_a_policy_of_a_simultaneous_game_goes_both_ways():
    game = pyspiel.load_game(GOOFSPIEL.replace("num_cards=4", "num_cards=3"))
    policy = random_policy(game)
    expected = values_of(game, policy)
    assert evaluate(policy).values == pytest.approx(expected)
    assert evaluate(policy).nash_conv == pytest.approx(exploitability.nash_conv(game, policy))
    assert evaluate(policy.to_dict(), game).values == pytest.approx(expected)
    ours = load_policy(policy)
    assert values_of(game, ours) == pytest.approx(expected)
    assert values_of(game, ours.to_openspiel(game)) == pytest.approx(expected)


def test_openspiels_tools_take_our_policy():
    policy = load_policy(random_policy(KUHN))
    assert exploitability.nash_conv(KUHN, policy) == pytest.approx(evaluate(policy).nash_conv)
    state = KUHN.new_initial_state().child(2).child(0)
    assert policy.action_probabilities(state, player_id=0) == policy.action_probabilities(state)
    with pytest.raises(InputError, match="player 0 is to move in that state, not 1"):
        policy.action_probabilities(state, 1)


def test_a_policy_of_one_of_our_own_games():
    game = load_game("mini_maneuver")
    policy = random_policy(game)
    assert evaluate(policy).nash_conv == pytest.approx(exploitability.nash_conv(game, policy))


def test_a_tournament_takes_every_kind_of_policy(tmp_path):
    run = train(algorithm="cfr", game=KUHN, iterations=5, out=tmp_path / "run", progress=False)
    first, second = random_policy(KUHN, 1), random_policy(KUHN, 2)
    result = tournament([pyspiel.UniformPolicy(), first, second, first.to_dict(), run, "uniform"])
    labels = ["UniformPolicy", "TabularPolicy", "TabularPolicy (2)", "dict", "run", "uniform"]
    assert result.policies == labels
    assert result.by_seat[0][1][2] == pytest.approx(values_of(KUHN, [first, second])[0])
    assert result.by_seat[1][3][4] == pytest.approx(values_of(KUHN, [load_policy(run), first])[1])
    assert result.payoffs[0] == pytest.approx(result.payoffs[5])
    assert len(repr(result)) < 200
    assert len(repr(run)) < 110 + len(str(run.folder))


def test_they_play_in_a_game_that_is_not_enumerated():
    game = uncompiled("kuhn_poker")
    first, second = random_policy(KUHN, 1), random_policy(KUHN, 2)
    entrants = {"policy": open_policy(first, game), "table": open_policy(second.to_dict(), game)}
    result = tournament(entrants, episodes=4_000)
    exact = tournament([first, second]).payoffs[0][1]
    assert result.method == "sampled"
    assert abs(result.payoffs[0][1] - exact) < 2 * result.margins[0][1]
    state = KUHN.new_initial_state().child(2).child(0)
    for policy, source in zip(entrants.values(), (first, second), strict=True):
        expected = source.action_probabilities(state)
        assert policy.action_probabilities(state) == pytest.approx(expected)


def test_a_large_game_has_tournaments_but_no_exact_figure():
    policy = FirstActionPolicy(pyspiel.load_game("dark_hex"))
    with pytest.raises(InputError, match="pass approximate=True"):
        evaluate(policy)
    result = tournament([policy, pyspiel.UniformPolicy()], episodes=10)
    state = policy.game.new_initial_state()
    while not state.is_terminal():
        state.apply_action(state.legal_actions()[0])
    assert [by_seat[0][0] for by_seat in result.by_seat] == state.returns()


def test_the_lower_bound_of_a_foreign_policy(monkeypatch):
    monkeypatch.setattr("psro_nfsp.evaluation.config._LEAST_DEFAULT_GAMES", 100)
    policy = FirstActionPolicy(KUHN)  # it always passes, so a bet always wins
    loaded = open_policy(policy, uncompiled("kuhn_poker"))
    bound = evaluate(loaded, approximate=True, episodes=4_000)
    assert bound.exploitability == pytest.approx(1.0, abs=0.05)
    assert len(repr(bound)) < 130


def test_export_takes_a_foreign_policy(tmp_path):
    policy = random_policy(KUHN)
    path = export(policy, format="json", out=str(tmp_path / "policy.json"))
    assert evaluate(path).nash_conv == pytest.approx(exploitability.nash_conv(KUHN, policy))
    assert repr(load_policy(path)) == "<Policy for kuhn_poker: Table, Table>"


UNIFORM = TabularPolicy(KUHN).to_dict()


@pytest.mark.parametrize(
    ("policy", "game", "message"),
    [
        (None, KUHN, "None is not a policy: give a run's result .* OpenSpiel's .* a table"),
        (np.ones(3), KUHN, "is not a policy"),
        ([], KUHN, "is not a policy"),
        (cfr.CFRSolver, KUHN, "but a bot is"),
        (cfr.CFRSolver(KUHN), KUHN, "is not a policy"),
        (UNIFORM, None, "does not say what game it is for"),
        (pyspiel.UniformPolicy(), None, "does not say what game it is for"),
        (UNIFORM, 3, "a game should be"),
        (UNIFORM, "leduc_poker", "does not fit leduc_poker"),
        ([UNIFORM] * 3, KUHN, "for each of 2 players"),
        (UNIFORM | {"0": 0.5}, KUHN, "information state '0', 0.5 is neither"),
        (UNIFORM | {"0": {0: 0.5}}, KUHN, "sum to 0.5"),
        (UNIFORM | {"0": {7: 1}}, KUHN, "action 7 is not legal"),
        (UNIFORM | {0: {0: 1}}, KUHN, "should be information state strings"),
        ({"0": {0: float("nan")}}, TOO_LARGE, "nan is not a probability"),
        (TabularPolicy(KUHN), "leduc_poker", r"is for kuhn_poker\(\), not for leduc_poker"),
        (TabularPolicy(KUHN, players=[0]), None, "no answer in player 1's information state"),
        (pyspiel.TabularPolicy({}), KUHN, "sum to 0"),
        (
            UniformRandomPolicy(load_game("leduc_poker(suit_isomorphism=True)")),
            "leduc_poker",
            "for",
        ),
    ],
)
def test_anything_else_gets_one_message(policy, game, message):
    with pytest.raises(InputError, match=message):
        evaluate(policy, game)


def test_a_tournament_names_the_entrant_that_is_wrong():
    with pytest.raises(InputError, match="mine: 3 is not a policy"):
        tournament({"uniform": "uniform", "mine": 3}, KUHN)
    with pytest.raises(InputError, match="takes a list of policies"):
        tournament("uniform", KUHN)
