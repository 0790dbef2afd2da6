"""The run folder: the names of its files, and the lock that gives it one writer."""

import contextlib
import itertools
import json
import re
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

import filelock

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import write_atomically
from psro_nfsp.games.factory import FILE_COPY, GAME_COPY

CONFIG = "config.yaml"
METRICS = "metrics.csv"
SUMMARY = "summary.json"
ACTORS = "actors.json"
PAYOFFS = "payoffs.csv"
SOURCE_COPY = "init_from"  # a folder, which is there only until the first checkpoint
INITIAL_POLICY = "init_from.safetensors"  # if `init_from` was an object, and not a path
GIVEN_POLICY = "given_policy_{}.safetensors"  # an opponent or a first member, by its number
_LOCK = ".lock"


def default_folder(algorithm: str, game: str) -> Path:
    """Create a new folder under runs/, named after the algorithm, the game and the time."""
    game_without_folders = game.rpartition("/")[2]
    game_slug = re.sub(r"\W+", "-", game_without_folders).strip("-")[:60]
    name = f"{algorithm}-{game_slug}-{time.strftime('%Y%m%d-%H%M%S')}"
    parent = Path("runs")
    with _explaining_os_errors(parent):
        parent.mkdir(exist_ok=True)
    for attempt in itertools.count(1):
        folder = parent / (name if attempt == 1 else f"{name}-{attempt}")
        with _explaining_os_errors(folder):
            try:
                folder.mkdir()
            except FileExistsError:
                continue
        break
    return folder


def refuse_if_used(folder: Path) -> None:
    """Raise an InputError if the folder holds anything but its lock."""
    with _explaining_os_errors(folder):
        if not folder.exists() or all(entry.name == _LOCK for entry in folder.iterdir()):
            return
        message = f"{folder} already exists and is never overwritten: choose another --out"
        if (folder / CONFIG).exists():
            message += f", or continue it with `psro-nfsp resume {folder}`"
        raise InputError(message)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create the folder if need be, and hold its lock.

    The operating system releases the lock however this process ends.
    """
    lock = filelock.FileLock(folder / _LOCK, timeout=0)
    with _explaining_os_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise InputError(f"another process is writing to {folder}") from None
    try:
        yield
    finally:
        lock.release()


def discard_if_unstarted(folder: Path) -> None:
    """Remove a folder that holds no results yet, so that the corrected command can use it."""
    patterns = f"{FILE_COPY}.*", GIVEN_POLICY.format("*")
    copies = [path.name for pattern in patterns for path in folder.glob(pattern)]
    setup_files = (CONFIG, GAME_COPY, *copies, INITIAL_POLICY, _LOCK)
    if any(entry.name not in (*setup_files, SOURCE_COPY) for entry in folder.iterdir()):
        return
    shutil.rmtree(folder / SOURCE_COPY, ignore_errors=True)
    for name in setup_files:
        (folder / name).unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        folder.rmdir()


def stored_copy(folder: Path | None, number: int) -> Path | None:
    """The run's own copy of the policy of this number that it was given, if it has one."""
    path = folder / GIVEN_POLICY.format(number) if folder else None
    return path if path and path.exists() else None


def write_json(path: Path, document: object) -> None:
    write_atomically(path, json.dumps(document, indent=2) + "\n")


@contextlib.contextmanager
def _explaining_os_errors(folder: Path) -> Iterator[None]:
    """Turn an OSError into an InputError that names the folder."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot use {folder} as a run folder: {error.strerror}") from None
