"""Intervals and tests over seeds, through SciPy."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from psro_nfsp.common.arrays import Floats

RESAMPLES = 10_000
LEVEL = 0.05
LEAST_PAIRS = 6  # with fewer, a two-sided permutation test cannot reach LEVEL


def mean_interval(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean of [seeds, ...], and its 95% percentile bootstrap interval; NaN from one seed."""
    mean = values.mean(axis=0)
    if len(values) < 2 or np.isnan(mean).all():
        return mean, mean * np.nan, mean * np.nan
    found = stats.bootstrap(
        [values], np.mean, n_resamples=RESAMPLES, batch=1_000, method="percentile", rng=0
    )
    return mean, *found.confidence_interval


@dataclass(frozen=True)
class Difference:
    """Of a from b; NaN where a figure does not exist."""

    welch_t: float
    welch_p: float
    cohens_d: float
    pairs: int
    permutation_p: float
    cliffs_delta: float

    @property
    def least_permutation_p(self) -> float:
        return min(2 / 2**self.pairs, 1.0)


def compare(a: Mapping[int, float], b: Mapping[int, float]) -> Difference:
    """Each maps seeds to a value, which is infinite for a run that never reached a target."""
    x, y = np.array([*a.values()]), np.array([*b.values()])
    gaps = np.array([a[seed] - b[seed] for seed in a if seed in b])
    delta = 2 * stats.mannwhitneyu(x, y).statistic / (len(x) * len(y)) - 1
    t = welch = d = permutation = math.nan
    if np.isfinite([*x, *y]).all():
        if min(len(x), len(y)) > 1 and np.ptp(x) + np.ptp(y) > 0:
            with warnings.catch_warnings():  # of lost precision, when one side is constant
                warnings.simplefilter("ignore", RuntimeWarning)
                t, welch = stats.ttest_ind(x, y, equal_var=False)
            pooled = (len(x) * x.var() + len(y) * y.var()) / (len(x) + len(y) - 2)
            d = (x.mean() - y.mean()) / math.sqrt(pooled)
        if len(gaps) > 1:
            permutation = stats.permutation_test(
                [gaps], np.mean, permutation_type="samples", n_resamples=RESAMPLES, rng=0
            ).pvalue
    return Difference(float(t), float(welch), float(d), len(gaps), float(permutation), float(delta))


def corrected(p_values: Sequence[float]) -> Floats:
    """Benjamini and Hochberg's adjustment, over the tests that could be made."""
    adjusted = np.array(p_values, float)
    if (made := ~np.isnan(adjusted)).any():
        adjusted[made] = stats.false_discovery_control(adjusted[made])
    return adjusted
