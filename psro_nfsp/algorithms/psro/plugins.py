"""Oracles that users add from Python."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from psro_nfsp.common.plugins import check_registration

if TYPE_CHECKING:
    from psro_nfsp.policies.policy import Policy

OracleFunction = Callable[[int, "Policy"], object]

_BUILT_IN = "dqn", "actor_critic", "ppo", "exact"

USERS_ORACLES: dict[str, OracleFunction] = {}


def register_oracle(name: str, oracle: OracleFunction) -> None:
    """Make `name` a choice of `psro.oracle`.

    `oracle(player, policy)` returns a response to the other players of `policy`. The response is
    anything that `load_policy` takes, and only that player's part of it is used.
    """
    check_registration("oracle", name, oracle, _BUILT_IN)
    USERS_ORACLES[name] = oracle


def oracle_names() -> list[str]:
    return [*_BUILT_IN, *USERS_ORACLES]
