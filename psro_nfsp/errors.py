"""The errors that users see as one message."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A game, config, file or request that cannot be used. The command exits with status 2."""


class RunError(RuntimeError):
    """A run that cannot go on, for a known cause. The command exits with status 1."""


def unknown(kind: str, name: str, valid: Iterable[str]) -> str:
    """Say that `name` is not a `kind`, and give the nearest name that is."""
    names = sorted(valid)
    message = f"unknown {kind} {name!r}"
    if nearest := difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.4):
        message += f" (did you mean {nearest[0]!r}?)"
    return message + (f"; choose from {', '.join(names)}" if 0 < len(names) <= 8 else "")
