"""The actor-critic, and the decisions that its critic is shown."""

import dataclasses

import numpy as np
import pytest

from psro_nfsp import evaluate, load_game
from psro_nfsp.games.factory import open_game
from psro_nfsp.learning.config import ActorCriticConfig
from psro_nfsp.learning.responses.actor_critic import ActorCritic, expected_sarsa_targets
from psro_nfsp.learning.responses.joint_decisions import (
    JointDecisions,
    join_up_to,
    with_other_players,
)
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.columns import unpack
from tests.helpers import random_tables, stepped


def new_learner(game, players, **keys):
    config = ActorCriticConfig(hidden=[32, 32], **keys)
    return ActorCritic(PolicySpec.of(game, players, "cpu"), config, np.random.default_rng(0))


@pytest.mark.parametrize("name", ["leduc_poker", "kuhn_poker(players=3)", "dark_hex"])
def test_the_critic_sees_each_other_players_latest_observation_and_action(name):
    game = open_game(name, "live")
    players = range(game.num_players)
    [batch] = stepped(game, Policy.uniform(game).behaviours(), 40)
    actor = new_learner(game, players).actor
    decisions = JointDecisions(with_other_players(batch, players), actor.spec, with_others=True)
    actor_inputs = actor.inputs_for(decisions.packed_inputs, decisions.players)
    critic_inputs = decisions.critic_inputs(actor_inputs)

    steps = batch.steps
    inputs = unpack(steps["inputs"], game.num_inputs)
    for episode in range(len(batch)):
        latest = [np.zeros(game.num_inputs + game.num_actions) for _ in players]
        rows = np.flatnonzero(steps["episode"] == episode)
        for row in rows[steps["time"][rows].argsort()]:
            mover = steps["player"][row]
            own = np.concatenate([inputs[row], np.eye(game.num_players)[mover]])
            others = latest[mover + 1 :] + latest[:mover]
            assert np.array_equal(actor_inputs[decisions.infostates.of_decision[row]], own)
            history = decisions.histories.of_decision[row]
            assert np.array_equal(critic_inputs[history], np.concatenate([own, *others]))
            action = np.eye(game.num_actions)[steps["action"][row]]
            latest[mover] = np.concatenate([inputs[row], action])


def test_time_gives_the_order_of_play():
    game = open_game("dark_hex", "live")
    [batch] = stepped(game, Policy.uniform(game).behaviours(), 20)
    steps = batch.steps
    for episode in range(len(batch)):
        state = load_game(game.name).new_initial_state()
        rows = np.flatnonzero(steps["episode"] == episode)
        for row in rows[steps["time"][rows].argsort()]:
            assert state.current_player() == steps["player"][row]
            state.apply_action(steps["action"][row])
        assert state.returns() == batch.returns[:, episode].tolist()


@pytest.mark.parametrize(("trace", "expected"), [(0.0, [21, 2, 3]), (0.5, [-78, 2, 3])])
def test_targets_stop_at_the_end_of_a_trajectory(trace, expected):
    rewards = np.array([1.0, 2, 3])
    last = np.array([False, True, True])
    targets = expected_sarsa_targets(rewards, 10 * rewards, 100 * rewards, np.full(3, trace), last)
    assert targets.tolist() == expected


def test_parts_are_joined_for_as_long_as_they_fit():
    parts = [{"action": np.zeros(size)} for size in (2, 0, 3, 9, 1, 4, 1)]
    assert [len(rows["action"]) for rows in join_up_to(parts, 5)] == [5, 9, 5, 1]


def test_imitation_recovers_a_table_from_its_play(kuhn):
    policy = Policy.from_tables(kuhn, random_tables(kuhn, seed=0))
    learner = new_learner(kuhn, [0, 1], updates=2)
    for seed in range(60):
        learner.imitate(stepped(kuhn, policy.behaviours(), 2_000, seed))
    imitation = Policy(kuhn, learner.actor.mean_networks())
    assert evaluate(imitation).values == pytest.approx(evaluate(policy).values, abs=0.05)
    assert imitation.tables()[1] == pytest.approx(policy.tables()[1], abs=0.15)


def test_it_learns_a_best_response_from_another_policys_episodes(kuhn):
    """Only uniform play is ever seen, against which the best responses gain 11 / 12 together."""
    uniform = Policy.uniform(kuhn)
    learner = new_learner(kuhn, [0, 1], entropy=0.0, pull=0.0)
    for seed in range(150):
        learner.improve(stepped(kuhn, uniform.behaviours(), 1_000, seed))
    first, second = learner.actor.mean_networks()
    first_value = evaluate(Policy(kuhn, [first, uniform.strategies[1]])).values[0]
    second_value = evaluate(Policy(kuhn, [uniform.strategies[0], second])).values[1]
    assert first_value + second_value == pytest.approx(11 / 12, abs=0.01)


def test_a_fixed_entropy_bonus_gives_the_softmax_of_the_values(tmp_path):
    """The returns are 0 and 1, so uniform play's standard deviation is 1 / 2."""
    path = tmp_path / "choice.nfg"
    path.write_text('NFG 1 R "" { "a" "b" } { 2 1 }  0 0  1 -1')
    game = open_game(str(path))
    learner = new_learner(game, [0], entropy=2.0, entropy_halve_after=None)
    for seed in range(200):
        learner.improve(stepped(game, Policy.uniform(game).behaviours(), 500, seed))
    [network] = learner.actor.mean_networks()
    assert network.table(game.trees[0])[2] == pytest.approx(np.e / (1 + np.e), abs=0.01)


def test_it_learns_nothing_from_episodes_that_are_not_usable(kuhn):
    [batch] = stepped(kuhn, Policy.uniform(kuhn).behaviours(), 500)
    usable = np.tile(np.arange(500) < 250, (2, 1))
    reward = np.where(batch.steps["episode"] < 250, batch.steps["reward"], 1_000)
    weights = []
    for shown in batch, dataclasses.replace(batch, steps=batch.steps | {"reward": reward}):
        learner = new_learner(kuhn, [0, 1])
        learner.improve([shown], [usable])
        weights.append(learner.actor.latest_networks()[0].weights[0])
    assert np.array_equal(*weights)


def improved(learner, batches):
    for batch in batches:
        learner.improve([batch])
    [network] = learner.actor.mean_networks()
    return np.concatenate([weight.ravel() for weight in network.weights])


def test_the_stakes_do_not_change_what_is_learned(leduc):
    batches = stepped(leduc, Policy.uniform(leduc).behaviours(), 3_000)
    raised = [
        dataclasses.replace(
            batch,
            steps=batch.steps | {"reward": 64 * batch.steps["reward"]},
            returns=64 * batch.returns,
        )
        for batch in batches
    ]
    expected = improved(new_learner(leduc, [0]), batches)
    assert np.array_equal(improved(new_learner(leduc, [0]), raised), expected)


def test_a_restored_learner_goes_on_exactly(leduc):
    batches = stepped(leduc, Policy.uniform(leduc).behaviours(), 4_000)
    learner = new_learner(leduc, [0])
    improved(learner, batches[:2])
    restored = new_learner(leduc, [0])
    restored.restore(learner.state())
    assert np.array_equal(improved(restored, batches[2:]), improved(learner, batches[2:]))
