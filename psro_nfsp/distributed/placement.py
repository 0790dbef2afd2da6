"""Where a run's roles execute: as actors on Ray, or one call after another in this process.

A role is a plain class, such as a learner or a rollout worker. A learner holds state, which
checkpoints save. A helper holds none, so it can be restarted and its call repeated.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Concatenate, Generic, ParamSpec, TypedDict, TypeVar

from psro_nfsp.common.costs import Costs
from psro_nfsp.distributed.futures import Finished, Future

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


class Actor(ABC, Generic[Role]):
    """One instance of a role."""

    node = ""  # where it runs, once that is known

    @abstractmethod
    def submit(
        self,
        method: Callable[Concatenate[Role, Arguments], Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Future[Result]:
        """Call one of the role's methods, as in `learner.submit(Learner.learn, seed, batches)`."""


class Placement(ABC):
    # These are known once `reserve` has been called.
    workers: int  # how many rollout workers the run has
    helpers: int  # how many copies of any other helper it can use at once

    @abstractmethod
    def reserve(
        self,
        learners: int,
        helper_roles: Sequence[type],
        parallel_tasks: int | None = None,
        shards: int = 0,
    ) -> None:
        """Before any role starts, plan for the learners, all their shards, and each helper role.

        If rollouts are slow enough to deserve every CPU, `parallel_tasks` says how many of them
        can run at once.
        """

    @abstractmethod
    def start_learner(
        self, role: Callable[Arguments, Role], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Actor[Role]:
        """Start `role(*args, **kwargs)`."""

    @abstractmethod
    def start_helpers(
        self,
        count: int,
        role: Callable[Arguments, Role],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Sequence[Actor[Role]]:
        """Start `count` copies of a helper. The sequence grows if machines join the cluster."""

    def start_extra_helpers(
        self,
        count: int,
        role: Callable[Arguments, Role],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Sequence[Actor[Role]]:
        """The same for helpers that `reserve` was not told of, as they are seldom busy."""
        return self.start_helpers(count, role, *args, **kwargs)

    @abstractmethod
    def put(self, value: Result) -> Future[Result]:
        """Store a value once, so that many calls can share it."""

    @abstractmethod
    def refresh(self) -> list[ActorLocation]:
        """Say where every actor so far has run, and put machines that have joined to work.

        The first call after `reserve` waits until all roles have started.
        """

    @abstractmethod
    def read_costs(self) -> list[Future[Costs]]:
        """What each other process has spent since it was last asked. Extra helpers are left out."""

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
        return Finished(getattr(self.instance, method.__name__)(*args, **kwargs))


class LocalPlacement(Placement):
    """Runs every role in this process. A call has finished by the time `submit` returns."""

    workers = 1
    helpers = 1

    def reserve(
        self,
        learners: int,
        helper_roles: Sequence[type],
        parallel_tasks: int | None = None,
        shards: int = 0,
    ) -> None:
        """There are no CPUs to share out."""

    def start_learner(
        self, role: Callable[Arguments, Role], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Actor[Role]:
        return LocalActor(role(*args, **kwargs))

    def start_helpers(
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
