"""Linear and quadratic programs over a probability distribution, solved by Clarabel."""

from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse

from psro_nfsp.common.arrays import Bools, Floats
from psro_nfsp.common.errors import RunError

_TOLERANCE = 1e-10
_DENSE_WORK = 1e7  # from this many products in a factorisation, the supernodal method is quicker


@dataclass(frozen=True)
class Solution:
    weights: Floats  # [n] x, which is exactly 0 outside its support
    excess: float  # t
    prices: Floats  # [m] the Lagrange multipliers of G x <= t
    is_tight: Bools  # [m] whether each of those constraints holds with equality
    price_of_mass: float  # the multiplier of sum(x) = 1


def minimise_on_simplex(
    constraints: sparse.csc_array,
    costs: Floats | None = None,
    curvature: float = 0.0,
    price_of_excess: float = 1.0,
    least_excess: float = -2.0,
) -> Solution:
    """Minimise curvature x |x|² / 2 + costs · x + price_of_excess x t, where G x <= t.

    x is a distribution, G [m, n] is `constraints`, and t is at least `least_excess`. The entries
    of G should lie in [-1, 1]. An interior-point method ends inside the set of solutions, so the
    support is the widest that any solution has.
    """
    num_constraints, size = constraints.shape
    rows = sparse.block_array(
        [
            [np.ones((1, size)), None],
            [constraints, -np.ones((num_constraints, 1))],
            [-sparse.eye_array(size), None],
            [None, -np.ones((1, 1))],
        ],
        format="csc",
    )
    limits = np.concatenate([[1.0], np.zeros(num_constraints + size), [-least_excess]])
    quadratic = sparse.diags_array(np.append(np.full(size, curvature), 0.0), format="csc")
    linear = np.append(np.zeros(size) if costs is None else costs, price_of_excess)
    cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(len(limits) - 1)]

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1  # so that the result is the same on any machine
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = _TOLERANCE
    is_dense = constraints.nnz**2 / size > _DENSE_WORK
    settings.direct_solve_method = "faer" if is_dense else "qdldl"
    result = clarabel.DefaultSolver(quadratic, linear, rows, limits, cones, settings).solve()

    # Of a slack and its multiplier, one is 0 at the solution, and so is the smaller here.
    slacks, multipliers = np.array(result.s), np.array(result.z)
    of_constraints = slice(1, 1 + num_constraints)
    of_weights = slice(1 + num_constraints, -1)
    in_support = slacks[of_weights] > multipliers[of_weights]
    weights = np.where(in_support, slacks[of_weights], 0.0)
    if not weights.sum() > 0:
        raise RunError(f"the solver of a payoff table failed ({result.status})")
    return Solution(
        weights=weights / weights.sum(),
        excess=result.x[-1],
        prices=multipliers[of_constraints],
        is_tight=multipliers[of_constraints] > slacks[of_constraints],
        price_of_mass=multipliers[0],
    )
