"""Running a user's .py file, and finding the game in it."""

import inspect
import os
import sys
import types
import uuid
from pathlib import Path
from typing import Any
from unittest import mock

import pyspiel

from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.common.files import read_text
from psro_nfsp.games.errors import is_users_file
from psro_nfsp.games.names import GameName

MAX_BYTES = 10_000_000


def load_python_file(name: GameName) -> tuple[pyspiel.Game, list[Path]]:
    """The game, and its sources: the .py files beside it, and those it imports from below."""
    path = Path(str(name.path))
    with mock.patch.object(pyspiel, "register_game", wraps=pyspiel.register_game) as register:
        module, helpers = run_file(path)
    registered = {call.args[1]: call.args[0] for call in register.mock_calls if len(call.args) > 1}

    cls = _find_class(name, module, list(registered))
    parameters = name.parameters
    if cls in registered:  # as pyspiel.load_game would
        name.check_parameters(defaults := registered[cls].parameter_specification)
        parameters = defaults | parameters
    arguments = list(inspect.signature(cls.__init__).parameters.values())[1:]
    required = any(argument.default is argument.empty for argument in arguments[:1])
    game = cls(parameters) if arguments and (parameters or required) else cls()
    name.check_parameters(game.get_type().parameter_specification)
    return game, [path, *helpers]


def run_file(path: Path) -> tuple[types.ModuleType, list[Path]]:
    """Run the file as a new module. It and the helpers it imports are read afresh each time."""
    code = compile(read_text(path, MAX_BYTES), path, "exec", dont_inherit=True)
    module = types.ModuleType(f"game_{uuid.uuid4().hex}")
    module.__file__ = str(path)
    folder, before = path.resolve().parent, set(sys.modules)
    sys.modules[module.__name__] = module
    helpers = []
    with (
        mock.patch.object(sys, "path", [str(folder), *sys.path]),
        mock.patch.object(sys, "dont_write_bytecode", True),
    ):
        try:
            exec(code, vars(module))
        finally:
            for imported in sorted(sys.modules.keys() - before - {module.__name__}):
                file = getattr(sys.modules[imported], "__file__", None)
                if file and is_users_file(file) and Path(file).is_relative_to(folder):
                    helpers.append(Path(file))
                    del sys.modules[imported]
    if str(folder) not in sys.path:  # for imports inside the game's methods
        sys.path.append(str(folder))
    return module, sorted({*helpers, *filter(os.path.isfile, folder.glob("*.py"))})


def _find_class(name: GameName, module: types.ModuleType, registered: list[Any]) -> Any:
    games = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, pyspiel.Game) and value is not pyspiel.Game
    }
    if name.class_name:
        if name.class_name not in games:
            raise InputError(f"{name.path}: {unknown('game class', name.class_name, games)}")
        return games[name.class_name]
    own = [cls for cls in games.values() if cls.__module__ == module.__name__]
    found = [cls for cls in own if cls in registered] or own or list(games.values())
    if not found:
        raise InputError(f"{name.path} defines no subclass of pyspiel.Game")
    if len(set(found)) > 1:
        choices = " or ".join(f"{name.path}:{cls.__name__}" for cls in found)
        raise InputError(f"{name.path} defines several games: choose {choices}")
    return found[0]
