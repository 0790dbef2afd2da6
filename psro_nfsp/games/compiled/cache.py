"""The cache of compiled games."""

import contextlib
import hashlib
import logging
import os
from pathlib import Path

import pyspiel

from psro_nfsp.common.cache_folder import cache_folder
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.checking.checker import CHEAP, check_game
from psro_nfsp.games.compiled.compiler import compile_game
from psro_nfsp.games.compiled.storage import read_compiled, save_compiled
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.families import own_parts
from psro_nfsp.games.infostate_reader import infostate_reader
from psro_nfsp.games.limits import refuse_own_chance
from psro_nfsp.games.loader import load_with_sources
from psro_nfsp.games.names import parse_name
from psro_nfsp.games.recall_errors import ImperfectRecallError
from psro_nfsp.games.sources.registry import is_object_name

logger = logging.getLogger(__name__)

_COMPILER_VERSION = 6  # raise this whenever the compiler's output changes


def load_compiled(name: str | os.PathLike[str]) -> CompiledTree:
    """The compiled game: from the cache, or compiled anew if its entry is stale or damaged."""
    name = os.fspath(name)
    game, sources = load_with_sources(name)
    compiled = _read_or_compile(name, game, sources)
    encoder = own_parts(name, game).encoder
    return compiled.with_encoder(encoder) if encoder else compiled


def _read_or_compile(name: str, game: pyspiel.Game, sources: list[Path]) -> CompiledTree:
    with contextlib.suppress(InputError):  # the compiler gives a better message
        if warning := infostate_reader(name, game).warning:
            logger.warning("%s", warning)
    refuse_own_chance(name, game)
    if is_object_name(name):  # nothing would tell whether an entry is of the same game
        with game_errors(f"cannot play game {name!r}"):
            return compile_game(name, game)
    path = cache_folder() / f"{_key(name, game, sources)}.safetensors"
    with contextlib.suppress(InputError):  # the entry is missing or damaged
        return read_compiled(path, name)

    if parse_name(name).is_python_file:
        _run_cheap_checks(name, game)
    with game_errors(f"cannot play game {name!r}"):
        compiled = compile_game(name, game)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        save_compiled(path, compiled)
    except OSError as error:
        logger.warning("cannot cache the compiled game in %s: %s", path.parent, error.strerror)
    return compiled


def _key(name: str, game: pyspiel.Game, sources: list[Path]) -> str:
    """A digest of everything that the arrays depend on."""
    digest = hashlib.sha256(
        f"{_COMPILER_VERSION} {pyspiel.__version__} {game} {name}".encode(errors="replace")
    )
    for path in sources:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:32]


def _run_cheap_checks(name: str, game: pyspiel.Game) -> None:
    report = check_game(name, game, CHEAP)
    if report.faults:
        message = f"{name} has a fault: {report.faults[0]}; `psro-nfsp check` lists them all"
        if [fault.kind for fault in report.faults] == ["imperfect recall"]:
            raise ImperfectRecallError(message)
        raise InputError(message)
    for finding in report.findings:
        logger.warning("%s", finding)
