"""Joint PSRO, and the joint policies that it gives."""

import shutil

import numpy as np
import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import psro_nfsp
from psro_nfsp import InputError, evaluate, load_game, load_policy, resume, train
from psro_nfsp.benchmarks.joint import SHERIFF
from psro_nfsp.equilibrium.correlated import marginals
from psro_nfsp.games.factory import open_game, playable
from psro_nfsp.games.sequence_form import greedy
from psro_nfsp.policies.networks.network import ActionRule
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture, Table
from psro_nfsp.populations.plugins import USERS_META_SOLVERS
from psro_nfsp.populations.population import Member
from psro_nfsp.serving.playing.hand import deal_hands
from tests.helpers import (
    ROOT,
    cli,
    learning_curve,
    metrics,
    policy_bytes,
    random_tables,
    read_json,
    started,
    stepped,
)

KUHN_3 = "kuhn_poker(players=3)"
NET = {"hidden": [8], "updates": 2}
ORACLES = {
    "exact": {"oracle": "exact"},
    "pooled": {"episodes_per_iteration": 500, "dqn": NET},
    "window": {
        "replay": "window",
        "rounds": 2,
        "episodes_per_iteration": 120,
        "episodes_per_cell": 10,
        "dqn": NET,
    },
    "actor_critic": {
        "oracle": "actor_critic",
        "rounds": 3,
        "episodes_per_iteration": 300,
        "actor_critic": NET,
    },
}
# The third player wins only if the first two agree, and those two win by agreeing.
AGREEMENT = """p1,p2,p3,u1,u2,u3
L,L,x,1,1,1
L,R,x,0,0,-9
R,L,x,0,0,-9
R,R,x,1,1,1
L,L,y,1,1,0
L,R,y,0,0,0
R,L,y,0,0,0
R,R,y,1,1,0
"""


def joint_run(game, concept="cce", **keys):
    return {
        "algorithm": "psro",
        "game": game,
        "workers": 0,
        "psro": {"meta_solver": concept} | keys,
    }


def as_device(policy):
    """For OpenSpiel's own measures of correlated equilibria."""
    device = []
    for weight, profile in policy.joint():
        rows = {
            key: list(row.items()) for player in profile.to_dict() for key, row in player.items()
        }
        device.append((weight, pyspiel.TabularPolicy(rows)))
    return device


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from(["kuhn_poker", KUHN_3, "trade_comm(num_items=2)"]))
def test_the_gaps_are_openspiels(seed, name):
    game, rng = open_game(name), np.random.default_rng(seed)
    pure = [
        {tuple(greedy(tree, random_tables(game, seed + k)[player])) for k in range(3)}
        for player, tree in enumerate(game.trees)
    ]
    joint = rng.dirichlet(np.ones(np.prod([len(own) for own in pure]))).reshape(
        [len(own) for own in pure]
    )
    mixtures = [
        Mixture([Table(np.array(table)) for table in own], weights)
        for own, weights in zip(pure, marginals(joint), strict=True)
    ]
    policy = Policy(game, mixtures, correlation=joint)
    found = evaluate(policy)
    coarse = pyspiel.cce_dist(load_game(name), as_device(policy))
    assert found.cce_gap == pytest.approx(coarse.dist_value, abs=1e-9)
    assert found.values == pytest.approx(coarse.on_policy_values, abs=1e-9)
    assert found.ce_gap == pytest.approx(
        pyspiel.ce_dist(load_game(name), as_device(policy)).dist_value, abs=1e-9
    )


@pytest.mark.parametrize("concept", ["cce", "ce"])
@pytest.mark.parametrize(
    "game", [KUHN_3, "trade_comm(num_items=3)", SHERIFF], ids=lambda name: name[:7]
)
def test_exact_oracles_close_the_gap(game, concept, tmp_path, caplog):
    run = train(joint_run(game, concept, oracle="exact", selection="gini"), out=tmp_path)
    summary = read_json(tmp_path / "summary.json")
    assert summary[f"{concept}_gap"] < 1e-4 and "not guaranteed" not in caplog.text
    assert float(metrics(run)[-1]["joint/value_1"]) == run.values[1]
    policy = load_policy(run)
    assert sum(weight for weight, _ in policy.joint()) == pytest.approx(1)
    if game == SHERIFF:  # on the others, OpenSpiel takes many minutes for so many profiles
        assert pyspiel.cce_dist(load_game(game), as_device(policy)).dist_value < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_learned_oracles_come_close(seed, tmp_path):
    assert train(joint_run(KUHN_3), episodes=1e6, seed=seed, out=tmp_path).cce_gap < 0.02


@pytest.mark.parametrize("concept", ["cce", "ce"])
@pytest.mark.parametrize("oracle", ORACLES)
def test_an_extended_run_equals_an_undisturbed_one(oracle, concept, tmp_path):
    config = joint_run(KUHN_3, concept, **ORACLES[oracle])
    whole = train(config, iterations=3, out=tmp_path / "whole")
    part = resume(train(config, iterations=1, out=tmp_path / "part"), iterations=3)
    assert policy_bytes(part) == policy_bytes(whole) and learning_curve(part) == learning_curve(
        whole
    )


