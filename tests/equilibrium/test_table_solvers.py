"""The solvers of `analyse`, against OpenSpiel, nashpy and a general convex solver."""

import itertools

import cvxpy
import numpy as np
import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from open_spiel.python.algorithms import nash_averaging
from open_spiel.python.egt import alpharank

from psro_nfsp.equilibrium.alpha_rank import single_population
from psro_nfsp.equilibrium.correlated import correlated_equilibrium, table_gap
from psro_nfsp.equilibrium.general_sum import nash_equilibria
from psro_nfsp.equilibrium.max_entropy import max_entropy_nash

seeds = st.integers(0, 10**6)
few = settings(max_examples=15)


@given(seeds, st.integers(2, 6), st.sampled_from([0.01, 0.1, 0.3]))
def test_one_populations_alpha_rank_is_openspiels(seed, size, alpha):
    payoffs = np.random.default_rng(seed).random((size, size))
    _, _, expected, _, _ = alpharank.compute([payoffs], m=50, alpha=alpha)
    assert single_population(payoffs - payoffs.T, alpha, 50) == pytest.approx(expected, abs=1e-6)


@few
@given(seeds, st.integers(2, 6), st.booleans())
def test_nash_averaging_is_openspiels(seed, size, has_clone):
    rng = np.random.default_rng(seed)
    table = rng.normal(size=(size, size))
    entrants = [*range(size), *([rng.integers(size)] if has_clone else [])]
    advantages = (table - table.T)[np.ix_(entrants, entrants)]
    game = pyspiel.create_matrix_game(advantages, -advantages)
    expected, _ = nash_averaging.nash_averaging(game, eps=1e-9)
    for weights in max_entropy_nash(advantages):
        assert weights == pytest.approx(expected.ravel(), abs=2e-3)


@given(seeds, st.integers(1, 7), st.integers(1, 7), st.sampled_from([0, 1e9]))
def test_both_mixtures_of_an_oblong_table_with_ties_are_optimal(seed, rows, columns, offset):
    table = np.random.default_rng(seed).integers(-2, 3, (rows, columns)).astype(float)
    first, second = max_entropy_nash(table + offset)
    assert (table @ second).max() - (first @ table).min() < 1e-5


def best_deviation(payoffs, mixtures):
    gains = []
    for player, own in enumerate(payoffs):
        values = np.zeros(len(mixtures[player]))
        for cell in np.ndindex(own.shape):
            others = [mixtures[each][k] for each, k in enumerate(cell) if each != player]
            values[cell[player]] += own[cell] * np.prod(others)
        gains.append(values.max() - values @ mixtures[player])
    return max(gains)


@settings(max_examples=30)
@given(
    seeds, st.sampled_from([(2, 2), (3, 4), (9, 7), (25, 25), (2, 2, 2), (3, 2, 3)]), st.booleans()
)
def test_an_equilibrium_of_general_sums_is_found(seed, sizes, has_ties):
    payoffs = np.random.default_rng(seed).normal(size=(len(sizes), *sizes))
    payoffs -= 0.9 * payoffs.mean(axis=0)  # which makes pure equilibria rare
    payoffs = payoffs.round() if has_ties else payoffs
    equilibria = nash_equilibria(payoffs)
    assert equilibria
    assert all(best_deviation(payoffs, mixtures) < 1e-5 for mixtures in equilibria)


def test_chicken_has_three_equilibria_and_a_better_correlated_one():
    own = np.array([[6.0, 2], [7, 0]])
    payoffs = np.array([own, own.T])
    swerves = sorted(mixtures[0][0] for mixtures in nash_equilibria(payoffs))
    assert swerves == pytest.approx([0, 2 / 3, 1])
    best = correlated_equilibrium(payoffs, "ce", "welfare")
    assert best.ravel() == pytest.approx([0.5, 0.25, 0.25, 0], abs=1e-6)


def whole_program(payoffs, concept, selection):
    """The best objective, with every cell and every constraint written out."""
    joint = cvxpy.Variable(payoffs[0].size, nonneg=True)
    rows = []
    for player, own in enumerate(payoffs):
        told = np.indices(own.shape)[player]
        for played in range(own.shape[player]):
            gains = own.take([played], axis=player) - own
            by_advice = [gains * (told == k) for k in range(own.shape[player])]
            rows += by_advice if concept == "ce" else [gains]
    welfare = payoffs.sum(axis=0).ravel()
    cost = cvxpy.sum_squares(joint) if selection == "gini" else -welfare @ joint
    constraints = [np.reshape(rows, (len(rows), -1)) @ joint <= 0, cvxpy.sum(joint) == 1]
    return cvxpy.Problem(cvxpy.Minimize(cost), constraints).solve(solver="ECOS")


@pytest.mark.parametrize(
    ("concept", "selection"), list(itertools.product(["cce", "ce"], ["gini", "welfare"]))
)
@settings(max_examples=6)
@given(seeds, st.sampled_from([(3, 2), (14, 15), (7, 6, 7), (2, 3, 2, 2)]))
def test_a_few_cells_at_a_time_give_the_whole_programs_optimum(concept, selection, seed, sizes):
    payoffs = np.random.default_rng(seed).normal(size=(len(sizes), *sizes))
    joint = correlated_equilibrium(payoffs, concept, selection)
    assert joint.min() >= 0 and joint.sum() == pytest.approx(1)
    assert table_gap(payoffs, joint, concept) < 1e-5
    cost = (joint**2).sum() if selection == "gini" else -(payoffs * joint).sum()
    assert cost == pytest.approx(whole_program(payoffs, concept, selection), abs=1e-4)
