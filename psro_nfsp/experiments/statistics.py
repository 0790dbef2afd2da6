"""Confidence intervals and significance tests over seeds, computed with SciPy."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from psro_nfsp.common.arrays import Floats

RESAMPLES = 10_000
SIGNIFICANCE_LEVEL = 0.05
MIN_PAIRS = 6  # with fewer, a two-sided permutation test cannot reach SIGNIFICANCE_LEVEL


class MeanInterval(NamedTuple):
    """A mean over seeds, with the bounds of its confidence interval."""

    mean: Floats
    low: Floats
    high: Floats


def mean_interval(values: Floats) -> MeanInterval:
    """Return the mean of `values` [seeds, ...] and its 95% percentile bootstrap interval.

    One seed gives no interval, and the bounds are then NaN.
    """
    mean = values.mean(axis=0)
    if len(values) < 2 or np.isnan(mean).all():
        return MeanInterval(mean, low=mean * np.nan, high=mean * np.nan)
    interval = stats.bootstrap(
        [values], np.mean, n_resamples=RESAMPLES, batch=1_000, method="percentile", rng=0
    ).confidence_interval
    return MeanInterval(mean, interval.low, interval.high)


@dataclass(frozen=True)
class Difference:
    """Tests and effect sizes for a sample a against a sample b.

    The t statistic and the effect sizes are negative when a is the lower. A figure that cannot be
    computed is NaN.
    """

    welch_t: float
    welch_p: float
    cohens_d: float
    pairs: int  # how many seeds are in both samples
    permutation_p: float
    cliffs_delta: float

    @property
    def least_permutation_p(self) -> float:
        """The smallest p-value that the permutation test can give with this many pairs."""
        return min(2 / 2**self.pairs, 1.0)


def compare(a: Mapping[int, float], b: Mapping[int, float]) -> Difference:
    """Compare two samples, each of which maps seeds to values.

    The value of a run that never reached a target is infinite. Such a run can be ranked but not
    averaged, so only Cliff's delta is then computed.
    """
    values_a = np.array(list(a.values()))
    values_b = np.array(list(b.values()))
    paired_differences = np.array([a[seed] - b[seed] for seed in a if seed in b])

    welch_t = welch_p = cohens_d = permutation_p = math.nan
    if np.isfinite(values_a).all() and np.isfinite(values_b).all():
        several_seeds = len(values_a) > 1 and len(values_b) > 1
        either_varies = np.ptp(values_a) > 0 or np.ptp(values_b) > 0
        if several_seeds and either_varies:
            welch_t, welch_p = _welch_test(values_a, values_b)
            cohens_d = _cohens_d(values_a, values_b)
        if len(paired_differences) > 1 and either_varies:  # else they are copies of one result
            permutation_p = _permutation_p(paired_differences)
    return Difference(
        welch_t=welch_t,
        welch_p=welch_p,
        cohens_d=cohens_d,
        pairs=len(paired_differences),
        permutation_p=permutation_p,
        cliffs_delta=_cliffs_delta(values_a, values_b),
    )


def benjamini_hochberg(p_values: Sequence[float]) -> Floats:
    """Adjust p-values for the false discovery rate. NaN marks a test that could not be made."""
    adjusted = np.array(p_values, float)
    tested = ~np.isnan(adjusted)
    if tested.any():
        adjusted[tested] = stats.false_discovery_control(adjusted[tested])
    return adjusted


def _welch_test(a: Floats, b: Floats) -> tuple[float, float]:
    """Return Welch's t statistic and its two-sided p-value."""
    with warnings.catch_warnings():
        # SciPy warns of lost precision when one sample is constant.
        warnings.simplefilter("ignore", RuntimeWarning)
        test = stats.ttest_ind(a, b, equal_var=False)
    return float(test.statistic), float(test.pvalue)


def _cohens_d(a: Floats, b: Floats) -> float:
    pooled_variance = (len(a) * a.var() + len(b) * b.var()) / (len(a) + len(b) - 2)
    return float((a.mean() - b.mean()) / math.sqrt(pooled_variance))


def _permutation_p(paired_differences: Floats) -> float:
    """Return the two-sided p-value of the mean difference, under flips of each one's sign."""
    test = stats.permutation_test(
        [paired_differences], np.mean, permutation_type="samples", n_resamples=RESAMPLES, rng=0
    )
    return float(test.pvalue)


def _cliffs_delta(a: Floats, b: Floats) -> float:
    """Return P(a > b) - P(a < b), which is the Mann-Whitney U statistic rescaled to [-1, 1]."""
    u_statistic = stats.mannwhitneyu(a, b).statistic
    return float(2 * u_statistic / (len(a) * len(b)) - 1)
