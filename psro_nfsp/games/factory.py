"""Choosing between a game's compiled and live forms."""

from pathlib import Path
from typing import Literal

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.cache import load_compiled
from psro_nfsp.games.compiled.compiler import ImperfectRecallError
from psro_nfsp.games.compiled.storage import read_compiled, save_compiled
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.games.limits import GameTooLargeError
from psro_nfsp.games.live import Game, LiveGame
from psro_nfsp.games.names import parse_name

Simulator = Literal["auto", "compiled", "live"]

GAME_COPY = "game.safetensors"  # in the folder of a run whose game came from a file


def open_game(name: str, simulator: Simulator = "auto") -> Game:
    """ "auto" compiles a game unless it is too large."""
    try:
        compiled = load_compiled(name)
    except (GameTooLargeError, ImperfectRecallError) as error:
        if simulator == "live" or (simulator == "auto" and isinstance(error, GameTooLargeError)):
            return LiveGame(name, obstacle=str(error))
        raise
    return LiveGame(name, compiled) if simulator == "live" else compiled


def open_stored(name: str, folder: Path, simulator: Simulator = "auto") -> Game:
    """The game that a stored run or policy names. Opening those never runs anyone's code."""
    with game_errors(f"cannot load game {name!r}"):
        parsed = parse_name(name)
    if parsed.path and simulator != "live" and (folder / GAME_COPY).exists():
        return read_compiled(folder / GAME_COPY, name)
    _refuse_code(name)
    return open_game(name, simulator)


def playable(game: Game, named: bool) -> LiveGame:
    """The game with its states. A Python file is run only if the user has `named` it."""
    if isinstance(game, LiveGame):
        return game
    if not named:
        _refuse_code(game.name)
    if parse_name(game.name).path:  # which may have changed since the run's copy was made
        refuse_other_game("the policy", game.fingerprint, load_compiled(game.name))
    return LiveGame(game.name, game)


def _refuse_code(name: str) -> None:
    if parse_name(name).is_code:
        raise InputError(
            f"its game is the Python file {name!r}, which is run only if you name it: add --game"
        )


def store_copy(game: Game, folder: Path) -> None:
    """A file can be edited or lost, so a run keeps the game that it was trained on."""
    if game.compiled and parse_name(game.name).path:
        save_compiled(folder / GAME_COPY, game.compiled)
