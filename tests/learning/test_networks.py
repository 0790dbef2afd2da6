import dataclasses

import numpy as np
import pytest
import torch

from psro_nfsp import RunError
from psro_nfsp.equilibrium.best_response import best_response
from psro_nfsp.equilibrium.exploitability import evaluate_tables
from psro_nfsp.games.sequence_form import greedy, softmax, uniform
from psro_nfsp.learning.averages.pooled_average import PooledAverage
from psro_nfsp.learning.averages.reservoir_average import ReservoirAverage
from psro_nfsp.learning.config import AverageConfig, DQNConfig, NetworkConfig, PPOConfig
from psro_nfsp.learning.networks.tree_trainer import TreeTrainer
from psro_nfsp.learning.responses.double_dqn import DoubleDQN
from psro_nfsp.learning.responses.pooled_dqn import PooledDQN
from psro_nfsp.learning.responses.ppo import PPO, gae
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.modules.tensors import load_arrays
from psro_nfsp.policies.networks.network import ActionRule
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.strategy import Mixture, Table
from psro_nfsp.simulation.columns import pack
from psro_nfsp.simulation.tabular_rollouts import play_tables
from tests.helpers import plans_of, playing, stepped


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def share_of_the_best_gain(game, table):
    tables = [uniform(tree) for tree in game.trees]
    best = best_response(game.tree, 0, plans_of(game, tables))
    ours, most = (evaluate_tables(game.tree, [own, tables[1]]).values[0] for own in (table, best))
    return ours / most


def uniform_behaviours(game):
    return [BehaviourPolicy([Perceptron.uniform(game)])] * 2


def test_the_pooled_dqn_learns_most_of_the_best_responses_gain(leduc, rng):
    tables = [uniform(tree) for tree in leduc.trees]
    dqn = PooledDQN(leduc.tree.layout, 0, DQNConfig(updates=600), "cpu", rng)
    dqn.observe(play_tables(leduc.tree, playing(tables), 100_000, rng))
    dqn.improve([plans_of(leduc, tables)], rng)
    assert share_of_the_best_gain(leduc, dqn.table) > 0.9


def test_double_dqn_learns_most_of_the_best_responses_gain(leduc, rng):
    dqn = DoubleDQN(LearnerSpec.of(leduc, 0, "cpu"), DQNConfig(updates=600, target_update=50), rng)
    dqn.observe(stepped(leduc, uniform_behaviours(leduc), 100_000))
    dqn.improve({}, rng)
    assert share_of_the_best_gain(leduc, dqn.network().table(leduc.trees[0])) > 0.9


def test_ppo_learns_most_of_the_best_responses_gain(leduc, rng):
    ppo = PPO(LearnerSpec.of(leduc, 0, "cpu"), PPOConfig(), rng)
    for seed in range(40):
        behaviours = [BehaviourPolicy([ppo.network()]), uniform_behaviours(leduc)[1]]
        ppo.observe(stepped(leduc, behaviours, 4000, seed))
        ppo.improve({}, rng)
    assert share_of_the_best_gain(leduc, ppo.network().table(leduc.trees[0])) > 0.85


def test_advantages_stop_at_the_end_of_an_episode():
    rewards, values, last = np.array([1.0, 2, 8]), np.array([0.5, 1, 3]), np.array([0, 1, 1]) > 0
    first = (1 + 0.5 * 1 - 0.5) + 0.5 * 0.8 * (2 - 1)
    assert gae(rewards, values, last, 0.5, 0.8) == pytest.approx([first, 1, 5])


def test_double_dqn_targets_choose_among_legal_actions(rng):
    dqn = DoubleDQN(LearnerSpec(0, 1, 3, 2.0, "cpu"), DQNConfig(hidden=[]), rng)
    load_arrays(dqn.q.module, [np.zeros((1, 3)), np.array([-2.0, -1.0, 5.0])])
    load_arrays(dqn.target, [np.zeros((1, 3)), np.array([30.0, -10.0, 20.0])])
    now = {"reward": np.array([1.0, 2.0]), "last": np.array([True, False])}
    following = {"inputs": pack(np.ones((1, 1))), "legal": pack(np.array([[1, 1, 0]]))}
    assert dqn.targets(now, following).tolist() == [0.5, 1 - 10.0]


