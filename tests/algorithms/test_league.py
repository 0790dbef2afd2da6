"""A league's fixtures, its cautious mixture, and what it learns."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from psro_nfsp import InputError, evaluate, load_policy, report, tournament, train
from psro_nfsp.algorithms.actor_critics.challenge import Challenge
from psro_nfsp.algorithms.league.fixtures import Fixtures
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.equilibrium.meta_solvers import nash
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.populations.cautious_mixture import cautious_mixtures
from psro_nfsp.populations.matchmaking import mean_returns, rival_weights
from psro_nfsp.simulation.trajectories import Trajectories
from tests.helpers import metrics, policy_bytes, started, tiny


def league(name="league", **keys):
    config = tiny(name)
    return config | {"league": config["league"] | keys}


@given(st.integers(2, 4), st.floats(0, 1), st.integers(0, 1_000))
def test_challengers_get_their_shares_and_all_seats_but_one(num_players, share, seed):
    lineups = [BehaviourPolicy(["actor", "peer"], np.array([0.5, 0.5]))] * num_players
    alone, mixed = BehaviourPolicy(["a"]), BehaviourPolicy(["b", "c"], np.array([0.5, 0.5]))
    shares = share * np.array([0.25, 0.75])
    challenge = Challenge([[alone] * num_players, [mixed] * num_players], shares)
    rng = np.random.default_rng(seed)
    members = challenge.seat(lineups, rng.integers(2, size=(num_players, 200)), rng)

    names = np.array(challenge.join(lineups)[0].members)[members]
    returns = rng.normal(size=members.shape)
    marked = challenge.mark(lineups, Trajectories({}, returns, members))
    episodes, totals = challenge.scores(marked)
    assert episodes == pytest.approx(200 * shares, abs=1.001)
    for number, own_names in enumerate([["a"], ["b", "c"]]):
        is_challenger = np.isin(names, own_names)
        assert np.array_equal(is_challenger, marked.members == -1 - number)
        met = is_challenger.any(axis=0)
        assert (is_challenger[:, met].sum(axis=0) == num_players - 1).all()
        assert (names[:, met][~is_challenger[:, met]] == "actor").all()
        assert totals[number] == pytest.approx(returns[~is_challenger & met].sum())


def noisy_resamples(matrix, noise, rng):
    estimate = matrix + rng.normal(0, noise, matrix.shape)
    tables = [estimate + rng.normal(0, noise, matrix.shape) for _ in range(32)]
    return [np.array([table, -table]) for table in tables]


@pytest.mark.parametrize("size", [2, 4, 16])
def test_a_table_that_is_mostly_noise_gives_the_even_mixture(size):
    rng = np.random.default_rng(size)
    even = [np.full(size, 1 / size)] * 2
    for _ in range(20):
        resamples = noisy_resamples(rng.normal(0, 0.01, (size, size)), 0.05, rng)
        mixtures = cautious_mixtures(even, resamples, nash, tolerance=0.01)
        assert np.array(mixtures) == pytest.approx(np.array(even), abs=0.05)


def test_a_clear_table_drops_a_weak_member_and_takes_in_a_strong_one():
    strengths = np.array([0.0, 0.0, -1.0, 0.5])
    resamples = noisy_resamples(strengths[:, None] - strengths, 0.01, np.random.default_rng(0))
    even = [np.array([1, 1, 1, 0]) / 3] * 2
    for weights in cautious_mixtures(even, resamples, nash, tolerance=0.01):
        assert weights[3] > 0.9


def test_matchmaking_follows_the_meta_strategy_or_the_losses():
    meta_strategy, returns = np.array([0.0, 0.2, 0.0]), np.array([1.0, 0.0, -1.0])
    assert rival_weights("even", meta_strategy, returns) == pytest.approx([1 / 3] * 3)
    assert rival_weights("meta", meta_strategy, returns) == pytest.approx(
        0.9 * np.eye(3)[1] + 0.1 / 3
    )
    by_priority = 0.9 * np.array([0, 1, 4]) / 5 + 0.1 / 3
    assert rival_weights("priority", meta_strategy, returns) == pytest.approx(by_priority)
    assert rival_weights("priority", meta_strategy, np.zeros(3)) == pytest.approx([1 / 3] * 3)


def test_a_members_return_is_its_mean_over_the_seats():
    payoffs = np.arange(24.0).reshape(3, 2, 2, 2)
    expected = (payoffs[0, 0, 1, 1] + payoffs[1, 1, 0, 1] + payoffs[2, 1, 1, 0]) / 3
    assert mean_returns(payoffs)[0, 1] == expected


def test_each_kind_of_learner_meets_its_own_rivals():
    algorithm = started(league())
    for _ in range(3):
        algorithm.advance()
    fixtures = Fixtures(algorithm.config, algorithm.standings, opponents=[])
    number_of = {member[0]: number for number, member in enumerate(fixtures.members)}

    def rivals(learner):
        rounds = [fixtures.round_of(learner, 1, derive_seed(seed)) for seed in range(300)]
        peers = {number_of[each] for round_ in rounds for each in round_.lineups[0].frozen}
        challengers = {
            number_of[round_.challenge.challengers[0][0].members[0]] for round_ in rounds
        }
        return peers, challengers

    assert rivals(0) == ({1, 4}, {2, 3})
    assert rivals(2) == (set(), {0, 1})
    assert rivals(3) == (set(), {0, 1, 2, 4})


def test_an_exploiter_leaves_a_snapshot_and_starts_again():
    algorithm = started(league())
    for _ in range(4):
        algorithm.advance()
    before = algorithm.teams[2].consensus.running_means
    algorithm.advance()
    assert algorithm.standings.past[0] == before
    ages = [team.hand_over()[0]["actor"].age for team in algorithm.teams]
    assert ages == [4, 4, 0, 0]


def test_where_the_calls_end_changes_nothing(tmp_path):
    config = league(opponents=["uniform"], exploiter_share=0.5) | {
        "sync_every": 3,
        "iterations": 10,
    }
    runs = [train(config, evaluate_every=every, out=tmp_path / str(every)) for every in (1, 100)]
    assert policy_bytes(runs[0]) == policy_bytes(runs[1])


def test_a_league_of_three_players_trains(tmp_path):
    run = train(league(), game="kuhn_poker(players=3)", iterations=12, out=tmp_path)
    assert run.exploitability < float(metrics(run)[0]["exploitability"])


@pytest.mark.slow
def test_the_mixture_is_less_exploitable_than_its_members(tmp_path):
    run = train(algorithm="league", game="kuhn_poker", iterations=300, workers=0, out=tmp_path)
    policy = load_policy(tmp_path / "policy.safetensors")
    members = zip(*(mixture.members for mixture in policy.strategies), strict=True)
    alone = [evaluate(type(policy)(policy.game, list(each))).exploitability for each in members]
    assert len(alone) == 4
    assert run.exploitability < min(np.mean(alone), 0.03)


@pytest.mark.slow
def test_a_greater_share_wins_more_from_the_opponent_and_risks_more(tmp_path):
    wins, risks = [], []
    for share in 0.1, 1:
        keys = {"opponents": ["bot:always_raise"], "opponent_share": share}
        out = tmp_path / str(share)
        run = train(
            algorithm="league", game="kuhn_poker", league=keys, iterations=200, workers=0, out=out
        )
        wins.append(tournament([run, "bot:always_raise"]).payoffs[0][1])
        risks.append(run.exploitability)
        logged = float(metrics(run)[-1]["against/bot:always_raise/learner_0"])
        assert logged == pytest.approx(wins[-1], abs=0.1)
    assert wins[0] + 0.05 < wins[1] == pytest.approx(1 / 3, abs=0.03)
    assert risks[0] < risks[1] / 2


def test_tensorboard_and_the_report_show_the_league(tmp_path):
    run = train(league(opponents=["uniform"], learners=2), out=tmp_path / "run")
    tags = EventAccumulator(str(run.folder)).Reload().Tags()
    assert {"against/uniform/learner_0", "against/uniform/learner_1"} <= set(tags["scalars"])
    assert "payoff_table" in tags["images"]
    assert "meta_strategy/player_0" in tags["histograms"]
    page = report(tmp_path).read_text()
    assert "The meta-game" in page
    assert "Against the fixed opponents" in page


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"learners": 0}, "learners"),
        ({"opponents": ["uniform", "uniform"]}, "given twice"),
        ({"opponents": ["nowhere"]}, "nowhere"),
        ({"opponents": [3]}, "not a policy"),
        ({"payoff_share": 0}, "there is no table"),
        ({"meta_solver": "anytime"}, "meta_solver"),
        ({"learners": 200, "episodes_per_iteration": 500}, "the limit is 10,000"),
        ({"episodes_per_iteration": 3}, "needs an episode"),
    ],
)
def test_a_league_that_cannot_train_is_refused(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        train(league(**keys), out=tmp_path / "run")
    assert not (tmp_path / "run").exists()
