"""Running a user's .py file, and finding the game in it."""

import inspect
import os
import re
import sys
import types
import uuid
from collections.abc import Callable, Collection
from pathlib import Path
from unittest import mock

import pyspiel

from psro_nfsp.common.errors import InputError, needing_extra, unknown
from psro_nfsp.common.files import read_text
from psro_nfsp.games.errors import is_users_file
from psro_nfsp.games.names import GameName, Parameters

MAX_BYTES = 10_000_000
_RELATIVE_IMPORT = re.compile(r"^\s*from\s+\.", re.MULTILINE)

GameClass = type[pyspiel.Game]


class PythonFile:
    """A file that has been run, and the OpenSpiel game or PettingZoo environment found in it."""

    def __init__(self, name: GameName) -> None:
        path = Path(str(name.path))
        # Watch the file's calls of `register_game(game_type, game_class)`.
        with mock.patch.object(pyspiel, "register_game", wraps=pyspiel.register_game) as register:
            module, other_sources = _run_game_file(path)
        registered_types: dict[GameClass, pyspiel.GameType] = {}
        for call in register.mock_calls:
            if len(call.args) >= 2:
                game_type, game_class = call.args[:2]
                registered_types[game_class] = game_type

        self.sources = [path, *other_sources]
        self.environment_creator = _find_environment_creator(name, module)
        self.defaults: Parameters | None = None  # if they are known before the game is built
        self.registers_its_game = False
        if self.environment_creator is None:
            self.game_class = _find_game_class(name, module, registered_types)
            self.registers_its_game = self.game_class in registered_types
            game_type = registered_types.get(self.game_class) or _only_game_type(module)
            self.defaults = game_type.parameter_specification if game_type else None

    def has_parameter(self, key: str) -> bool:
        return key in (self.defaults or {})

    def parameters_for(self, name: GameName) -> Parameters:
        """The game is given its defaults too, as `pyspiel.load_game` would do."""
        if self.defaults is not None:
            return self.defaults | name.typed_parameters(self.defaults)
        if name.parameters:
            game = self.construct(name.parameters)
            return name.typed_parameters(game.get_type().parameter_specification)
        return {}

    def construct(self, parameters: Parameters) -> pyspiel.Game:
        """Build the game, whose constructor may require parameters, accept them, or take none."""
        signature = inspect.signature(self.game_class.__init__)
        arguments_after_self = list(signature.parameters.values())[1:]
        if not arguments_after_self:
            return self.game_class()
        requires_parameters = arguments_after_self[0].default is inspect.Parameter.empty
        if parameters or requires_parameters:
            return self.game_class(parameters)
        return self.game_class()


def _run_game_file(path: Path) -> tuple[types.ModuleType, list[Path]]:
    try:
        return run_file(path)
    except ModuleNotFoundError as error:
        if error.name not in ("pettingzoo", "gymnasium"):
            raise
        with needing_extra("pettingzoo", str(path)):
            raise


def run_file(path: Path) -> tuple[types.ModuleType, list[Path]]:
    """Run the file as a new module. Return the module, and the files that it may depend on.

    Those are the .py files in its folder, and the ones that it imports from below that folder.
    If it is part of a package, the same goes for the package's folders. The file and these
    imports are read afresh on every call.
    """
    text = read_text(path, MAX_BYTES)
    code = compile(text, path, "exec", dont_inherit=True)
    folder = path.resolve().parent
    packages = _packages_around(folder, has_relative_import=bool(_RELATIVE_IMPORT.search(text)))
    top = packages[-1] if packages else folder
    import_folders = [str(folder), str(top.parent)] if packages else [str(folder)]

    module = types.ModuleType(f"game_{uuid.uuid4().hex}")
    module.__file__ = str(path)
    module.__package__ = ".".join(package.name for package in reversed(packages))
    sys.modules[module.__name__] = module
    modules_before = set(sys.modules)
    # In a package, a module beside the file must not hide the package of the same name.
    search_path = (
        [*reversed(import_folders), *sys.path]
        if (folder / f"{top.name}.py").exists()
        else [*import_folders, *sys.path]
    )
    with (
        mock.patch.object(sys, "path", search_path),
        mock.patch.object(sys, "dont_write_bytecode", new=True),
    ):
        try:
            exec(code, vars(module))
        finally:
            imported_files = _unload_users_modules(sys.modules.keys() - modules_before, top)

    # The game's methods may import from these folders later on.
    sys.path += [each for each in import_folders if each not in sys.path]
    beside = [file for each in {folder, *packages} for file in each.glob("*.py")]
    return module, sorted({*imported_files, *filter(os.path.isfile, beside)})