@pytest.mark.parametrize("pooled", [True, False])
def test_the_average_is_taken_in_sequence_form(kuhn, pooled, rng):
    """One response checks and calls, the other bets and would fold. The average always calls."""
    tree = kuhn.trees[0]
    late = np.array([len(tree.infostates[row]) > 1 for row in tree.infostate_of])
    responses = [greedy(tree, 1.0 * (tree.actions == (late ^ bets))) for bets in (False, True)]
    config = AverageConfig(updates=400, recency=0, halve_after=100, batch_size=4096)
    if pooled:
        average = PooledAverage(tree, config, "cpu", rng)
        for response in responses:
            average.add(response)
        average.improve(np.ones(6), rng)
    else:  # the responses explore, and that must leave no trace
        average = ReservoirAverage(LearnerSpec.of(kuhn, 0, "cpu"), config, rng, greedy_only=True)
        for seed, response in enumerate(responses):
            weights = np.linalg.lstsq(tree.inputs, tree.to_grid(response))[0]
            behaviour = BehaviourPolicy(
                [Perceptron([weights], [np.zeros(2)], ActionRule.GREEDY)], epsilon=0.5
            )
            for batch in stepped(kuhn, [behaviour, uniform_behaviours(kuhn)[1]], 20_000, seed):
                average.observe(batch, 0, rng)
        average.improve(rng)

    expected = np.where(late, tree.actions == 1, 0.5)[1:]
    assert average.network().table(tree)[1:] == pytest.approx(expected, abs=0.03)
    mixture = Mixture([Table(response) for response in responses], np.array([0.5, 0.5]))
    assert mixture.table(tree)[1:] == pytest.approx(expected)


@pytest.mark.parametrize("one_hot", [False, True])
def test_a_saved_network_plays_as_the_trained_one(leduc, one_hot, rng):
    tree = leduc.trees[1]
    if one_hot:
        tree = dataclasses.replace(tree, features=tree.features[:, :0])
    trainer = TreeTrainer(tree, NetworkConfig(), "cpu", rng)
    values = trainer.all_outputs()
    assert trainer.snapshot(ActionRule.SOFTMAX).table(tree) == pytest.approx(
        softmax(tree, values), abs=1e-6
    )
    assert np.array_equal(trainer.snapshot(ActionRule.GREEDY).table(tree), greedy(tree, values))


def test_batches_are_drawn_by_weight(leduc, rng):
    trainer = TreeTrainer(leduc.trees[0], NetworkConfig(batch_size=64, updates=3000), "cpu", rng)
    weights = rng.exponential(size=468) * (np.arange(468) % 3 != 2)
    rows = np.concatenate([batch.rows for batch in trainer.weighted_batches(weights, rng)])
    shares = np.bincount(rows, minlength=468) / len(rows)
    assert shares == pytest.approx(weights / weights.sum(), abs=6e-4)
    assert not shares[weights == 0].any()


def test_divergence_is_reported_with_its_remedy(kuhn, rng):
    config = DQNConfig(optimizer="sgd", learning_rate=1e6, updates=50)
    dqn = DoubleDQN(LearnerSpec.of(kuhn, 0, "cpu"), config, rng)
    dqn.observe(stepped(kuhn, uniform_behaviours(kuhn), 100))
    with pytest.raises(RunError, match=r"NaN.*learning rate"):
        dqn.improve({}, rng)


def test_the_callers_torch_settings_are_left_alone(kuhn, rng):
    torch.set_num_threads(2)
    state = torch.get_rng_state()
    TreeTrainer(kuhn.trees[0], NetworkConfig(), "cpu", rng).all_outputs()
    assert torch.get_num_threads() == 2
    assert torch.equal(state, torch.get_rng_state())
