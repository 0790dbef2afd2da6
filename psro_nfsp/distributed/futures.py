"""Typed stand-ins for values that are being computed, or that lie in another process."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar, overload

Value = TypeVar("Value", covariant=True)
Item = TypeVar("Item")


class Future(ABC, Generic[Value]):
    """It is small, so it can be sent to another actor, which then fetches the value itself."""

    @abstractmethod
    def result(self) -> Value:
        """Wait for the value, and fetch it."""

    @abstractmethod
    def wait(self) -> None:
        """Wait for the value, but leave it where it is."""

    def as_argument(self) -> Value:
        """What to give `Actor.submit`, so that the actor gets the value and the caller need not."""
        return self.result()


@dataclass(frozen=True)
class Finished(Future[Value]):
    """A value that is in this process."""

    value: Value

    def result(self) -> Value:
        return self.value

    def wait(self) -> None:
        """There is nothing to wait for."""


@dataclass(frozen=True)
class Awaited:
    """An argument of a call, which the actor gets as the future's value."""

    future: Future[object]


def gather(futures: Iterable[Future[Item]]) -> list[Item]:
    """Fetch all results. The calls are all made first, so that they run side by side."""
    return [future.result() for future in list(futures)]


class Results(Sequence[Value]):
    """The results of several futures, as a sequence that fetches them only if it is read.

    Given as an argument of `Actor.submit`, it reaches the actor as a plain sequence. That is how
    episodes go from rollout workers to learners without passing through the driver.
    """

    def __init__(self, futures: Iterable[Future[Value]]) -> None:
        self.futures = list(futures)

    def wait(self) -> None:
        for future in self.futures:
            future.wait()

    def __len__(self) -> int:
        return len(self.futures)

    def __iter__(self) -> Iterator[Value]:
        return (future.result() for future in self.futures)

    @overload
    def __getitem__(self, index: int) -> Value: ...

    @overload
    def __getitem__(self, index: slice) -> "Results[Value]": ...

    def __getitem__(self, index: int | slice) -> "Value | Results[Value]":
        if isinstance(index, slice):
            return Results(self.futures[index])
        return self.futures[index].result()

    @staticmethod
    def chain(parts: "Iterable[Results[Item]]") -> "Results[Item]":
        return Results(future for part in parts for future in part.futures)
