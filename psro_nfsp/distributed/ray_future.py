"""A future that is backed by Ray's object store."""

import re
from collections.abc import Callable
from typing import cast

import ray
from ray.exceptions import GetTimeoutError, RayError, RayTaskError, RuntimeEnvSetupError

from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.distributed.futures import Awaited, Future, Value
from psro_nfsp.distributed.placement import ActorLostError

POLL_SECONDS = 2.0
# Ray wraps a failed import in several ways, some of which keep only the text of its traceback.
_FAILED_IMPORT = re.compile(r"^(?:ModuleNotFoundError|ImportError): .*", re.MULTILINE)


def require_ray() -> None:
    """Work in the background can outlast a run that is interrupted.

    Its next call would then make Ray start again by itself, with none of our settings.
    """
    if not ray.is_initialized():
        raise ActorLostError("Ray has been stopped")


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
            require_ray()
            try:
                return ray.get(self.reference, timeout=POLL_SECONDS)
            except GetTimeoutError:
                self.check_health()
            except RayError as error:
                raise _translate(error) from error

    def wait(self) -> None:
        while True:
            require_ray()
            ready, _ = ray.wait([self.reference], timeout=POLL_SECONDS, fetch_local=False)
            if ready:
                return
            if self.check_health:
                self.check_health()

    def as_argument(self) -> Value:
        return cast(Value, Awaited(self))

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
    failed_import = _FAILED_IMPORT.findall(str(error))
    if failed_import and isinstance(cause, RayError | ImportError):
        return RunError(
            f"a node cannot load the run's code ({failed_import[-1]}): "
            "install the same packages on every node"
        )
    if isinstance(cause, RuntimeEnvSetupError) or getattr(cause, "actor_init_failed", False):
        return RunError(f"an actor could not start: {cause}")
    if not isinstance(cause, RayError):
        return RunError(f"an actor raised {type(cause).__name__}: {cause}\n\n{error}")
    return ActorLostError(f"an actor was lost ({type(cause).__name__})")
