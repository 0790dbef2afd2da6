"""Turning whatever goes wrong inside a game's code into a one-line message."""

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

_STDERR_DESCRIPTOR = 2

_LIBRARY_FOLDERS = (
    Path(sysconfig.get_path("stdlib")),
    Path(sysconfig.get_path("purelib")),
    Path(sysconfig.get_path("platlib")),
    Path(__file__).parents[1],  # this package
)


def is_users_file(filename: str) -> bool:
    """Return whether the file exists and is not part of Python, a library or this package."""
    path = Path(filename).absolute()
    return path.is_file() and not any(path.is_relative_to(folder) for folder in _LIBRARY_FOLDERS)


def describe_error(error: BaseException) -> str:
    """Describe an error in one line, with its place in the user's own code if it has one."""
    message = " ".join(str(error).split())
    frames = traceback.extract_tb(error.__traceback__)
    users_frames = [frame for frame in frames if is_users_file(frame.filename)]
    if not users_frames:
        return message or type(error).__name__
    innermost = users_frames[-1]
    place = f"{Path(innermost.filename).name}, line {innermost.lineno}"
    return f"{type(error).__name__}: {message} ({place})"


@contextlib.contextmanager
def game_errors(context: str) -> Iterator[None]:
    """Run a game's code, and report what it raises as an InputError that begins with `context`."""
    try:
        with hidden_errors():
            yield
    except (InputError, RunError):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{context}: {describe_error(error)}") from error


@contextlib.contextmanager
def hidden_errors() -> Iterator[None]:
    """Hide the copy of each error that OpenSpiel's C++ side prints.

    What a game prints from Python goes to standard error, so that it cannot spoil a result on
    standard output.
    """
    python_output = _python_output_stream()
    if sys.stderr is python_output:  # an outer block is hiding them already
        yield
        return
    sys.stderr.flush()
    real_stderr = os.dup(_STDERR_DESCRIPTOR)
    # C++ writes to the descriptor itself, which is silenced. Python gets another way to its target.
    os.dup2(real_stderr, python_output.fileno(), inheritable=False)
    try:
        with open(os.devnull, "w") as devnull:
            os.dup2(devnull.fileno(), _STDERR_DESCRIPTOR)
        with contextlib.redirect_stdout(python_output), contextlib.redirect_stderr(python_output):
            yield
    finally:
        os.dup2(real_stderr, _STDERR_DESCRIPTOR)
        os.close(real_stderr)


@functools.cache
def _python_output_stream() -> TextIO:
    """Return the stream that games print to.

    It is never closed, because a game's logging may hold on to it.
    """
    return open(os.dup(_STDERR_DESCRIPTOR), "w", buffering=1, errors="backslashreplace")
