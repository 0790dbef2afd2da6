"""The errors that users see as one message."""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from psro_nfsp.common.spelling import likely_names

_MOST_LISTED = 16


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
    """A message that `name` is not a valid `kind`, with the valid names that it may stand for."""
    names = sorted(valid)
    message = f"unknown {kind} {name!r}"
    if nearest := likely_names(name, names):
        message += f" (did you mean {' or '.join(map(repr, nearest))}?)"
    if 0 < len(names) <= _MOST_LISTED:
        message += f"; choose from {', '.join(names)}"
    return message
