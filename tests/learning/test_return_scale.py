"""The unit in which an actor-critic measures returns."""

import numpy as np
import pytest

from psro_nfsp.learning.responses.return_scale import ReturnScale


def scale_of(*batches):
    scale = ReturnScale(num_players=2)
    for returns in batches:
        scale.add(np.array([returns, -returns]))
    return scale


def test_all_returns_together_get_a_mean_of_0_and_a_deviation_of_1():
    rng = np.random.default_rng(0)
    batches = [rng.normal([[size], [3]], 5, (2, size)) for size in (1, 40, 7)]
    scale = ReturnScale(num_players=2)
    for returns in batches:
        scale.add(returns)
    returns = np.hstack(batches).ravel()
    standardised = scale.standardise(returns, last=np.ones(len(returns), bool))
    assert standardised == pytest.approx((returns - returns.mean()) / returns.std())


def test_the_recent_spread_falls_as_one_player_comes_to_win_every_episode():
    even = np.tile([1.0, -1.0], 50)
    mostly_won = np.array([1.0] * 99 + [-1.0])
    assert scale_of(*[even] * 20).recent_spread() == pytest.approx(1)
    later = scale_of(*[even] * 20, *[mostly_won] * 80)
    assert later.recent_spread() == pytest.approx(mostly_won.std())


def test_returns_that_never_vary_leave_the_entropy_bonus_whole():
    """A learner that has not found any reward yet has to go on exploring."""
    assert scale_of(np.zeros(10), np.zeros(10)).recent_spread() == 1
