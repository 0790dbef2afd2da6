import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from psro_nfsp.equilibrium.meta_solvers import nash, uniform


def zero_sum(matrix):
    return np.array([matrix, -np.asarray(matrix)], float)


@pytest.mark.parametrize("scale", [1e-300, 1e-10, 1, 1e16, 1e300])
def test_nash_at_any_scale(scale):
    for strategy in nash(zero_sum(np.array([[4, 1], [1, 2]]) * float(scale))):
        assert strategy == pytest.approx([0.25, 0.75])


@given(
    arrays(np.int8, array_shapes(min_dims=2, max_dims=2, max_side=7), elements=st.integers(-2, 2))
)
def test_nash_on_degenerate_tables(matrix):
    x, y = nash(zero_sum(matrix))
    assert (x.sum(), y.sum()) == pytest.approx((1, 1))
    assert min(x.min(), y.min()) >= 0
    assert (matrix @ y).max() - (x @ matrix).min() < 1e-7


@given(st.integers(0, 10**6), st.integers(1, 12), st.integers(1, 12), st.integers(0, 12))
def test_nash_on_duplicated_and_badly_scaled_tables(seed, rows, columns, orders):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(rows, columns)) * 10.0 ** rng.integers(-orders, orders + 1, (rows, 1))
    matrix = matrix[rng.integers(rows, size=2 * rows)][:, rng.integers(columns, size=columns)]
    x, y = nash(zero_sum(matrix))
    assert (x.sum(), y.sum()) == pytest.approx((1, 1))
    assert (matrix @ y).max() - (x @ matrix).min() <= 1e-5 * np.abs(matrix).max()


def test_nash_on_a_large_table():
    matrix = np.random.default_rng(0).normal(size=(500, 500))
    x, y = nash(zero_sum(matrix))
    assert (matrix @ y).max() - (x @ matrix).min() < 1e-7


def test_uniform():
    assert [s.tolist() for s in uniform(np.zeros((2, 2, 4)))] == [[0.5] * 2, [0.25] * 4]
