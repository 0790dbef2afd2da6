"""The actor-critic, and the decisions that its critic is shown."""

import dataclasses

import numpy as np
import pytest

from psro_nfsp import evaluate
from psro_nfsp.games.factory import open_game
from psro_nfsp.learning.actor_critic import ActorCritic, ActorCriticSpec, expected_sarsa_targets
from psro_nfsp.learning.config import ActorCriticConfig
from psro_nfsp.learning.joint_decisions import JointDecisions
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.columns import unpack
from tests.helpers import random_tables, stepped


def new_learner(game, players, **keys):
    config = ActorCriticConfig(hidden=[32, 32], learning_rate=5e-3, **keys)
    return ActorCritic(ActorCriticSpec.of(game, players, "cpu"), config, np.random.default_rng(0))


@pytest.mark.parametrize("name", ["leduc_poker", "kuhn_poker(players=3)", "dark_hex"])
def test_the_critic_sees_each_other_players_latest_observation_and_action(name):
    game = open_game(name, "live")
    players = range(game.num_players)
    [batch] = stepped(game, Policy.uniform(game).behaviours(), 40)
    decisions = JointDecisions([batch], players, game.num_inputs, game.num_actions)

    steps = batch.steps
    inputs = unpack(steps["inputs"], game.num_inputs)
    for episode in range(len(batch)):
        latest = [np.zeros(game.num_inputs + game.num_actions) for _ in players]
        rows = np.flatnonzero(steps["episode"] == episode)
        for row in rows[steps["time"][rows].argsort()]:
            mover = steps["player"][row]
            own = np.concatenate([inputs[row], np.eye(game.num_players)[mover]])
            others = latest[mover + 1 :] + latest[:mover]
            group = decisions.groups[row]
            assert np.array_equal(decisions.actor_inputs[group], own)
            assert np.array_equal(decisions.critic_inputs[group], np.concatenate([own, *others]))
            action = np.eye(game.num_actions)[steps["action"][row]]
            latest[mover] = np.concatenate([inputs[row], action])


def test_time_gives_the_order_of_play():
    game = open_game("dark_hex", "live")
    [batch] = stepped(game, Policy.uniform(game).behaviours(), 20)
    steps = batch.steps
    for episode in range(len(batch)):
        state = game.openspiel.new_initial_state()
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


def test_imitation_recovers_a_table_from_its_play(kuhn):
    rng = np.random.default_rng(0)
    policy = Policy.from_tables(kuhn, random_tables(kuhn, seed=0))
    learner = new_learner(kuhn, [0, 1], updates=4)
    for seed in range(60):
        learner.imitate(stepped(kuhn, policy.behaviours(), 2_000, seed), rng)
    imitation = Policy(kuhn, [learner.mean_network(player) for player in (0, 1)])
    assert evaluate(imitation).values == pytest.approx(evaluate(policy).values, abs=0.05)
    assert imitation.tables()[1] == pytest.approx(policy.tables()[1], abs=0.15)


def test_the_running_mean_of_self_play_nears_an_equilibrium(kuhn):
    rng = np.random.default_rng(0)
    learner = new_learner(kuhn, [0, 1], polyak=0.3, barrier=0.3, updates=3, entropy=0.3)
    rounds = 400
    for number in range(rounds):
        behaviours = [BehaviourPolicy([learner.network(player)]) for player in (0, 1)]
        learner.improve(stepped(kuhn, behaviours, 500, number), number / rounds, rng)
    policy = Policy(kuhn, [learner.mean_network(player) for player in (0, 1)])
    assert evaluate(policy).exploitability < 0.04


def improved(learner, batches):
    for number, batch in enumerate(batches):
        learner.improve([batch], 0.5, np.random.default_rng(number))
    return np.concatenate([weight.ravel() for weight in learner.mean_network(0).weights])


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
