"""The errors that users see as one message."""

import contextlib
import difflib
from collections.abc import Iterable, Iterator
from pathlib import Path


class InputError(ValueError):
    """A game, config, file or request that cannot be used. The command exits with status 2."""


class RunError(RuntimeError):
    """A run that cannot go on, for a known cause. The command exits with status 1."""


class NewerFormatError(InputError):
    """A sound file that only a later release can read."""

    def __init__(self, path: Path, found: int, known: int) -> None:
        super().__init__(
            f"{path} has format {found}, but this release reads formats up to {known}: "
            "upgrade psro-nfsp"
        )


@contextlib.contextmanager
def needing_extra(extra: str, what: str) -> Iterator[None]:
    """Turn a failed import of an optional package into advice on installing its extra."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(
            f"{what} needs the package {error.name}: run `pip install '.[{extra}]'` in the checkout"
        ) from None


def unknown(kind: str, name: str, valid: Iterable[str]) -> str:
    """A message that `name` is not a valid `kind`, with the nearest valid name."""
    names = sorted(valid)
    message = f"unknown {kind} {name!r}"
    if nearest := difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.4):
        message += f" (did you mean {nearest[0]!r}?)"
    if 0 < len(names) <= 8:
        message += f"; choose from {', '.join(names)}"
    return message
