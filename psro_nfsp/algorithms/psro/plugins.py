"""Meta-solvers and oracles that users add from Python. A config holds only their names."""

from collections.abc import Callable, Collection, Iterable
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.common.spelling import respell

if TYPE_CHECKING:
    from psro_nfsp.policies.policy import Policy

MetaSolverFunction = Callable[[Floats], Iterable[ArrayLike]]
OracleFunction = Callable[[int, "Policy"], object]

BUILT_IN_META_SOLVERS = (
    "anytime",
    "nash",
    "alpha_rank",
    "replicator",
    "regret_matching",
    "uniform",
    "latest",
)
BUILT_IN_ORACLES = "dqn", "actor_critic", "ppo", "exact"

USERS_META_SOLVERS: dict[str, MetaSolverFunction] = {}
USERS_ORACLES: dict[str, OracleFunction] = {}


def register_meta_solver(name: str, solver: MetaSolverFunction) -> None:
    """Make `name` a choice of `psro.meta_solver`.

    `solver(payoffs)` gets an array [players, K_0, ..., K_n], and returns each player's weights.
    """
    _check_registration("meta_solver", name, solver, BUILT_IN_META_SOLVERS)
    USERS_META_SOLVERS[name] = solver


def register_oracle(name: str, oracle: OracleFunction) -> None:
    """Make `name` a choice of `psro.oracle`.

    `oracle(player, policy)` returns a response to the other players of `policy`. The response is
    anything that `load_policy` takes, and only that player's part of it is used.
    """
    _check_registration("oracle", name, oracle, BUILT_IN_ORACLES)
    USERS_ORACLES[name] = oracle


def _check_registration(
    kind: str, name: object, function: object, built_in: Collection[str]
) -> None:
    if not (isinstance(name, str) and name and callable(function)):
        raise InputError(f"register_{kind} takes a name and a function")
    if name in built_in:
        raise InputError(f"{name!r} is a built-in {kind}: choose another name")


def refuse_unregistered(oracle: str, meta_solver: str) -> None:
    """A sweep on Ray checks its configs in the user's process, but runs them in others."""
    has_oracle = oracle in BUILT_IN_ORACLES or oracle in USERS_ORACLES
    has_solver = meta_solver in BUILT_IN_META_SOLVERS or meta_solver in USERS_META_SOLVERS
    if not (has_oracle and has_solver):
        name = meta_solver if has_oracle else oracle
        raise InputError(f"{name!r} is registered only in your own process: sweep with workers=0")


def check_choice(kind: str, name: object, choices: Collection[str]) -> object:
    """Validate the config key `kind`: return `name`, or raise ValueError if it is no choice."""
    if callable(name):
        raise ValueError(f"should be a name: give it one with psro_nfsp.register_{kind}")
    name = respell(name, choices)
    if name not in choices:
        raise ValueError(f"{unknown(kind, str(name), choices)}, or add it with register_{kind}")
    return name
