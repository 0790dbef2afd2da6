"""A user's bot: a function, a class or an object, from a file or from the calling program."""

import functools
import inspect
import random
import types
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyspiel

from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.common.user_files import UserFiles
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.sources.python_file import run_file
from psro_nfsp.policies.bots.bot import AnsweringBot, Bot, original_rules
from psro_nfsp.policies.bots.names import file_and_name
from psro_nfsp.policies.bots.stepped import SteppedBot, restart_method

# The parameters that we can fill in, of a class or a function that makes a bot.
_PLAYER = "player", "player_id"
_RANDOMNESS = "seed", "rng", "random_state"
_KNOWN_PARAMETERS = "game", "player_ids", *_PLAYER, *_RANDOMNESS
_GENERATORS = random.Random, np.random.RandomState, np.random.Generator
_KINDS = "a function from a state to {action: probability}, an OpenSpiel policy, or a pyspiel.Bot"

_modules: dict[str, types.ModuleType] = {}  # by the digest of their files


@dataclass(frozen=True)
class _InFile:
    """It travels with its files, so that any node can run them."""

    files: UserFiles
    name: str

    def find(self) -> Any:
        if self.files.digest not in _modules:
            _modules[self.files.digest], _ = _run(self.files.local_main_file())
        return getattr(_modules[self.files.digest], self.name)


@dataclass(frozen=True)
class _Maker:
    source: Any  # an `_InFile`, or the user's object itself

    @property
    def found(self) -> Any:
        return self.source.find() if isinstance(self.source, _InFile) else self.source

    def __call__(self, game: pyspiel.Game, player: int, seed: int) -> Any:
        found = self.found
        if not _makes_bots(found):
            return found
        known = {"game": game, "player_ids": list(range(game.num_players())), "seed": seed}
        known |= dict.fromkeys(_PLAYER, player)
        arguments = {}
        for name, parameter in _parameters(found).items():
            if name in known:
                arguments[name] = known[name]
            elif name in _RANDOMNESS:
                arguments[name] = np.random.RandomState(seed)
            elif parameter.default is parameter.empty:
                raise InputError(
                    f"it needs the argument `{name}`, but we can give only "
                    f"{', '.join(_KNOWN_PARAMETERS)}: write a function of those that makes it"
                )
        return found(**arguments)


def could_be_bot(source: object) -> bool:
    return callable(source) or hasattr(source, "step")


def bot_in_file(policy: str, game: pyspiel.Game) -> Bot:
    """This runs the file, so the user must have named it in this command."""
    path, name = file_and_name(policy)
    module, other_files = _run(path)
    if not hasattr(module, name):
        own = [
            key
            for key, value in vars(module).items()
            if could_be_bot(value) and getattr(value, "__module__", None) == module.__name__
        ]
        raise InputError(f"{path}: {unknown('bot', name, own)}")
    files = UserFiles([path, *other_files])
    _modules[files.digest] = module
    return users_bot(policy, _InFile(files, name), game)


def users_bot(name: str, source: object, game: pyspiel.Game) -> Bot:
    make = _Maker(source)
    try:
        with game_errors("it cannot be made"):
            example = make(original_rules(game.new_initial_state()), 0, 0)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    if hasattr(example, "step"):
        return SteppedBot(name, make, is_reused=_is_reused(make.found, example))
    if callable(example) or hasattr(example, "action_probabilities"):
        return AnsweringBot(name, make)
    raise InputError(f"{name} is a {type(example).__name__}, but a bot is {_KINDS}")


def _is_reused(found: Any, example: object) -> bool:
    """A new object for each episode is quicker, but one with a fixed seed would repeat itself."""
    if not _makes_bots(found):
        return True
    if any(name in _RANDOMNESS for name in _parameters(found)):
        return False
    if restart_method(example) or not hasattr(example, "__dict__"):  # the latter is in C++
        return True
    return any(isinstance(each, _GENERATORS) for each in vars(example).values())


def _makes_bots(found: object) -> bool:
    """A class does, and so does a function whose first parameter is not for a state."""
    unbound = found.func if isinstance(found, functools.partial) else found
    if inspect.isclass(unbound):
        return True
    if not inspect.isfunction(unbound):
        return False
    return next(iter(_parameters(found)), "game") in _KNOWN_PARAMETERS


def _parameters(maker: Any) -> dict[str, inspect.Parameter]:
    try:
        parameters = inspect.signature(maker).parameters
    except ValueError:  # a subclass of a C++ class, without an `__init__` of its own
        return {}
    unnamed = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD
    return {name: each for name, each in parameters.items() if each.kind not in unnamed}


def _run(path: Path) -> tuple[types.ModuleType, list[Path]]:
    with game_errors(f"cannot load the bot in {path}"):
        return run_file(path)
