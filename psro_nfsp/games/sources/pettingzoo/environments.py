"""Creating a PettingZoo environment, from the registry or from a user's file."""

import contextlib
import inspect
import re
import types
from collections.abc import Callable
from functools import partial

import pettingzoo
from pettingzoo import AECEnv, ParallelEnv
from pettingzoo.env_registry.exceptions import FailedToImport, PettingZooRegistryError
from pettingzoo.utils import wrappers

from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.games.names import GameName
from psro_nfsp.games.sources.pettingzoo.loops import Environment

# It takes the parameters in the game's name.
Creator = Callable[..., object]

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)[eE][+-]?\d+|inf|\d+(_\d+)+)")
_CUSTOMARY_CREATORS = ("env", "parallel_env", "raw_env")
# These only catch a caller's mistakes, such as an illegal action, and take most of a step's time.
_CHECKING_WRAPPERS = (
    wrappers.OrderEnforcingWrapper,
    wrappers.AssertOutOfBoundsWrapper,
    wrappers.TerminateIllegalWrapper,
)


def registered_creator(registry_id: str) -> Creator:
    """The turn-based form is preferred, if the environment has both."""
    for kind in "aec", "parallel":
        try:
            spec = pettingzoo.spec(kind, registry_id)
        except PettingZooRegistryError:
            continue
        return partial(pettingzoo.make, kind, spec)
    known_ids = {*pettingzoo.aec_registry, *pettingzoo.parallel_registry}
    raise InputError(unknown("PettingZoo environment", registry_id, known_ids))


def creator_in(module: types.ModuleType, name: GameName) -> Creator | None:
    """The class or function that `name` asks for, or a customary one, or the only class."""
    all_classes = {
        class_name: value
        for class_name, value in vars(module).items()
        if isinstance(value, type)
        and issubclass(value, AECEnv | ParallelEnv)
        and not value.__module__.startswith("pettingzoo.")
    }
    own = {key: value for key, value in all_classes.items() if value.__module__ == module.__name__}
    classes = own or all_classes  # a package's __init__.py only imports its class
    if name.class_name:
        creator = getattr(module, name.class_name, None)
        if not (inspect.isclass(creator) or inspect.isfunction(creator)):
            raise InputError(f"{name.path}: {unknown('environment', name.class_name, classes)}")
        return creator

    for customary_name in _CUSTOMARY_CREATORS:
        creator = getattr(module, customary_name, None)
        if callable(creator):
            return creator
    if len(set(classes.values())) > 1:
        choices = " or ".join(f"{name.path}:{class_name}" for class_name in classes)
        raise InputError(f"{name.path} defines several environments: choose {choices}")
    return next(iter(classes.values()), None)


def create(creator: Creator, name: GameName) -> Environment:
    """The environment as its user would have it."""
    try:
        environment = creator(**{key: _in_python(value) for key, value in name.parameters.items()})
    except FailedToImport as error:
        raise InputError(f"cannot load game '{name}': {error.__cause__}. {error}") from None
    if not isinstance(environment, AECEnv | ParallelEnv):
        raise InputError(
            f"{name} gives a {type(environment).__name__}, and not a PettingZoo AECEnv or "
            "ParallelEnv"
        )
    return environment


def without_checks(environment: Environment) -> Environment:
    while type(environment) in _CHECKING_WRAPPERS:
        environment = environment.env
    return environment


def _in_python(parameter: object) -> object:
    """OpenSpiel's parser leaves None, and numbers such as 1e-3, as text."""
    if parameter == "None":
        return None
    if isinstance(parameter, str) and _NUMBER.fullmatch(parameter):
        with contextlib.suppress(ValueError):
            return int(parameter)
        return float(parameter)
    return parameter
