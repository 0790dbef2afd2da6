"""Learners hand over their networks, and load those of others."""

from dataclasses import replace

import numpy as np
import pytest

from psro_nfsp.learning.networks.handover import networks_to_state
from tests.helpers import started, tiny

WITH_NETWORKS = [
    "nfsp",
    "nfsp-window",
    "nfsp-sharded",
    "psro-self-play",
    "psro-live",
    "psro-ppo",
    "psro-actor-critic",
    "mmd",
    "deep-cfr",
    "armac",
]


def as_dictionaries(networks_by_learner):
    return [networks_to_state(own) for own in networks_by_learner]


def trained(name):
    algorithm = started(tiny(name, game="kuhn_poker"))
    for _ in range(3):
        algorithm.advance()
    return algorithm


@pytest.mark.parametrize("name", WITH_NETWORKS)
def test_learners_hand_over_what_they_have_loaded(name):
    networks = trained(name).networks()
    assert all(network.age for own in networks for network in own.values())
    algorithm = started(tiny(name, game="kuhn_poker"))
    algorithm.load(networks)
    np.testing.assert_equal(as_dictionaries(algorithm.networks()), as_dictionaries(networks))


@pytest.mark.parametrize("name", ["nfsp", "nfsp-window", "nfsp-sharded", "mmd", "armac"])
def test_the_policy_follows_the_loaded_networks(name):
    source = trained(name)
    algorithm = started(tiny(name, game="kuhn_poker"))
    algorithm.load(source.networks())
    np.testing.assert_equal(algorithm.tables(), source.tables())


def test_the_copies_of_a_q_network_follow_it():
    networks = trained("nfsp-window").networks()
    algorithm = started(tiny("nfsp-window", game="kuhn_poker"))
    algorithm.load(networks)
    dqn = algorithm.state()["learners"][0]["dqn"]
    for copy in "target", "playing":
        np.testing.assert_equal(dqn[copy], networks[0]["q"].parameters)


def test_a_network_that_fits_in_part_gives_those_layers_and_no_age():
    algorithm = started(tiny("mmd", game="kuhn_poker"))
    [before] = algorithm.networks()
    actor = trained("mmd").networks()[0]["actor"]
    weights, *others = actor.parameters
    narrower = replace(actor, parameters=[weights[1:], *others])

    assert algorithm.load([{"actor": narrower, "q": actor}]) == [{"actor": [2]}]
    [after] = algorithm.networks()
    expected = before["actor"].parameters[:2] + actor.parameters[2:]
    np.testing.assert_equal(after["actor"].parameters, expected)
    np.testing.assert_equal(after["critic"].parameters, before["critic"].parameters)
    assert after["actor"].age == 0
