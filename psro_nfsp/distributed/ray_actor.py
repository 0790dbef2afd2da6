"""One role inside one Ray actor."""

import functools
import os
import socket
import time
from collections import defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, cast

import ray

from psro_nfsp.common.archive import State
from psro_nfsp.common.costs import CostMeter, Costs
from psro_nfsp.distributed.futures import Awaited, Future, Results
from psro_nfsp.distributed.placement import Actor, ActorLocation, Arguments, Result, Role, Stateful
from psro_nfsp.distributed.ray_future import RayFuture, require_ray


class RoleBuilder(Generic[Role]):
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

    def __init__(self) -> None:
        self.instance: object = None
        self.meter: CostMeter | None = None  # it starts once the role has been built
        self.copies: dict[int, deque[object]] = defaultdict(lambda: deque(maxlen=2))

    def run(self, builder: RoleBuilder[object] | None, call: _Call, *delivered: object) -> object:
        if builder:
            self._build(builder)

        def fill_in(argument: object) -> object:
            return delivered[argument.positions] if isinstance(argument, _Delivery) else argument

        args = [fill_in(argument) for argument in call.args]
        kwargs = {name: fill_in(argument) for name, argument in call.kwargs.items()}
        return getattr(self.instance, call.method_name)(*args, **kwargs)

    @ray.method(num_returns=2)
    def run_with_state(
        self, builder: RoleBuilder[object] | None, call: _Call, *delivered: object
    ) -> tuple[object, State]:
        return self.run(builder, call, *delivered), cast(Stateful, self.instance).state()

    def locate(self, builder: RoleBuilder[object]) -> ActorLocation:
        self._build(builder)
        return ActorLocation(
            role=builder.name,
            node=ray.get_runtime_context().get_node_id(),
            address=ray.util.get_node_ip_address(),
            host=socket.gethostname(),
            pid=os.getpid(),
        )

    def confirm(self, *results: object) -> None:
        """Ray fails the call if it cannot deliver the results."""

    def keep_copy(self, key: int, value: object) -> None:
        """Ray keeps a value that it has delivered on this node, as long as it is in use."""
        self.copies[key].append(value)

    def read_costs(self) -> Costs:
        return self.meter.read() if self.meter else Costs()

    def _build(self, builder: RoleBuilder[object]) -> None:
        if self.instance is None:
            self.instance = builder.build()
            self.meter = CostMeter()


@functools.cache
def _actor_class(name: str) -> Any:
    """A subclass with the role's name is what Ray's tools and `ps` then show."""
    return ray.remote(type(name, (_Host,), {}))


def _reference_or_value(future: Future[object]) -> object:
    return future.reference if isinstance(future, RayFuture) else future.result()


class RayActor(Actor[Role]):
    """`locate` has to be called first, since it builds the role."""

    def __init__(
        self,
        builder: RoleBuilder[Role],
        check_health: Callable[[], None],
        options: dict[str, object],
    ) -> None:
        """`options` are those of Ray's actors."""
        self.builder = builder
        self.check_health: Callable[[], None] | None = check_health
        self.may_restart = "max_restarts" in options
        self.reserves_resources = bool(options["num_cpus"] or options.get("num_gpus"))
        self.location: ActorLocation | None = None  # the latest that it has reported
        self.created_at = time.monotonic()
        self.handle = (
            _actor_class(builder.name).options(enable_task_events=False, **options).remote()
        )

    def submit(
        self,
        method: Callable[Concatenate[Role, Arguments], Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Future[Result]:
        reference = self.handle.run.remote(*self._arguments(method.__name__, args, kwargs))
        return RayFuture(reference, self.check_health)

    def submit_with_state(
        self,
        method: Callable[Concatenate[Role, Arguments], Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> tuple[Future[Result], Future[State]]:
        arguments = self._arguments(method.__name__, args, kwargs)
        result, state = self.handle.run_with_state.remote(*arguments)
        return RayFuture(result, self.check_health), RayFuture(state, self.check_health)

    def _arguments(
        self, method_name: str, args: Sequence[object], kwargs: Mapping[str, object]
    ) -> list[object]:
        """Those of `_Host.run`."""
        require_ray()
        # Ray delivers the values of references only if they are arguments of their own.
        to_deliver: list[object] = []

        def set_aside(argument: object) -> object:
            if isinstance(argument, Awaited):
                to_deliver.append(_reference_or_value(argument.future))
                return _Delivery(len(to_deliver) - 1)
            if not isinstance(argument, Results):
                return argument
            start = len(to_deliver)
            to_deliver.extend(map(_reference_or_value, argument.futures))
            return _Delivery(slice(start, len(to_deliver)))

        call = _Call(
            method_name,
            [set_aside(argument) for argument in args],
            {name: set_aside(argument) for name, argument in kwargs.items()},
        )
        builder = self.builder if self.may_restart else None
        return [builder, call, *to_deliver]

    def confirm(self, *results: Future[object]) -> Future[None]:
        references = map(_reference_or_value, results)
        return RayFuture(self.handle.confirm.remote(*references), self.check_health)

    def keep_copy(self, key: int, value: Future[object]) -> Future[None]:
        call = self.handle.keep_copy.remote(key, _reference_or_value(value))
        return RayFuture(call, self.check_health)

    def locate(self) -> RayFuture[ActorLocation]:
        return RayFuture(self.handle.locate.remote(self.builder), self.check_health)

    def read_costs(self) -> RayFuture[Costs]:
        """The answer covers all the calls that were submitted before."""
        require_ray()
        return RayFuture(self.handle.read_costs.remote(), self.check_health)

    def end(self) -> None:
        self.has_ended = True
        ray.kill(self.handle)

    def __getstate__(self) -> dict[str, object]:
        """A shard calls its own workers, but only the driver watches the cluster's health."""
        return vars(self) | {"check_health": None}
