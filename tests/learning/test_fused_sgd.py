"""The fused steps against torch's own."""

import numpy as np
import pytest

from psro_nfsp import RunError
from psro_nfsp.common.costs import ForwardPasses
from psro_nfsp.learning.averages import reservoir_average
from psro_nfsp.learning.config import AverageConfig, DQNConfig
from psro_nfsp.learning.responses import double_dqn
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.behaviour import BehaviourPolicy
from tests.helpers import random_network, stepped

SGD = {"hidden": [24], "optimizer": "sgd", "learning_rate": 0.1, "batch_size": 50, "updates": 150}


def episodes(game):
    return stepped(game, [BehaviourPolicy([random_network(game, 0)])] * 2, 1000)


def trained_dqn(game, **keys):
    rng = np.random.default_rng(0)
    config = DQNConfig(**SGD | {"double": False, "target_update": 7} | keys)
    dqn = double_dqn.DoubleDQN(LearnerSpec.of(game, 0, "cpu"), config, rng)
    dqn.observe(episodes(game))
    dqn.improve({}, rng)
    return dqn


def trained_average(game):
    rng = np.random.default_rng(0)
    spec = LearnerSpec.of(game, 0, "cpu")
    average = reservoir_average.ReservoirAverage(spec, AverageConfig(**SGD), rng, greedy_only=False)
    average.observe(episodes(game)[0], 0, rng)
    average.improve(rng)
    return average


@pytest.mark.parametrize(
    ("module", "trained"), [(double_dqn, trained_dqn), (reservoir_average, trained_average)]
)
def test_fused_steps_are_torchs(leduc, module, trained, monkeypatch):
    def outcome():
        before = ForwardPasses.in_this_thread()
        learner = trained(leduc)
        return learner.network().arrays, learner.loss, ForwardPasses.in_this_thread() - before

    with monkeypatch.context() as patch:
        patch.delattr("torch.autograd.grad")
        fused_arrays, fused_loss, fused_passes = outcome()
    monkeypatch.setattr(module, "can_fuse", lambda trainer: False)
    arrays, loss, passes = outcome()

    assert (fused_loss, fused_passes) == (pytest.approx(loss, rel=1e-4), passes)
    for fused, expected in zip(fused_arrays, arrays, strict=True):
        assert fused == pytest.approx(expected, abs=1e-5)


def test_fused_steps_report_divergence(kuhn):
    with pytest.raises(RunError, match=r"NaN.*learning rate"):
        trained_dqn(kuhn, learning_rate=1e6)
