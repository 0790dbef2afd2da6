"""The paths of `device: cuda`. They are skipped where there is no GPU."""

import pytest
import torch

from psro_nfsp import evaluate, resume, train
from psro_nfsp.learning.networks.trainer import Trainer
from tests.helpers import large, policy_bytes, tiny

pytestmark = pytest.mark.skipif(not torch.cuda.is_available(), reason="there is no GPU")

RECURRENT = """
from torch import nn

class Recurrent(nn.Module):
    def __init__(self, shape, outputs):
        super().__init__()
        self.memory, self.last = nn.{kind}(1, 8, batch_first=True), nn.Linear(8, outputs)

    def forward(self, inputs):
        return self.last(self.memory(inputs[:, :, None])[0][:, -1])
"""


@pytest.fixture
def devices(monkeypatch):
    """Where each gradient step was taken."""
    used, follow = set(), Trainer.follow

    def noting(trainer, gradients):
        used.add(gradients[0].device.type)
        follow(trainer, gradients)

    monkeypatch.setattr(Trainer, "follow", noting)
    return used


@pytest.mark.parametrize("name", ["nfsp", "nfsp-window", "psro", "mmd", "league", "deep-cfr"])
def test_a_run_on_the_gpu_resumes_to_the_same_bits(name, devices, tmp_path):
    whole = train(tiny(name, device="cuda"), out=tmp_path / "whole")
    part = resume(
        train(tiny(name, device="cuda", iterations=2), out=tmp_path / "part"), iterations=6
    )
    assert policy_bytes(part) == policy_bytes(whole) and devices == {"cuda"}
    assert evaluate(whole).exploitability == pytest.approx(whole.exploitability)


def test_evaluation_and_imitation_use_the_gpu_too(devices, undisturbed, tmp_path):
    source = undisturbed(large("mmd")) / "policy.safetensors"
    devices.clear()
    train(large("mmd", device="cuda", init_from=source, episodes=20_000), out=tmp_path)
    assert devices == {"cuda"}


@pytest.mark.parametrize("kind", ["LSTM", "GRU"])
def test_a_recurrent_network_trains(kind, devices, tmp_path):
    (tmp_path / "net.py").write_text(RECURRENT.format(kind=kind))
    train(tiny("mmd", device="cuda", network=f"{tmp_path}/net.py:Recurrent"), out=tmp_path / "run")
    assert devices == {"cuda"}


def test_a_convolution_gives_the_same_bits_on_ray(tmp_path):
    config = tiny("mmd", game="tic_tac_toe", device="cuda", network="cnn", iterations=2)
    alone, on_ray = (train(config, workers=count, out=tmp_path / str(count)) for count in (0, 1))
    assert policy_bytes(alone) == policy_bytes(on_ray)
