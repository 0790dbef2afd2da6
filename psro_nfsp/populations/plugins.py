"""Meta-solvers that users add from Python."""

from collections.abc import Callable, Iterable

from numpy.typing import ArrayLike

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.plugins import check_registration

MetaSolverFunction = Callable[[Floats], Iterable[ArrayLike]]

_BUILT_IN = "anytime", "nash", "alpha_rank", "replicator", "regret_matching", "uniform", "latest"

# These names were free for users' solvers in earlier releases, so a user's still comes first.
_JOINT = "cce", "ce"

USERS_META_SOLVERS: dict[str, MetaSolverFunction] = {}


def register_meta_solver(name: str, solver: MetaSolverFunction) -> None:
    """Make `name` a choice of the key `meta_solver`.

    `solver(payoffs)` gets an array [players, K_0, ..., K_n], and returns each player's weights.
    """
    check_registration("meta_solver", name, solver, _BUILT_IN)
    USERS_META_SOLVERS[name] = solver


def meta_solver_names() -> list[str]:
    return list(dict.fromkeys([*_BUILT_IN, *_JOINT, *USERS_META_SOLVERS]))


def is_joint_solver(name: object) -> bool:
    """Whether it gives one distribution over the cells, and not a mixture for each player."""
    return name in _JOINT and name not in USERS_META_SOLVERS
