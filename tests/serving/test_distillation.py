"""Distilling a mixture into one network."""

import numpy as np
import pytest

from psro_nfsp import InputError, distil, load_policy
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture
from psro_nfsp.serving import distillation
from tests.helpers import cli, plans_of, random_network, tiny


@pytest.mark.parametrize("greedy", [False, True])
def test_the_network_plays_as_the_mixture_does(kuhn, greedy, monkeypatch):
    """Members count by how often they reach a state, and not only by their weights."""
    monkeypatch.setattr(distillation, "MAX_ROUNDS", 60)
    members = [random_network(kuhn, seed, greedy) for seed in range(4)]
    mixture = Policy(kuhn, [Mixture(members, np.array([0.4, 0.3, 0.2, 0.1]))] * 2)
    distilled = distil(mixture, episodes=60_000)
    assert all(isinstance(strategy, Network) for strategy in distilled.strategies)
    expected, found = (plans_of(kuhn, policy.tables()) for policy in (mixture, distilled))
    assert np.concatenate(found) == pytest.approx(np.concatenate(expected), abs=0.03)


def test_the_command_writes_a_policy_and_never_overwrites_one(undisturbed, tmp_path):
    run = undisturbed(tiny("psro-actor-critic"))
    out = tmp_path / "new" / "one.safetensors"
    assert cli("distil", run, "--out", out, "--episodes", "5").stdout == f"{out}\n"
    assert isinstance(load_policy(out).strategies[0], Network)
    with pytest.raises(InputError, match="never overwritten"):
        distil(run, out=out)
    with pytest.raises(InputError, match=r"should end in \.safetensors"):
        distil(run, out=tmp_path / "one.json")
    with pytest.raises(InputError, match="episodes should be"):
        distil(run, episodes=0)
