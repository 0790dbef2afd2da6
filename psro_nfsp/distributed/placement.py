"""Where a run's roles execute: as actors on Ray, or one call after another in this process.

A role is a plain class, such as a learner or a rollout worker. A learner holds state, which
checkpoints save. A helper holds none, so it can be restarted and its call repeated.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Concatenate, Generic, ParamSpec, Protocol, TypedDict, TypeVar, cast

from psro_nfsp.common.archive import State
from psro_nfsp.common.costs import Costs
from psro_nfsp.distributed.futures import Awaited, Finished, Future

Role = TypeVar("Role", covariant=True)
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class ActorLostError(RuntimeError):
    """State was lost with a process or a node. The run can go on from its last checkpoint."""


class ActorLocation(TypedDict):
    """An entry of actors.json."""

    role: str
    node: str
    address: str
    host: str
    pid: int


class Stateful(Protocol):
    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...


class Actor(ABC, Generic[Role]):
    """One instance of a role."""

    node = ""  # where it runs, once that is known
    has_ended = False  # whether the run has given it up

    @abstractmethod
    def submit(
        self,
        method: Callable[Concatenate[Role, Arguments], Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Future[Result]:
        """Call one of the role's methods, as in `learner.submit(Learner.learn, seed, batches)`."""

    def submit_with_state(
        self,
        method: Callable[Concatenate[Role, Arguments], Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> tuple[Future[Result], Future[State]]:
        """The same, and the role's `state()` after it. On Ray that saves the driver a call."""
        result = self.submit(method, *args, **kwargs)
        return result, cast(Actor[Stateful], self).submit(Stateful.state)

    def confirm(self, *results: Future[object]) -> Future[None]:
        """A call that fails if this actor has been lost, or if any of these results has."""
        return Finished(None)

    def keep_copy(self, key: int, value: Future[object]) -> Future[None]:
        """Hold a copy of the value on this actor's node, until two more come under this key."""
        return Finished(None)


class Placement(ABC):
    """Where a method has a body here, it is that of a placement whose actors are never lost."""

    helpers: int  # how many copies of a helper the run can use at once, after `reserve`

    @abstractmethod
    def reserve(
        self, learners: int = 0, parallel_tasks: int | None = None, shards: int = 0
    ) -> None:
        """Before any role starts, plan for the learners or the shards, and for rollout workers.

        If rollouts are slow enough to deserve every CPU, `parallel_tasks` says how many of them
        can run at once.
        """

    @abstractmethod
    def start_learner(
        self, role: Callable[Arguments, Role], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Actor[Role]:
        """Start `role(*args, **kwargs)`."""

    @abstractmethod
    def start_workers(
        self, role: Callable[Arguments, Role], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Sequence[Actor[Role]]:
        """Start the helpers that `reserve` has planned for. The sequence follows the nodes."""

    @abstractmethod
    def start_when_needed(
        self,
        count: int,
        role: Callable[Arguments, Role],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Sequence[Actor[Role]]:
        """Helpers that reserve no CPU, as they are seldom busy. Each starts at its first call."""

    def start_observers(
        self,
        count: int,
        role: Callable[Arguments, Role],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Sequence[Actor[Role]]:
        """The same, for helpers whose work is no cost of training."""
        return self.start_when_needed(count, role, *args, **kwargs)

    def start_beside_driver(self, count: int, role: Callable[[], Role]) -> Sequence[Actor[Role]]:
        """Observers on this process's node, where they can read and write the run's folder."""
        return self.start_when_needed(count, role)

    def replace(self, learner: Actor[Role]) -> Actor[Role]:
        """End a learner, and start it afresh where there is most room."""
        raise ActorLostError("a learner was lost")

    def has_better_place(self, learner: Actor[object]) -> bool:
        """Whether a learner has to share its CPU, although another node has one to spare."""
        return False

    @abstractmethod
    def put(self, value: Result) -> Future[Result]:
        """Store a value once, so that many calls can share it."""

    @abstractmethod
    def refresh(self) -> list[ActorLocation]:
        """Say where every actor so far has run, and put machines that have joined to work.

        The first call after `reserve` waits until the learners and the workers have started.
        """

    @abstractmethod
    def read_costs(self) -> list[Future[Costs]]:
        """What each other process has spent since it was last asked. Observers are left out."""

    @abstractmethod
    def dismiss(self) -> None:
        """End all actors."""


class LocalActor(Actor[Role]):
    def __init__(self, instance: Role) -> None:
        self.instance = instance

    def submit(
        self,
        method: Callable[Concatenate[Role, Arguments], Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Future[Result]:
        # Looking the method up on the instance finds a subclass's own version.
        values = [each.future.result() if isinstance(each, Awaited) else each for each in args]
        return Finished(getattr(self.instance, method.__name__)(*values, **kwargs))


class LazyActor(Actor[Role]):
    """An actor that starts at its first call."""

    def __init__(self, start: Callable[[], Actor[Role]]) -> None:
        self._started = functools.cache(start)

    def submit(
        self,
        method: Callable[Concatenate[Role, Arguments], Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Future[Result]:
        return self._started().submit(method, *args, **kwargs)


class LocalPlacement(Placement):
    """Runs every role in this process. A call has finished by the time `submit` returns."""

    helpers = 1

    def reserve(
        self, learners: int = 0, parallel_tasks: int | None = None, shards: int = 0
    ) -> None:
        """There are no CPUs to share out."""

    def start_learner(
        self, role: Callable[Arguments, Role], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Actor[Role]:
        return LocalActor(role(*args, **kwargs))

    def start_workers(
        self, role: Callable[Arguments, Role], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Sequence[Actor[Role]]:
        return [LocalActor(role(*args, **kwargs))]

    def start_when_needed(
        self,
        count: int,
        role: Callable[Arguments, Role],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Sequence[Actor[Role]]:
        return [LocalActor(role(*args, **kwargs)) for _ in range(count)]

    def put(self, value: Result) -> Future[Result]:
        return Finished(value)

    def refresh(self) -> list[ActorLocation]:
        return []

    def read_costs(self) -> list[Future[Costs]]:
        return []

    def dismiss(self) -> None:
        """There are no processes to end."""
