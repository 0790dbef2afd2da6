"""Whatever goes wrong inside a game becomes one message."""

import contextlib
import functools
import os
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from psro_nfsp.common.errors import InputError, RunError

_LIBRARIES = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
_LIBRARIES.append(Path(__file__).parents[1])


def is_users_file(filename: str) -> bool:
    path = Path(filename).absolute()
    return path.is_file() and not any(path.is_relative_to(library) for library in _LIBRARIES)


def describe(error: BaseException) -> str:
    """One line, with the place in the user's own code if there is one."""
    message = " ".join(str(error).split())
    frames = [f for f in traceback.extract_tb(error.__traceback__) if is_users_file(f.filename)]
    if not frames:
        return message or type(error).__name__
    where = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}"
    return f"{type(error).__name__}: {message} ({where})"


@contextlib.contextmanager
def game_errors(context: str) -> Iterator[None]:
    """Also hides the copy of each error that OpenSpiel's C++ side prints.

    What a game prints from Python goes to standard error, so that it cannot spoil a result.
    """
    sys.stderr.flush()
    saved, stream = os.dup(2), _lasting_stream()
    os.dup2(saved, stream.fileno(), inheritable=False)
    try:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        with contextlib.redirect_stdout(stream), contextlib.redirect_stderr(stream):
            yield
    except (InputError, RunError):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{context}: {describe(error)}") from error
    finally:
        os.dup2(saved, 2)
        os.close(saved)


@functools.cache
def _lasting_stream() -> TextIO:
    """Never closed, since a game's logging may hold on to it."""
    return open(os.dup(2), "w", buffering=1, errors="backslashreplace")