def _packages_around(folder: Path, has_relative_import: bool) -> list[Path]:
    """The folders of the packages that a file in this folder is part of, the innermost first."""
    packages: list[Path] = []
    for each in folder, *folder.parents:
        is_package = (each / "__init__.py").is_file() or (has_relative_import and not packages)
        if not is_package or not each.name.isidentifier():
            break
        packages.append(each)
    return packages


def _unload_users_modules(module_names: set[str], folder: Path) -> list[Path]:
    """Unload the user's own modules that lie below `folder`, and return their files."""
    files = []
    for module_name in sorted(module_names):
        module = sys.modules[module_name]
        file = getattr(module, "__file__", None)
        if file and is_users_file(file) and Path(file).is_relative_to(folder):
            files.append(Path(file))
            del sys.modules[module_name]
        elif file is None and module_name == folder.name:  # a package without an __init__.py
            del sys.modules[module_name]
    return files


def _find_game_class(
    name: GameName, module: types.ModuleType, registered_classes: Collection[GameClass]
) -> GameClass:
    """Return the class that `name` asks for, or else the only candidate in the module.

    Classes that the file defines and registers are preferred to those that it only defines, and
    those to the ones that it imports.
    """
    classes = _game_classes(module)
    if name.class_name:
        if name.class_name not in classes:
            raise InputError(f"{name.path}: {unknown('game class', name.class_name, classes)}")
        return classes[name.class_name]

    defined = [cls for cls in classes.values() if cls.__module__ == module.__name__]
    defined_and_registered = [cls for cls in defined if cls in registered_classes]
    candidates = defined_and_registered or defined or list(classes.values())
    if not candidates:
        raise InputError(
            f"{name.path} defines no subclass of pyspiel.Game, and no PettingZoo environment"
        )
    if len(set(candidates)) > 1:  # One class may go by several names.
        choices = " or ".join(f"{name.path}:{cls.__name__}" for cls in candidates)
        raise InputError(f"{name.path} defines several games: choose {choices}")
    return candidates[0]


def _only_game_type(module: types.ModuleType) -> pyspiel.GameType | None:
    """The type of a game that is not registered, if the file leaves no doubt about it."""
    game_types = [value for value in vars(module).values() if isinstance(value, pyspiel.GameType)]
    has_one_game = len(set(_game_classes(module).values())) == 1
    return game_types[0] if len(game_types) == 1 and has_one_game else None


def _find_environment_creator(
    name: GameName, module: types.ModuleType
) -> Callable[..., object] | None:
    """What creates the file's PettingZoo environment, unless an OpenSpiel game is meant."""
    game_classes = _game_classes(module)
    means_openspiel = name.class_name in game_classes if name.class_name else bool(game_classes)
    is_other_name = bool(game_classes) and not hasattr(module, name.class_name or "")
    if means_openspiel or is_other_name or "pettingzoo" not in sys.modules:
        return None
    from psro_nfsp.games.sources.pettingzoo.environments import creator_in

    return creator_in(module, name)


def _game_classes(module: types.ModuleType) -> dict[str, GameClass]:
    return {
        class_name: value
        for class_name, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, pyspiel.Game) and value is not pyspiel.Game
    }
