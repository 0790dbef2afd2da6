import numpy as np
import pytest

from psro_nfsp.equilibrium.exploitability import evaluate_tables
from psro_nfsp.games.sequence_form import uniform
from psro_nfsp.learning.memories.replay import EpisodeMemory, Opponent
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.networks.network import ActionRule
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.strategy import Mixture
from tests.helpers import random_network, stepped


def remembering(game, opponent, episodes, capacity=10**6):
    memory = EpisodeMemory(capacity, player=0, keep_opponents=True)
    for batch in stepped(game, [BehaviourPolicy([Perceptron.uniform(game)]), opponent], episodes):
        memory.observe(batch)
    return memory


def always(game, action, lead):
    return Perceptron(
        [np.zeros((game.num_inputs, 2))], [lead * np.eye(2)[action]], ActionRule.SOFTMAX
    )


@pytest.mark.parametrize("retrained", [False, True])
def test_weighted_episodes_estimate_the_value_against_todays_opponent(kuhn, retrained):
    then = [always(kuhn, 0, 1.5), always(kuhn, 1, 0.5)]
    now = [always(kuhn, 0, 0.3), always(kuhn, 1, 3.0)] if retrained else then
    memory, weights = (
        remembering(kuhn, BehaviourPolicy(then, np.array([0.8, 0.2])), 100_000),
        [0.25, 0.75],
    )

    def estimate(opponents):
        slots = memory.sample(200_000, opponents, np.random.default_rng(0))
        rows = memory.rows(slots, "reward", "last", "player")
        assert not rows["player"].any()
        return rows["reward"][rows["last"]].mean()

    tables = [uniform(kuhn.trees[0]), Mixture(now, np.array(weights)).table(kuhn.trees[1])]
    value = evaluate_tables(kuhn.tree, tables).values[0]
    opponent = Opponent(np.array(weights), now if retrained else ())
    assert estimate({1: opponent}) == pytest.approx(value, abs=0.025)
    assert abs(estimate({}) - value) > 0.1


def test_an_opponent_that_was_never_played_gives_nothing_to_learn_from(kuhn):
    memory = remembering(kuhn, BehaviourPolicy([random_network(kuhn, 0)]), 100)
    assert not len(memory.sample(10, {1: Opponent(np.array([0.0, 1.0]))}, np.random.default_rng(0)))


@pytest.mark.parametrize("capacity", [97, 101, 1003])
def test_a_full_memory_gives_only_whole_episodes(leduc, capacity):
    memory = remembering(leduc, BehaviourPolicy([random_network(leduc, 0)]), 2500, capacity)
    slots = memory.sample(5000, {}, np.random.default_rng(0))
    going_on = slots[~memory.rows(slots, "last")["last"]]
    assert len(going_on)
    following = memory.rows(going_on + 1, "player", "length")
    assert not following["player"].any()
    assert not following["length"].any()
