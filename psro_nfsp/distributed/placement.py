"""Where the roles run: here in the driver's process, or in `on_ray` as actors."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

Future = Any  # stands for a call's result; as an argument to another call, it is that result


class ActorLostError(RuntimeError):
    """State was lost with a process or a node. The run can go on from its last checkpoint."""


class Actor(Protocol):
    def call(self, method: str, *args: Any) -> Future: ...


class Placement:
    """Runs every role in this process, one call after another."""

    workers = 1

    def reserve(self, learners: int, helper_roles: int, tasks: int | None = None) -> None:
        """Before any role starts: plan for the learners, and `workers` of each helper role.

        `tasks`, if rollouts are slow enough to want every CPU, is how many can run at once.
        """

    def put(self, value: Any) -> Callable[[], Any]:
        """Store a value once. The result, which is small, fetches it wherever it is called."""
        return lambda: value

    def learner(self, role: Callable[..., Any], *args: Any) -> Actor:
        """Start a role that holds state."""
        return _Direct(role(*args))

    def helpers(self, count: int, role: Callable[..., Any], *args: Any) -> list[Actor]:
        """Start copies of a role that holds no state. The list grows if machines join."""
        return [_Direct(role(*args)) for _ in range(count)]

    def wait(self, futures: Sequence[Future]) -> None:
        """Return once these calls have ended, without fetching their results."""

    def get(self, futures: Sequence[Future]) -> list[Any]:
        return list(futures)

    def refresh(self) -> list[dict[str, Any]]:
        """Say where every actor so far has run, and put machines that have joined to work.

        The first call after `reserve` waits until all roles have started.
        """
        return []

    def dismiss(self) -> None:
        """End all actors."""


class _Direct:
    def __init__(self, role: Any) -> None:
        self.role = role

    def call(self, method: str, *args: Any) -> Future:
        return getattr(self.role, method)(*args)
