"""The SOAP optimiser, on least squares."""

import numpy as np
import pytest
import torch

from psro_nfsp.learning.config import NetworkConfig
from psro_nfsp.learning.networks import soap
from psro_nfsp.learning.networks.optimizer import Optimizer


def remaining_loss(optimizer_name, steps=300):
    """The inputs are strongly correlated, along directions that are not the axes."""
    rng = np.random.default_rng(0)
    rotation, _ = np.linalg.qr(rng.normal(size=(12, 12)))
    inputs = torch.tensor(rng.normal(size=(200, 12)) * np.logspace(0, -2, 12) @ rotation).float()
    solution = torch.tensor(rng.normal(size=(12, 3))).float()
    weights = torch.zeros(12, 3, requires_grad=True)
    bias = torch.zeros(3, requires_grad=True)
    config = NetworkConfig(optimizer=optimizer_name, learning_rate=0.05, halve_after=100)
    optimizer = Optimizer([weights, bias], config)
    for _ in range(steps):
        loss = (inputs @ (weights - solution) + bias).square().mean()
        optimizer.step(torch.autograd.grad(loss, [weights, bias]))
    return loss.item()


def test_it_solves_an_ill_conditioned_problem_far_sooner_than_adam():
    assert remaining_loss("soap") < remaining_loss("adam") / 30


def test_it_is_adam_if_no_side_is_rotated(monkeypatch):
    monkeypatch.setattr(soap, "_MAX_ROTATED_SIZE", 0)
    monkeypatch.setattr(soap, "BETA_2", 0.999)
    assert remaining_loss("soap", steps=30) == pytest.approx(remaining_loss("adam", 30), rel=1e-3)


def test_weight_decay_shrinks_the_weights_but_not_the_biases():
    weights = torch.ones(2, 2, requires_grad=True)
    bias = torch.ones(2, requires_grad=True)
    config = NetworkConfig(optimizer="soap", learning_rate=0.1, weight_decay=0.5)
    Optimizer([weights, bias], config).step([0 * weights, 0 * bias])
    assert weights.detach().numpy() == pytest.approx(np.full((2, 2), 0.95))
    assert bias.tolist() == [1, 1]
