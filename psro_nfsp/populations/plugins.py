"""Meta-solvers that users add from Python."""

from collections.abc import Callable, Iterable

from numpy.typing import ArrayLike

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.plugins import check_registration

MetaSolverFunction = Callable[[Floats], Iterable[ArrayLike]]

_BUILT_IN = "anytime", "nash", "alpha_rank", "replicator", "regret_matching", "uniform", "latest"

USERS_META_SOLVERS: dict[str, MetaSolverFunction] = {}


def register_meta_solver(name: str, solver: MetaSolverFunction) -> None:
    """Make `name` a choice of the key `meta_solver`.

    `solver(payoffs)` gets an array [players, K_0, ..., K_n], and returns each player's weights.
    """
    check_registration("meta_solver", name, solver, _BUILT_IN)
    USERS_META_SOLVERS[name] = solver


def meta_solver_names() -> list[str]:
    return [*_BUILT_IN, *USERS_META_SOLVERS]
