"""Compiled games on disk."""

import contextlib
import hashlib
import logging
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import pyspiel

from psro_nfsp import archive
from psro_nfsp.errors import InputError
from psro_nfsp.games.compiled import CompiledGame, Layout, Seat, Tree
from psro_nfsp.games.compiler import compile_game
from psro_nfsp.games.loading import load_game, openspiel_errors, tidy

logger = logging.getLogger(__name__)

_KIND, _FORMAT = "compiled game", 2  # raise the format whenever the compiler's output changes


def load_compiled(name: str) -> CompiledGame:
    """The compiled game: from the cache, or compiled anew if its entry is stale or damaged."""
    game = load_game(name)
    path = cache_folder() / f"{_key(name, game)}.safetensors"
    with contextlib.suppress(InputError):
        return _from_state(name, archive.load(path, _KIND, _FORMAT))

    with openspiel_errors(f"cannot play game {name!r}"):
        compiled = compile_game(name, game)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        archive.save(path, _KIND, _FORMAT, _to_state(compiled))
    except OSError as error:
        logger.warning("cannot cache the compiled game in %s: %s", path.parent, error.strerror)
    return compiled


def cache_folder() -> Path:
    if chosen := os.environ.get("PSRO_NFSP_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "psro-nfsp"


def _key(name: str, game: pyspiel.Game) -> str:
    """A digest of everything that the arrays depend on."""
    digest = hashlib.sha256(f"{_FORMAT} {pyspiel.__version__} {game}".encode())
    for path in _files_named(pyspiel.game_parameters_from_string(tidy(name))):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:32]


def _files_named(parameters: dict[str, Any]) -> list[Path]:
    files = []
    for key, value in sorted(parameters.items()):
        if isinstance(value, dict):
            files += _files_named(value)
        elif key == "filename" and Path(value).is_file():
            files.append(Path(value))
    return files


def _fields(record: Any) -> archive.State:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _to_state(game: CompiledGame) -> archive.State:
    layout = _fields(game.layout) | {"seats": [_fields(seat) for seat in game.seats]}
    return _fields(game) | {"layout": layout, "tree": _fields(game.tree)}


def _from_state(name: str, state: archive.State) -> CompiledGame:
    seats = [Seat(**seat) for seat in state["layout"]["seats"]]
    layout = Layout(**state["layout"] | {"seats": seats})
    return CompiledGame(name, layout, Tree(**state["tree"]), state["chance"], state["returns"])
