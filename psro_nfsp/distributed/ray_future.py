"""A future that is backed by Ray's object store."""

from collections.abc import Callable

import ray
from ray.exceptions import GetTimeoutError, RayError, RayTaskError

from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.distributed.futures import Future, Value
from psro_nfsp.distributed.placement import ActorLostError

POLL_SECONDS = 2.0


class RayFuture(Future[Value]):
    def __init__(
        self, reference: "ray.ObjectRef[Value]", check_health: Callable[[], None] | None = None
    ) -> None:
        """`check_health` is called now and then during a wait, and raises if it would not end."""
        self.reference = reference
        self.check_health = check_health

    def result(self) -> Value:
        if self.check_health is None:  # in an actor, whose errors the driver translates
            return ray.get(self.reference)
        while True:
            try:
                return ray.get(self.reference, timeout=POLL_SECONDS)
            except GetTimeoutError:
                self.check_health()
            except RayError as error:
                raise _translate(error) from error

    def wait(self) -> None:
        while True:
            ready, _ = ray.wait([self.reference], timeout=POLL_SECONDS, fetch_local=False)
            if ready:
                return
            if self.check_health:
                self.check_health()

    def __getstate__(self) -> dict[str, object]:
        """Only the driver watches the cluster's health."""
        return {"reference": self.reference, "check_health": None}


def _translate(error: RayError) -> Exception:
    """An exception in a role's own code would only happen again. Anything else is a lost actor."""
    cause: BaseException = error
    while isinstance(cause, RayTaskError):
        cause = cause.cause
    if isinstance(cause, InputError | RunError):
        return cause
    if not isinstance(cause, RayError):
        return RunError(f"an actor raised {type(cause).__name__}: {cause}\n\n{error}")
    return ActorLostError(f"an actor was lost ({type(cause).__name__})")
