"""Against examples worked by hand, or by formulas written out here."""

import math

import numpy as np
import pytest

from psro_nfsp.experiments.statistics import benjamini_hochberg, compare, mean_interval


def seeded(*values):
    return dict(enumerate(values))


def test_welch_and_cohen():
    # Means 3 and 6, variances 2.5 and 10: t = -3 / sqrt(2.5), on 100 / 17 degrees of freedom.
    found = compare(seeded(1, 2, 3, 4, 5), seeded(2, 4, 6, 8, 10))
    assert found.welch_t == pytest.approx(-3 / math.sqrt(2.5))
    assert found.cohens_d == pytest.approx(-3 / math.sqrt(6.25))
    nu, x = 100 / 17, np.linspace(0, 3 / math.sqrt(2.5), 10_001)
    scale = math.gamma((nu + 1) / 2) / math.gamma(nu / 2) / math.sqrt(nu * math.pi)
    inside = 2 * np.trapezoid(scale * (1 + x**2 / nu) ** (-(nu + 1) / 2), x)
    assert found.welch_p == pytest.approx(1 - inside, abs=1e-7)


@pytest.mark.parametrize(
    ("gaps", "p"),
    [([1, 2, 3, 4, 5], 2 / 32), ([1, 2, 3, 4, 5, 6], 2 / 64), ([-1, 2, 3, 4], 4 / 16), ([0, 0], 1)],
)
def test_the_permutation_test_counts_sign_flips(gaps, p):
    base = [10.0 * k for k in range(len(gaps))]
    found = compare(seeded(*np.add(base, gaps)), seeded(*base))
    assert found.permutation_p == pytest.approx(p)
    assert found.least_permutation_p == 2 / 2 ** len(gaps)


def test_runs_are_paired_by_seed_not_by_position():
    found = compare({0: 1, 1: 11, 2: 21, 7: 0}, {2: 20, 1: 10, 0: 0, 9: 5})
    assert (found.pairs, found.permutation_p) == (3, 2 / 8)


def test_cliffs_delta():
    # Of nine pairs, one has a above b, six below, and two are ties.
    assert compare(seeded(1, 2, 3), seeded(2, 3, 4)).cliffs_delta == pytest.approx(-5 / 9)


def test_a_run_that_never_arrived_is_ranked_but_not_averaged():
    found = compare(seeded(1, 2, 3), seeded(4, 5, math.inf))
    assert found.cliffs_delta == -1
    assert np.isnan([found.welch_p, found.cohens_d, found.permutation_p]).all()


def test_benjamini_hochberg_skips_tests_that_were_not_made():
    adjusted = benjamini_hochberg([0.01, 0.04, math.nan, 0.03, 0.005])
    assert adjusted == pytest.approx([0.02, 0.04, math.nan, 0.04, 0.02], nan_ok=True)


def test_the_bootstrap_interval():
    # The mean of 100 draws from {0, 1} is binomial, whose middle 95% is from 40 to 60.
    assert mean_interval(np.arange(100.0) % 2) == pytest.approx((0.5, 0.4, 0.6), abs=0.011)
    assert mean_interval(np.array([3.0])) == pytest.approx((3, math.nan, math.nan), nan_ok=True)


def test_copies_of_one_result_are_not_tested():
    difference = compare(dict.fromkeys(range(6), 0.1), dict.fromkeys(range(6), 0.2))
    assert np.isnan([difference.welch_p, difference.permutation_p]).all()
