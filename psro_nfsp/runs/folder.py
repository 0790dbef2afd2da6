"""The run folder, and the lock that gives it one writer."""

import contextlib
import itertools
import json
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import write_atomically
from psro_nfsp.games.factory import GAME_COPY

CONFIG, METRICS, SUMMARY, ACTORS = "config.yaml", "metrics.csv", "summary.json", "actors.json"
PAYOFFS = "payoffs.csv"
_LOCK = ".lock"


def default_folder(algorithm: str, game: str) -> Path:
    slug = re.sub(r"\W+", "-", game.rpartition("/")[2]).strip("-")[:60]
    name = f"{algorithm}-{slug}-{time.strftime('%Y%m%d-%H%M%S')}"
    with _usable(Path("runs")):
        Path("runs").mkdir(exist_ok=True)
    for attempt in itertools.count(1):
        folder = Path("runs", name if attempt == 1 else f"{name}-{attempt}")
        with _usable(folder), contextlib.suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


def refuse_if_used(folder: Path) -> None:
    with _usable(folder):
        if folder.exists() and any(entry.name != _LOCK for entry in folder.iterdir()):
            hint = f", or continue it with `psro-nfsp resume {folder}`"
            raise InputError(
                f"{folder} already exists and is never overwritten: choose another --out"
                + (hint if (folder / CONFIG).exists() else "")
            )


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system releases the lock however this process ends."""
    lock = filelock.FileLock(folder / _LOCK, timeout=0)
    with _usable(folder):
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
    if {entry.name for entry in folder.iterdir()} <= {CONFIG, GAME_COPY, _LOCK}:
        for name in CONFIG, GAME_COPY, _LOCK:
            (folder / name).unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            folder.rmdir()


def write_json(path: Path, document: Any) -> None:
    write_atomically(path, json.dumps(document, indent=2) + "\n")


@contextlib.contextmanager
def _usable(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot use {folder} as a run folder: {error.strerror}") from None
