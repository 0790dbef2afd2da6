"""Opening a game by name, which is where its parts are chosen."""

import contextlib
import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Literal

from psro_nfsp.common.activity import activity
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import write_atomically
from psro_nfsp.games.assembly import batched_simulator, compiled_game, live_game
from psro_nfsp.games.compiled.cache import load_compiled
from psro_nfsp.games.compiled.storage import read_compiled, save_compiled
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.games.first_inputs import first_reader, refuse_forgotten_rounds, with_first_inputs
from psro_nfsp.games.game import Game
from psro_nfsp.games.infostate_reader import infostate_reader
from psro_nfsp.games.inputs import LATEST_INPUTS, InputVersion
from psro_nfsp.games.limits import GameTooLargeError
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.live.simulator import LiveSimulator
from psro_nfsp.games.names import parse_name, with_poker_rules
from psro_nfsp.games.objects import GameLike, game_name
from psro_nfsp.games.poker.definition import Definition
from psro_nfsp.games.poker.game import definition_of
from psro_nfsp.games.poker.loading import HOLDEM_TYPES
from psro_nfsp.games.recall_errors import ImperfectRecallError

logger = logging.getLogger(__name__)

SimulatorChoice = Literal["auto", "compiled", "batched", "live"]

GAME_COPY = "game.safetensors"  # in the folder of a run whose game came from a file
FILE_COPY = "game_file"  # with that file's suffix, unless it is Python


@activity("Opening the game")
def open_game(
    game: GameLike, simulator: SimulatorChoice = "auto", input_version: InputVersion = LATEST_INPUTS
) -> Game:
    """Open a game for training or evaluation, from its name, its file or a `pyspiel.Game`.

    By default it is compiled. If it is too large for that, it is simulated by its batched rules,
    or live if it has none.
    """
    name = with_poker_rules(game_name(game))
    compiled = None
    obstacle = ""
    try:
        compiled = _with_inputs(load_compiled(name), input_version)
        if input_version == 1:
            refuse_forgotten_rounds(name)
    except GameTooLargeError as error:
        if simulator == "compiled":
            raise
        obstacle = str(error)
    except ImperfectRecallError as error:
        compiled = None
        # In a game of the user's own it is more likely a mistake, so it is not passed over.
        if simulator == "compiled" or (simulator == "auto" and parse_name(name).path):
            raise ImperfectRecallError(f"{error}; simulator=live trains it all the same") from None
        obstacle = str(error)
        if simulator == "auto":
            logger.warning("%s; it is played with simulator=live", obstacle)
    if compiled:
        _warn_of_rounded_payoffs(compiled)
    if compiled and simulator in ("auto", "compiled"):
        return compiled_game(compiled)

    live = live_game(_load_playable(name, input_version, bool(compiled)), compiled, obstacle)
    if simulator == "batched":
        return _batched(live)
    return fastest_form(live) if simulator == "auto" else live


def _with_inputs(compiled: CompiledTree, input_version: InputVersion) -> CompiledTree:
    return with_first_inputs(compiled) if input_version == 1 else compiled


def _load_playable(name: str, input_version: InputVersion, is_compiled: bool) -> PlayableGame:
    return PlayableGame(name, first_reader if input_version == 1 else infostate_reader, is_compiled)


def _warn_of_rounded_payoffs(compiled: CompiledTree) -> None:
    is_inexact = compiled.sum_spread > 1e-9 * compiled.layout.payoff_bound
    if compiled.num_players == 2 and compiled.is_constant_sum and is_inexact:
        logger.warning(
            "%s is taken to be constant-sum, although the sum of its payoffs varies by %.2g",
            compiled.name,
            compiled.sum_spread,
        )


def fastest_form(game: Game) -> Game:
    """Replace the live simulator with the game's batched rules, if it has any."""
    if not isinstance(game.simulator, LiveSimulator):
        return game
    batched = batched_simulator(game.simulator.playable)
    return replace(game, simulator=batched) if batched else game


def _batched(live: Game) -> Game:
    game = fastest_form(live)
    if game is live:
        raise InputError(
            f"{live.name} has no batched simulator: use simulator: auto, or give its class a "
            "batched_rules method"
        )
    return game


def tabular_form(game: Game) -> Game:
    """The same game with a simulator that plays tables, if its whole tree is at hand."""
    if game.plays_tables or game.tree is None:
        return game
    return replace(compiled_game(game.tree), stored_in=game.stored_in)


def with_states(game: Game) -> Game:
    """The same game with a simulator that can show OpenSpiel's states, as a bot needs."""
    if not game.plays_tables:
        return game
    rules = playable(game, named=game.stored_in is None)
    return replace(live_game(rules, game.tree), stored_in=game.stored_in)


