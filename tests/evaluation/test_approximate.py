"""The lower bound on exploitability: how much it finds, its interval, its curve and its keys."""

import dataclasses
import json
from itertools import pairwise

import numpy as np
import pytest

from psro_nfsp import evaluate, load_policy, train
from psro_nfsp.cli.output import print_evaluation
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.evaluation.approximate import Approximation, has_risen, warn_if_still_rising
from psro_nfsp.evaluation.bound import Bound, clipped_bound, unclipped_bound
from psro_nfsp.evaluation.config import ApproximateConfig
from psro_nfsp.evaluation.exploiter import train_response
from psro_nfsp.evaluation.factory import make_evaluator
from psro_nfsp.games.factory import open_game
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.networks.network import ActionRule
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture, Table


def approximate(policy, **keys):
    config = ApproximateConfig(**keys).with_defaults_for(policy.game)
    return make_evaluator(policy.game, "approximate", config).evaluate(policy, derive_seed(0))


def random_network(game, hidden, rule, seed=0):
    rng = np.random.default_rng(seed)
    widths = [game.num_inputs, *hidden, game.num_actions]
    shapes = pairwise(widths)
    weights = [rng.normal(0, 2 / shape[0] ** 0.5, shape).astype(np.float32) for shape in shapes]
    return Perceptron(weights, [np.zeros(width, np.float32) for width in widths[1:]], rule)


@pytest.fixture
def pennies(tmp_path):
    path = tmp_path / "pennies.nfg"
    path.write_text('NFG 1 R "" { "a" "b" } { 2 2 }  1 -1  -1 1  -1 1  1 -1')
    return open_game(str(path))


@pytest.mark.slow
def test_the_estimate_recovers_most_of_uniform_plays_exploitability(leduc):
    exact = evaluate("uniform", "leduc_poker")
    found = approximate(Policy.uniform(leduc), episodes=50_000, games=100_000)
    assert found.method == "approximate"
    assert found.exploitability >= 0.9 * exact.exploitability
    assert found.interval[0] <= exact.exploitability
    assert found.values == pytest.approx(exact.values, abs=0.15)
    assert found.against_uniform == pytest.approx(exact.values, abs=0.15)


@pytest.mark.slow
def test_the_estimate_recovers_most_of_a_fair_policys_exploitability(tmp_path):
    run = train(game="leduc_poker", target=0.35, evaluate_every=1, workers=0, out=tmp_path)
    found = approximate(load_policy(tmp_path), episodes=800_000, games=400_000)
    assert run.exploitability > 0.25
    assert found.exploitability >= 0.85 * run.exploitability
    assert found.interval[0] <= run.exploitability


@pytest.mark.parametrize("response", ["actor_critic", "dqn"])
def test_the_interval_has_the_width_of_the_sampling_error(pennies, response):
    """Against this policy a best response wins three times in four, so its variance is 0.75."""
    biased = Policy(pennies, [Table(np.array([1, 0.75, 0.25]))] * 2)
    found = approximate(biased, response=response, episodes=10_000, games=20_000)
    error = np.sqrt(2 * 0.75 / found.measured_episodes) / 2
    assert found.exploitability == pytest.approx(0.5, abs=4 * error)
    assert np.ptp(found.interval) == pytest.approx(2 * 1.96 * error, rel=0.05)


def test_a_failed_response_does_not_cancel_anothers_gain():
    responses = np.array([[0.4] * 4, [-0.6] * 4])
    own = np.zeros((2, 4))
    assert clipped_bound(responses, own).estimate == pytest.approx(0.2)
    assert unclipped_bound(responses, own).estimate == 0


@pytest.mark.parametrize(
    "gains", [[0], [0, 0], [1, 1], [1, 0], [1, -1], [0.1, 0.1], [0.2, -0.1], [0] * 5, [1, 0, 0, -1]]
)
def test_the_interval_covers_the_clipped_gains_95_times_in_100(gains):
    rng = np.random.default_rng(0)
    truth = np.clip(gains, 0, None).mean()
    trials = 2_000
    covered = 0
    for _ in range(trials):
        own = rng.normal(size=(len(gains), 200))
        responses = rng.normal(np.array(gains)[:, None], size=own.shape)
        bound = clipped_bound(responses, own - own.mean(axis=0))
        assert 0 <= bound.low <= bound.estimate <= bound.high
        covered += bound.low <= truth <= bound.high
    assert covered / trials >= 0.95 - 2 * np.sqrt(0.05 * 0.95 / trials)


