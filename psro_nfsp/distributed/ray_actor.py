"""One role inside one Ray actor."""

import os
import socket
from collections.abc import Callable
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.distributed.placement import ActorLostError, Future


class Recipe:
    """How to build a role. Its arguments, which hold the game, go to the object store once."""

    def __init__(self, role: Callable[..., Any], args: tuple[Any, ...]) -> None:
        self.name = role.__name__
        self.reference = ray.put((role, args))


class _Host:
    """Builds its role at the first call, so that a restarted actor needs nothing from its past."""

    role: Any = None

    def call(self, recipe: Recipe | None, method: str, *args: Any) -> Any:
        return getattr(self._built(recipe), method)(*args)

    def locate(self, recipe: Recipe) -> dict[str, Any]:
        self._built(recipe)
        return {
            "role": recipe.name,
            "node": ray.get_runtime_context().get_node_id(),
            "address": ray.util.get_node_ip_address(),
            "host": socket.gethostname(),
            "pid": os.getpid(),
        }

    def _built(self, recipe: Recipe | None) -> Any:
        if self.role is None and recipe:
            role, args = ray.get(recipe.reference)
            self.role = role(*args)
        return self.role


class RayActor:
    def __init__(self, recipe: Recipe, **options: Any) -> None:
        self.recipe = recipe
        self.restarts = "max_restarts" in options
        named: Any = ray.remote(type(recipe.name, (_Host,), {}))  # the name that Ray and ps show
        self.handle = named.options(enable_task_events=False, **options).remote()

    def call(self, method: str, *args: Any) -> Future:
        """`locate` has to come first. Only an actor that may restart needs its recipe again."""
        return self.handle.call.remote(self.recipe if self.restarts else None, method, *args)

    def locate(self) -> Future:
        return self.handle.locate.remote(self.recipe)

    def end(self) -> None:
        ray.kill(self.handle)


def translate(error: RayError) -> Exception:
    """An exception in a role's own code would happen again; anything else is a lost actor."""
    cause: BaseException = error
    while isinstance(cause, RayTaskError):
        cause = cause.cause
    if isinstance(cause, InputError | RunError):
        return cause
    if not isinstance(cause, RayError):
        return RunError(f"an actor raised {type(cause).__name__}: {cause}\n\n{error}")
    return ActorLostError(f"an actor was lost ({type(cause).__name__})")