def open_stored(
    name: str, folder: Path, simulator: SimulatorChoice, input_version: InputVersion
) -> Game:
    """Open the game that a stored run or policy names. This never runs anyone's Python file."""
    with game_errors(f"cannot load game {name!r}"):
        path = parse_name(name).path
    if path and (folder / GAME_COPY).exists():
        compiled = _with_inputs(read_compiled(folder / GAME_COPY, name), input_version)
        game = replace(compiled_game(compiled), stored_in=folder.absolute())
        if simulator in ("auto", "compiled"):
            return game
        live = replace(live_game(playable(game, named=False), compiled), stored_in=game.stored_in)
        return _batched(live) if simulator == "batched" else live

    _refuse_code(name)
    files = [file_copy(path, folder), path, folder / path] if path else []
    file = next(filter(os.path.isfile, files), None)
    if file is None:
        return open_game(name, simulator, input_version)
    game = open_game(_with_data_file(name, file), simulator, input_version)
    game.name = name
    if game.tree:
        game.tree.name = name
    if game.simulator.playable:
        game.simulator.playable.name = name
    game.stored_in = folder.absolute()
    return game


def playable(game: Game, named: bool) -> PlayableGame:
    """The same game with OpenSpiel's states, which people and logs need.

    A Python file is run only if the user has `named` it in this command.
    """
    if game.simulator.playable:
        return game.simulator.playable
    if not named:
        _refuse_code(game.name)
    live = _load_playable(_name_of_same_game(game), game.encoder.version, is_compiled=True)
    live.name = game.name
    return live


def poker_rules(game: Game) -> Definition | None:
    """The game's definition, if it is our poker and its rules can be found."""
    with contextlib.suppress(InputError):
        name = parse_name(game.name)
        if name.is_poker_file or name.short_name in HOLDEM_TYPES:
            return definition_of(playable(game, named=False).openspiel)
    return None


def big_blind(game: Game) -> int | None:
    """The unit of poker's figures in mbb/g."""
    definition = poker_rules(game)
    return definition.big_blind or None if definition else None


def name_to_reopen(game: Game) -> str:
    """A name with which a new run can load the game. It is never a stored Python file's."""
    if not game.stored_in:
        return game.name
    _refuse_code(game.name)
    path = parse_name(game.name).path
    if path and file_copy(path, game.stored_in).is_file():
        return _with_data_file(game.name, file_copy(path, game.stored_in))
    return _name_of_same_game(game)


def _name_of_same_game(game: Game) -> str:
    """A name that loads the game from here, although its file may have moved or changed."""
    path = parse_name(game.name).path
    if path is None:
        return game.name
    if game.stored_in and not parse_name(game.name).is_python_file:
        # A run that has no copy was most likely trained from one of the folders above it.
        above = [folder / path for folder in (game.stored_in, *game.stored_in.parents)]
        for file in filter(os.path.isfile, [file_copy(path, game.stored_in), path, *above]):
            name = _with_data_file(game.name, file)
            with contextlib.suppress(InputError):
                refuse_other_game("the policy", game.fingerprint, load_compiled(name))
                return name
        if not path.exists():
            raise InputError(f"cannot find the game's file {path}: say where it is with --game")
    refuse_other_game("the policy", game.fingerprint, load_compiled(game.name))
    return game.name


def file_copy(path: Path, folder: Path) -> Path:
    """Where a run's `folder` keeps its copy of the game's file."""
    return folder / (FILE_COPY + path.suffix.lower())


def with_file(name: str, file: Path) -> str:
    """The name of the same game, with its parameters, read from another file."""
    return str(replace(parse_name(name), path=file))


def _with_data_file(name: str, file: Path) -> str:
    """A stored name could be crafted to read as a Python file's once it is written out again."""
    moved = with_file(name, file)
    _refuse_code(moved)
    return moved


def _refuse_code(name: str) -> None:
    if parse_name(name).is_python_file:
        raise InputError(
            f"its game is the Python file {name!r}, which is run only if you name it: add --game"
        )


def store_copy(game: Game, folder: Path, named: bool) -> None:
    """Keep a game that came from a file in a run's folder, since the file could be edited or moved.

    The file itself is known to be this game's only if the user has `named` it in this command.
    """
    name = parse_name(game.name)
    if name.path is None:
        return
    if game.tree:
        save_compiled(folder / GAME_COPY, game.tree)
    if named and not name.is_python_file and name.path.is_file():
        write_atomically(file_copy(name.path, folder), name.path.read_bytes())