def test_a_response_starts_as_a_copy_of_a_softmax_network():
    game = open_game("leduc_poker", "live")
    network = random_network(game, [128, 160], ActionRule.SOFTMAX)
    config = ApproximateConfig(episodes=1, actor_critic={"learning_rate": 1e-9})
    config = config.with_defaults_for(game)
    behaviours = [BehaviourPolicy([network])] * 2
    [response] = train_response(game, behaviours, 0, config, derive_seed(0))
    for copied, original in zip(response.network.weights, network.weights, strict=True):
        assert copied == pytest.approx(original, abs=0.01)


def test_a_mixture_of_greedy_networks_is_imitated_and_then_exploited():
    game = open_game("kuhn_poker", "live")
    members = [random_network(game, [8], ActionRule.GREEDY, seed) for seed in range(3)]
    policy = Policy(game, [Mixture(members, np.array([0.5, 0.3, 0.2]))] * 2)
    found = approximate(policy, episodes=20_000, games=10_000)
    assert found.exploitability == pytest.approx(evaluate(policy).exploitability, abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["kuhn_poker(players=3)", "catch(rows=4,columns=3)"])
def test_games_of_one_or_three_players(name):
    policy = Policy.uniform(open_game(name))
    found = approximate(policy, episodes=60_000, games=20_000)
    assert found.exploitability == pytest.approx(evaluate(policy).exploitability, rel=0.1)


def test_a_game_with_rewards_during_play():
    """A uniform walker falls off the cliff, which costs 100. Any other step costs 1."""
    policy = Policy.uniform(open_game("cliff_walking(horizon=20)", "live"))
    found = approximate(policy, episodes=4_000, games=500)
    assert found.values[0] + found.exploitability >= -20.001


def test_a_player_who_never_moves_gains_nothing(tmp_path):
    path = tmp_path / "alone.efg"
    path.write_text(
        'EFG 2 R "" { "a" "b" }\n""\np "" 1 1 "" { "l" "r" } 0\n'
        't "" 1 "" { 1 -1 }\nt "" 2 "" { -1 1 }\n'
    )
    found = approximate(Policy.uniform(open_game(str(path))), episodes=4_000, games=10_000)
    assert found.nash_conv == pytest.approx(1, abs=0.06)


def test_the_curve_ends_at_the_bound_and_is_printed(kuhn, capsys):
    print_evaluation(
        approximate(Policy.uniform(kuhn), episodes=1_600, games=400), None, as_json=False
    )
    printed = capsys.readouterr().out.splitlines()
    assert printed[-5].split() == ["response", "episodes", "lower", "bound"]
    assert [line.split()[0] for line in printed[-4:]] == ["200", "400", "800", "1,600"]
    assert printed[-1].split()[1] == printed[0].split()[2]


@pytest.mark.parametrize(
    ("halfway", "error", "expected"),
    [(0.5, 0.01, True), (0.95, 0.001, False), (0.5, 0.3, False), (1.5, 0.01, False)],
)
def test_a_rise_must_be_notable_and_more_than_noise(halfway, error, expected):
    assert has_risen(Bound(halfway, 0, 2, error), Bound(1.0, 0, 2, error)) == expected


def test_too_small_a_budget_is_warned_of_and_a_sufficient_one_is_not(leduc, pennies, caplog):
    enough = Policy(pennies, [Table(np.array([1, 0.75, 0.25]))] * 2)
    warn_if_still_rising(approximate(enough, episodes=10_000, games=10_000))
    assert not caplog.text
    warn_if_still_rising(approximate(Policy.uniform(leduc), episodes=1_600, games=50_000))
    assert "still rising" in caplog.text


def test_an_evaluation_is_stored_as_plain_data_and_read_without_its_curve(pennies):
    found = approximate(Policy.uniform(pennies), episodes=1_000, games=100)
    stored = json.loads(json.dumps(dataclasses.asdict(found)))
    assert Approximation(**stored) == found
    for name in "curve", "still_rising", "side_episodes":
        del stored[name]
    assert Approximation(**stored).curve == []


def test_dqn_keys_imply_dqn_unless_a_response_is_named(leduc):
    assert ApproximateConfig().with_defaults_for(leduc).response == "actor_critic"
    implied = ApproximateConfig(dqn={"hidden": [8]}).with_defaults_for(leduc)
    assert (implied.response, implied.episodes, implied.games) == ("dqn", 200_000, 20_000)
    named = ApproximateConfig(response="actor_critic", dqn={"hidden": [8]})
    assert ApproximateConfig(**named.model_dump()).response == "actor_critic"
