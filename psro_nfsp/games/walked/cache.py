"""The cache of walked games."""

import contextlib
import hashlib
import logging
from collections.abc import Iterator
from pathlib import Path

import filelock
import pyspiel

from psro_nfsp.common.cache_folder import cache_folder
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.threads import usable_cores
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.walked.arrays import WalkedArrays, read_arrays, save_arrays
from psro_nfsp.games.walked.walk import walk_game

logger = logging.getLogger(__name__)

_WALK_VERSION = 1  # raise this whenever the walk's output changes


def load_arrays(game: PlayableGame) -> WalkedArrays:
    """The game's arrays: from the cache, or walked anew if its entry is stale or damaged."""
    path = cache_folder() / f"walked-{_key(game)}.safetensors"
    with contextlib.suppress(InputError):  # the entry is missing or damaged
        return read_arrays(path)

    with _sole_walker(path, game.name):
        with contextlib.suppress(InputError):  # another process may have just written it
            return read_arrays(path)
        arrays = walk_game(game, usable_cores())
        try:
            save_arrays(path, arrays)
        except OSError as error:
            logger.warning("cannot cache the walked game in %s: %s", path.parent, error.strerror)
    return arrays


def _key(game: PlayableGame) -> str:
    """A digest of everything that the arrays depend on."""
    versions = f"{_WALK_VERSION} {game.encoder.version} {pyspiel.__version__}"
    description = f"{versions} {game.openspiel} {game.name}"
    digest = hashlib.sha256(description.encode(errors="replace"))
    # These are the files as they were when the game was loaded, which is what the workers run.
    for contents in game.source_files.contents:
        digest.update(hashlib.sha256(contents).digest())
    return digest.hexdigest()[:32]


@contextlib.contextmanager
def _sole_walker(path: Path, name: str) -> Iterator[None]:
    """Lock a cache entry, so that the runs of a sweep do not all walk the same game at once."""
    lock = filelock.FileLock(path.with_suffix(".lock"))
    with contextlib.suppress(OSError, NotImplementedError):  # the walk can do without a lock
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            logger.info("waiting for another process that is walking %s", name)
            lock.acquire()
    try:
        yield
    finally:
        lock.release()
