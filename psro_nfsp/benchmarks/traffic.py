"""Counting the bytes that each role sends and receives, by running all of them in this process."""

import pickle
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Concatenate, cast

from psro_nfsp.distributed.futures import Future, Results, Value
from psro_nfsp.distributed.placement import (
    Actor,
    Arguments,
    LocalActor,
    LocalPlacement,
    Result,
    Role,
)

DRIVER = "driver"


class CountingPlacement(LocalPlacement):
    """A value's pickled size counts once for its maker, and once for each process that reads it."""

    def __init__(self) -> None:
        self.bytes: Counter[str] = Counter()  # by process
        self.num_actors = 0

    def start_learner(
        self, role: Callable[Arguments, Role], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Actor[Role]:
        self.num_actors += 1
        name = f"{role.__name__} {self.num_actors}"
        return _CountingActor(role(*args, **kwargs), name, self.bytes)

    def start_helpers(
        self,
        count: int,
        role: Callable[Arguments, Role],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Sequence[Actor[Role]]:
        return [self.start_learner(role, *args, **kwargs) for _ in range(count)]

    def put(self, value: Result) -> Future[Result]:
        return _Stored.by(DRIVER, value, self.bytes)


@dataclass(frozen=True)
class _Stored(Future[Value]):
    value: Value
    size: int
    bytes: Counter[str]

    @staticmethod
    def by(maker: str, value: Result, counts: Counter[str]) -> "_Stored[Result]":
        size = len(pickle.dumps(value))
        counts[maker] += size
        return _Stored(value, size, counts)

    def result(self) -> Value:
        """Actors get their values from `_CountingActor`, so only the driver calls this."""
        return self.read_by(DRIVER)

    def read_by(self, reader: str) -> Value:
        self.bytes[reader] += self.size
        return self.value

    def wait(self) -> None:
        """There is nothing to wait for."""

    def as_argument(self) -> Value:
        return cast(Value, self)


class _CountingActor(LocalActor[Role]):
    def __init__(self, instance: Role, name: str, counts: Counter[str]) -> None:
        super().__init__(instance)
        self.name = name
        self.counts = counts

    def submit(
        self,
        method: Callable[Concatenate[Role, Arguments], Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Future[Result]:
        values = [self._deliver(argument) for argument in args]
        result = getattr(self.instance, method.__name__)(*values, **kwargs)
        return _Stored.by(self.name, result, self.counts)

    def _deliver(self, argument: object) -> object:
        if isinstance(argument, Results):
            return [self._deliver(future) for future in argument.futures]
        if not isinstance(argument, _Stored):
            argument = _Stored.by(DRIVER, argument, self.counts)
        return argument.read_by(self.name)
