"""One role inside one Ray actor."""

import os
import socket
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Concatenate, Generic

import ray

from psro_nfsp.common.costs import CostMeter, Costs
from psro_nfsp.distributed.futures import Future, Results
from psro_nfsp.distributed.placement import Actor, ActorLocation, Arguments, Result, Role
from psro_nfsp.distributed.ray_future import Awaited, RayFuture, require_ray


class Recipe(Generic[Role]):
    """How to build a role. Its arguments, which hold the game, go to the object store once."""

    def __init__(self, name: str, build: Callable[[], Role]) -> None:
        self.name = name
        self._build = RayFuture(ray.put(build))

    def build(self) -> Role:
        return self._build.result()()


@dataclass(frozen=True)
class _Delivery:
    """Stands for an argument that is one of the delivered values, or several of them."""

    positions: int | slice


@dataclass(frozen=True)
class _Call:
    method_name: str
    args: list[object]
    kwargs: dict[str, object]


class _Host:
    """Builds its role at the first call, so that a restarted actor needs nothing from its past."""

    instance: object = None
    meter: CostMeter | None = None  # it starts once the role has been built

    def run(self, recipe: Recipe[object] | None, call: _Call, *delivered: object) -> object:
        if recipe:
            self._build(recipe)

        def fill_in(argument: object) -> object:
            return delivered[argument.positions] if isinstance(argument, _Delivery) else argument

        args = [fill_in(argument) for argument in call.args]
        kwargs = {name: fill_in(argument) for name, argument in call.kwargs.items()}
        return getattr(self.instance, call.method_name)(*args, **kwargs)

    def locate(self, recipe: Recipe[object]) -> ActorLocation:
        self._build(recipe)
        return ActorLocation(
            role=recipe.name,
            node=ray.get_runtime_context().get_node_id(),
            address=ray.util.get_node_ip_address(),
            host=socket.gethostname(),
            pid=os.getpid(),
        )

    def read_costs(self) -> Costs:
        return self.meter.read() if self.meter else Costs()

    def _build(self, recipe: Recipe[object]) -> None:
        if self.instance is None:
            self.instance = recipe.build()
            self.meter = CostMeter()


class RayActor(Actor[Role]):
    """`locate` has to be called first, since it builds the role."""

    def __init__(
        self, recipe: Recipe[Role], check_health: Callable[[], None], options: dict[str, object]
    ) -> None:
        """`options` are those of Ray's actors."""
        self.recipe = recipe
        self.check_health = check_health
        self.may_restart = "max_restarts" in options
        # A subclass with the role's name is what Ray's tools and `ps` then show.
        actor_class: Any = ray.remote(type(recipe.name, (_Host,), {}))
        self.handle = actor_class.options(enable_task_events=False, **options).remote()

    def submit(
        self,
        method: Callable[Concatenate[Role, Arguments], Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Future[Result]:
        require_ray()
        # Ray delivers the values of references only if they are arguments of their own.
        to_deliver: list[object] = []

        def set_aside(argument: object) -> object:
            if isinstance(argument, Awaited):
                to_deliver.append(argument.reference)
                return _Delivery(len(to_deliver) - 1)
            if not isinstance(argument, Results):
                return argument
            start = len(to_deliver)
            for future in argument.futures:
                if isinstance(future, RayFuture):
                    to_deliver.append(future.reference)
                else:
                    to_deliver.append(future.result())
            return _Delivery(slice(start, len(to_deliver)))

        call = _Call(
            method.__name__,
            [set_aside(argument) for argument in args],
            {name: set_aside(argument) for name, argument in kwargs.items()},
        )
        recipe = self.recipe if self.may_restart else None
        return RayFuture(self.handle.run.remote(recipe, call, *to_deliver), self.check_health)

    def locate(self) -> RayFuture[ActorLocation]:
        return RayFuture(self.handle.locate.remote(self.recipe), self.check_health)

    def read_costs(self) -> RayFuture[Costs]:
        """The answer covers all the calls that were submitted before."""
        require_ray()
        return RayFuture(self.handle.read_costs.remote(), self.check_health)

    def end(self) -> None:
        ray.kill(self.handle)
