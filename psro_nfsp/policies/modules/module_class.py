"""The class of a network, in a form that can be sent to workers and needs no torch until used."""

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.common.user_files import UserFiles
from psro_nfsp.games.errors import describe_error, game_errors
from psro_nfsp.games.sources.python_file import run_file
from psro_nfsp.policies.modules.names import CNN, file_and_class, is_users_network

if TYPE_CHECKING:
    from torch import nn

_loaded_classes: dict[tuple[str, str], "type[nn.Module]"] = {}  # by files' digest and class name
_generator_lock = threading.Lock()  # evaluation builds modules while training goes on


@dataclass(frozen=True)
class ModuleClass:
    """Only `named` reads a user's file, so a name that was merely stored can run nothing."""

    name: str  # cnn, or FILE.py:Class
    files: UserFiles | None = None

    @classmethod
    def named(cls, name: str) -> "ModuleClass":
        """The class that the user has named in this command. Its file is run."""
        if not is_users_network(name):
            return cls(name)
        path, class_name = file_and_class(name)
        found, other_files = _run(path, class_name)
        files = UserFiles([path, *other_files])
        _loaded_classes[files.digest, class_name] = found
        return cls(name, files)

    def build(self, input_shape: tuple[int, ...], num_outputs: int, seed: int) -> "nn.Module":
        """A new module, in evaluation mode. The caller's random generators are left alone.

        The mode never changes. Dropout and batch statistics would make a network play differently
        from how it learns, and make its outputs depend on the other rows of a batch.
        """
        import torch

        module_class = self._load()
        with _generator_lock, torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(seed)
            try:
                return module_class(input_shape, num_outputs).eval()
            except InputError:
                raise
            except Exception as error:
                cause = describe_error(error)
                if isinstance(error, TypeError) and "tuple" in cause:
                    cause = f"its first argument is a shape, and not a number of inputs ({cause})"
                raise InputError(
                    f"cannot build {self.name} for inputs {input_shape} and {num_outputs} "
                    f"outputs: {cause}"
                ) from error

    def _load(self) -> "type[nn.Module]":
        if self.name == CNN:
            from psro_nfsp.policies.modules.cnn import BoardNetwork  # loads torch

            return BoardNetwork
        assert self.files, "only a class that the user has named may be run"
        _, class_name = file_and_class(self.name)
        key = self.files.digest, class_name
        if key not in _loaded_classes:
            _loaded_classes[key], _ = _run(self.files.local_main_file(), class_name)
        return _loaded_classes[key]


def _run(path: Path, class_name: str) -> "tuple[type[nn.Module], list[Path]]":
    """Run the file. Return the class, and the other files that it may depend on."""
    from torch import nn

    with game_errors(f"cannot load the network in {path}"):
        module, other_files = run_file(path)
    classes = {
        name: value
        for name, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, nn.Module)
    }
    if class_name not in classes:
        raise InputError(f"{path}: {unknown('subclass of torch.nn.Module', class_name, classes)}")
    return classes[class_name], other_files
