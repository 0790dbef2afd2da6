import pytest

from psro_nfsp import RunError, train
from psro_nfsp.algorithms.psro.loop import PSRO
from psro_nfsp.distributed.placement import ActorLostError
from tests.helpers import learning_curve, policy_bytes, tiny


def lose_an_actor(monkeypatch, iterations):
    """Fail at the start of each listed iteration, once for each time it is listed."""
    advance = PSRO.advance

    def failing(self, count):
        if self.context.iteration in iterations:
            iterations.remove(self.context.iteration)
            raise ActorLostError("an actor was lost")
        advance(self, count)

    monkeypatch.setattr(PSRO, "advance", failing)


@pytest.mark.parametrize("checkpoint_every", [0, 1000])
def test_a_run_that_gets_further_recovers_any_number_of_times(
    undisturbed, checkpoint_every, tmp_path, monkeypatch
):
    reference = undisturbed(tiny("psro"))
    lose_an_actor(monkeypatch, losses := [0, 1, 1, 2, 3, 4, 5])
    train(tiny("psro", checkpoint_every=checkpoint_every), out=tmp_path)
    assert not losses
    assert policy_bytes(tmp_path) == policy_bytes(reference)
    assert learning_curve(tmp_path) == learning_curve(reference)


def test_a_loss_that_always_returns_is_not_retried_for_ever(tmp_path, monkeypatch):
    lose_an_actor(monkeypatch, [2] * 100)
    with pytest.raises(RunError, match="4 times with no progress"):
        train(tiny("psro-exact"), out=tmp_path)
