"""Meta-solvers and oracles that users add from Python. A config holds only their names."""

from collections.abc import Callable
from typing import Any

from psro_nfsp.common.errors import InputError, unknown

BUILT_IN = {
    "meta_solver": (
        "anytime",
        "nash",
        "alpha_rank",
        "replicator",
        "regret_matching",
        "uniform",
        "latest",
    ),
    "oracle": ("dqn", "ppo", "exact"),
}
REGISTERED: dict[str, dict[str, Callable[..., Any]]] = {kind: {} for kind in BUILT_IN}


def register_meta_solver(name: str, solver: Callable[[Any], Any]) -> None:
    """Make `name` a choice of `psro.meta_solver`.

    `solver(payoffs)` gets an array [players, K_0, ..., K_n], and returns each player's weights.
    """
    _register("meta_solver", name, solver)


def register_oracle(name: str, oracle: Callable[[int, Any], Any]) -> None:
    """Make `name` a choice of `psro.oracle`, on compiled games.

    `oracle(player, policy)` returns a response to the other players of `policy`, in the form
    {information state string: {action id: probability}}.
    """
    _register("oracle", name, oracle)


def _register(kind: str, name: str, function: Callable[..., Any]) -> None:
    if not (isinstance(name, str) and name and callable(function)):
        raise InputError(f"register_{kind} takes a name and a function")
    if name in BUILT_IN[kind]:
        raise InputError(f"{name!r} is a built-in {kind}: choose another name")
    REGISTERED[kind][name] = function


def known(kind: str, name: Any) -> Any:
    """For the config: `name`, if it is a choice."""
    if callable(name):
        raise ValueError(f"should be a name: give it one with psro_nfsp.register_{kind}")
    if name not in (names := [*BUILT_IN[kind], *REGISTERED[kind]]):
        raise ValueError(f"{unknown(kind, str(name), names)}, or add it with register_{kind}")
    return name
