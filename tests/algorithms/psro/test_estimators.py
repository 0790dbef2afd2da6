import numpy as np
import pytest
from scipy import sparse

from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.futures import Finished
from psro_nfsp.equilibrium.exploitability import evaluate_tables
from psro_nfsp.learning.memories.pool import Pool
from psro_nfsp.populations.estimator import PayoffEstimator
from psro_nfsp.simulation.tabular_rollouts import play_tables
from tests.helpers import plans_of, playing, random_tables


@pytest.mark.parametrize(("rows", "columns"), [(2, 3), (3, 1)])
def test_every_source_agrees_with_exact_values(kuhn, rows, columns):
    members = [random_tables(kuhn, seed) for seed in range(3)]
    expected = [
        [evaluate_tables(kuhn.tree, [row[0], column[1]]).values for column in members[:columns]]
        for row in members[:rows]
    ]
    expected = np.moveaxis(expected, 2, 0)
    block = slice(0, rows), slice(0, columns)
    plans = [sparse.csr_array([plans_of(kuhn, m)[p] for m in members[block[p]]]) for p in (0, 1)]
    pool = Pool(kuhn.tree.layout)
    pool.add(
        play_tables(kuhn.tree, playing(random_tables(kuhn, 5)), 10**6, np.random.default_rng(0))
    )

    estimator = PayoffEstimator(kuhn)
    assert estimator.exact(plans).values == pytest.approx(expected, abs=1e-12)
    estimate = pool.estimate()
    pooled = estimator.pooled(plans, Finished(estimate.payoffs))
    assert pooled.values == pytest.approx(expected, abs=0.02)
    simulated = estimator.play_plans(block, plans, 150_000, derive_seed(0))
    assert simulated.values == pytest.approx(expected, abs=0.02)
    assert np.all(abs(simulated.values - expected) < 4 * simulated.errors)
    assert simulated.errors.max() < 2 / np.sqrt(150_000)
    assert 2 < simulated.decisions / (150_000 * rows * columns) < 3
