"""Choices of a config key that users add from Python. A config holds only their names."""

from collections.abc import Collection

from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.common.spelling import respell


def check_registration(key: str, name: object, function: object, built_in: Collection[str]) -> None:
    if not (isinstance(name, str) and name and callable(function)):
        raise InputError(f"register_{key} takes a name and a function")
    if name in built_in:
        raise InputError(f"{name!r} is a built-in {key}: choose another name")


def check_choice(key: str, name: object, choices: Collection[str]) -> object:
    """Validate a config key: return `name`, or raise ValueError if it is no choice."""
    if callable(name):
        raise ValueError(f"should be a name: give it one with psro_nfsp.register_{key}")
    name = respell(name, choices)
    if name not in choices:
        raise ValueError(f"{unknown(key, str(name), choices)}, or add it with register_{key}")
    return name


def refuse_unregistered(name: str, choices: Collection[str]) -> None:
    """A sweep on Ray checks its configs in the user's process, but runs them in others."""
    if name not in choices:
        raise InputError(f"{name!r} is registered only in your own process: sweep with workers=0")