@pytest.mark.slow
@pytest.mark.parametrize("oracle", ORACLES)
def test_ray_changes_nothing(oracle, tmp_path):
    config = joint_run(KUHN_3, **ORACLES[oracle]) | {"iterations": 3}
    alone, on_ray = (train(config, workers=count, out=tmp_path / str(count)) for count in (0, 1))
    assert policy_bytes(alone) == policy_bytes(on_ray)


@pytest.fixture(scope="module")
def agreement(tmp_path_factory):
    """A joint policy in which the first two players both play L, or both play R."""
    path = tmp_path_factory.mktemp("game") / "agreement.csv"
    path.write_text(AGREEMENT)
    game = open_game(path)
    sides = [Table(np.array([1.0, 1, 0])), Table(np.array([1.0, 0, 1]))]
    mixtures = [Mixture(sides, np.full(2, 0.5))] * 2 + [Mixture(sides[:1], np.ones(1))]
    return Policy(game, mixtures, correlation=np.eye(2)[:, :, None] / 2)


def test_a_joint_policy_plays_with_its_shared_draw(agreement):
    assert (evaluate(agreement).values, evaluate(agreement).ce_gap) == ([1, 1, 1], 0)
    assert evaluate(agreement.marginals()).values == [0.5, 0.5, -4]
    [batch] = stepped(agreement.game, agreement.behaviours(), 100)
    assert (batch.returns == 1).all() and 30 < batch.members[0].sum() < 70
    assert evaluate(agreement, approximate=True, episodes=200).values == [1, 1, 1]
    hands = deal_hands(playable(agreement.game, named=True), agreement, seat=2, seed=0)
    seen = {tuple(move.action for move in next(hands).moves) for _ in range(20)}
    assert seen == {(0, 0), (1, 1)}


@pytest.mark.parametrize("oracle", ["exact", "pooled", "window", "actor_critic"])
def test_an_oracle_responds_to_the_joint_distribution_and_not_its_marginals(agreement, oracle):
    keys = {
        "exact": {},
        "pooled": {"dqn": {"updates": 100}},
        "window": {"rounds": 10, "episodes_per_iteration": 3_000},
        "actor_critic": {"rounds": 240, "episodes_per_iteration": 12_000},
    }[oracle]
    algorithm = started(
        joint_run(
            agreement.game.name,
            **{key: value for key, value in ORACLES[oracle].items() if key in ("oracle", "replay")}
            | keys,
        )
    )
    game = algorithm.context.game
    for population in algorithm.populations:
        for side in np.eye(2, dtype=np.float32):
            weights = [np.zeros((game.num_inputs, 2), np.float32)]
            population.add(Member(network=Perceptron(weights, [side], ActionRule.GREEDY)))
    joint = np.zeros((3, 3, 3))
    joint[1, 1, 0] = joint[2, 2, 0] = 0.5
    response = algorithm.oracles.respond_to_joint(joint)[2]
    table = response.plan if response.plan is not None else response.network.table(game.trees[2])
    assert table[1] > 0.8


def test_commands_say_what_they_do_with_a_stored_joint_policy(tmp_path, caplog):
    stored = ROOT / "tests/runs/format-2/joint"
    summary = read_json(stored / "summary.json")
    assert evaluate(stored).cce_gap == pytest.approx(summary["cce_gap"])
    assert "CE gap" in cli("eval", stored).stdout
    assert "The players draw together" in cli("show", stored, "--members").stdout
    assert not caplog.text
    exported = psro_nfsp.export(stored, "json", tmp_path / "marginals.json")
    assert "needs independent players" in caplog.text
    assert evaluate(exported).nash_conv == pytest.approx(
        evaluate(load_policy(stored).marginals()).nash_conv
    )


def test_a_stored_joint_run_continues(tmp_path):
    run = shutil.copytree(ROOT / "tests/runs/format-2/joint", tmp_path / "run")
    assert resume(run, iterations=40).cce_gap < 1e-4


def test_a_users_solver_of_the_same_name_comes_first(tmp_path, monkeypatch):
    monkeypatch.setitem(USERS_META_SOLVERS, "cce", None)
    psro_nfsp.register_meta_solver(
        "cce", lambda payoffs: [np.eye(size)[0] for size in payoffs.shape[1:]]
    )
    run = train(joint_run(KUHN_3, oracle="exact"), iterations=2, out=tmp_path)
    assert run.cce_gap is None and run.values[0] == pytest.approx(0.234375)


@pytest.mark.parametrize(
    "keys",
    [
        {"replay": "weighted"},
        {"pipeline": {"levels": 2}},
        {"oracle": "actor_critic", "rolling": True},
    ],
)
def test_what_takes_the_players_to_be_independent_is_refused(keys, tmp_path):
    with pytest.raises(InputError, match="cce does not work with"):
        train(joint_run(KUHN_3, **keys), out=tmp_path)
