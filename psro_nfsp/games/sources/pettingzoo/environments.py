"""Creating a PettingZoo environment, from the registry or from a user's file."""

import inspect
import types
from collections.abc import Callable
from functools import partial

import pettingzoo
from pettingzoo import AECEnv, ParallelEnv
from pettingzoo.env_registry.exceptions import FailedToImport, PettingZooRegistryError
from pettingzoo.utils import wrappers
from pettingzoo.utils.conversions import parallel_to_aec_wrapper

from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.games.names import GameName

# It takes the parameters in the game's name.
Creator = Callable[..., object]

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
    classes = {
        class_name: value
        for class_name, value in vars(module).items()
        if isinstance(value, type)
        and issubclass(value, AECEnv | ParallelEnv)
        and value.__module__ == module.__name__
    }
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


def create(creator: Creator, name: GameName) -> AECEnv:
    """A turn-based environment, in which a parallel one's agents choose in turn, unseen."""
    arguments = {key: None if value == "None" else value for key, value in name.parameters.items()}
    try:
        environment = creator(**arguments)
    except FailedToImport as error:
        raise InputError(f"cannot load game '{name}': {error.__cause__}. {error}") from None

    if isinstance(environment, ParallelEnv):
        # The conversion expects these two, which an environment that draws nothing often lacks.
        for attribute, default in ("metadata", {}), ("render_mode", None):
            if not hasattr(environment, attribute):
                setattr(environment, attribute, default)
        return parallel_to_aec_wrapper(environment)
    if not isinstance(environment, AECEnv):
        raise InputError(
            f"{name} gives a {type(environment).__name__}, and not a PettingZoo AECEnv or "
            "ParallelEnv"
        )
    while type(environment) in _CHECKING_WRAPPERS:
        environment = environment.env
    return environment
