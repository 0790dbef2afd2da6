import numpy as np
import pytest
from open_spiel.python.algorithms.projected_replicator_dynamics import projected_replicator_dynamics

from psro_nfsp.equilibrium.dynamics import regret_matching, replicator


@pytest.mark.parametrize(("dt", "gamma"), [(1e-3, 1e-6), (0.1, 0.02)])
@pytest.mark.parametrize("sizes", [(1, 2), (5, 3), (2, 3, 4)])
def test_replicator_dynamics_agree_with_openspiel(sizes, dt, gamma):
    payoffs = np.random.default_rng(0).uniform(-1, 1, (len(sizes), *sizes))
    expected = projected_replicator_dynamics(
        list(payoffs), prd_iterations=500, prd_dt=dt, prd_gamma=gamma
    )
    found = replicator(payoffs, 500, dt, gamma)
    assert np.concatenate(found) == pytest.approx(np.concatenate(expected), abs=1e-9)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_both_approach_the_equilibrium_at_any_scale(scale):
    matrix = scale * np.array([[4.0, 1], [1, 2]])
    payoffs = np.array([matrix, -matrix])
    assert regret_matching(payoffs, 1000)[0] == pytest.approx([0.25, 0.75], abs=1e-3)
    assert replicator(payoffs, 2000, None, 1e-6)[0] == pytest.approx([0.25, 0.75], abs=0.05)
