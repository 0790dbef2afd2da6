"""Starting Ray on this machine, or joining a cluster."""

import contextlib
import os
import socket
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from psro_nfsp.common.errors import InputError
from psro_nfsp.distributed.placement import LocalPlacement, Placement
from psro_nfsp.distributed.private_ray import (
    LOG_LEVEL,
    fork_server,
    start_local,
    stop_local,
    without_uv_upload,
)

_PACKAGE = Path(__file__).parents[1]
_JOB_VARIABLE = "RAY_JOB_CONFIG_JSON_ENV_VAR"  # set for a driver that `ray job submit` started


@contextlib.contextmanager
def open_placement(
    workers: int | None,
    address: str | None = None,
    device: str = "cpu",
    nodes: int = 1,
    nodes_timeout: float = 0,
    is_sharded: bool = False,
    modules: Sequence[str] = (),
    meanwhile: Callable[[], object] = lambda: None,
) -> Iterator[Placement]:
    """A placement for one run. Ray is stopped afterwards only if it was started here.

    A Ray that is started here imports the `modules` that its actors need only once.
    Starting Ray is mostly waiting, so another thread does the work `meanwhile`.
    """
    if workers == 0:
        yield LocalPlacement()
        return

    with contextlib.ExitStack() as stack:
        is_private = _would_be_private(address)
        forks = stack.enter_context(fork_server(modules)) if is_private else None
        import ray

        from psro_nfsp.distributed.ray_placement import RayPlacement

        with ThreadPoolExecutor(1) as other_thread:
            other_thread.submit(meanwhile)
            if is_private:
                stack.callback(stop_local)
                start_local(_cpus_for(workers, nodes), forks, inline_batches=not is_sharded)
            elif not ray.is_initialized():
                stack.callback(ray.shutdown)
                _join(address or "auto")
        placement = RayPlacement(workers, device, nodes_timeout)
        stack.callback(placement.demand.withdraw)
        stack.callback(placement.dismiss)
        placement.wait_for_nodes(nodes)
        yield placement


def count_cpus(address: str | None, nodes: int, nodes_timeout: float) -> int:
    """The CPUs of the cluster that a run would join, or else of this machine."""
    from psro_nfsp.distributed.capacity import total_units

    if _would_be_private(address):
        return _local_cpus()
    with open_placement(None, address, nodes=nodes, nodes_timeout=nodes_timeout):
        return total_units("CPU")


def _would_be_private(address: str | None) -> bool:
    is_in_job = address is None and _JOB_VARIABLE in os.environ
    is_connected = "ray" in sys.modules and sys.modules["ray"].is_initialized()
    return not is_connected and not is_in_job and address in (None, "local")


def _local_cpus() -> int:
    """How many this process may use."""
    from ray._private.utils import get_num_cpus

    cpus = max(int(get_num_cpus()), 1)  # heeds a container's quota, but not a scheduler's affinity
    if hasattr(os, "sched_getaffinity"):
        return min(cpus, len(os.sched_getaffinity(0)))
    return cpus


def _cpus_for(workers: int | None, nodes: int) -> int:
    """This machine's CPUs. Raise InputError if the run needs more."""
    cpus = _local_cpus()
    if nodes > 1:
        raise InputError(f"nodes is {nodes}, but a run without an address has 1: add --address")
    if workers and workers > cpus:
        raise InputError(
            f"cannot start {workers} workers: each needs a CPU, and this machine has {cpus}"
        )
    return cpus


def _join(address: str) -> None:
    """Join a cluster, sending this very package to its nodes."""
    import ray

    if "://" in address:
        raise InputError(f"address should be 'auto' or the head's HOST:PORT, not {address!r}")
    job_has_modules = "py_modules" in os.environ.get(_JOB_VARIABLE, "")
    runtime_env = None if job_has_modules else {"py_modules": [str(_PACKAGE)]}
    try:
        if address != "auto":  # Ray itself would keep trying for many minutes
            host, _, port = address.rpartition(":")
            if not (host and port.isdecimal() and int(port) < 2**16):
                raise ConnectionError("it should be 'auto' or the head's HOST:PORT")
            socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()
        with without_uv_upload():
            ray.init(address, runtime_env=runtime_env, logging_level=LOG_LEVEL, log_to_driver=False)
    # Ray raises RuntimeError if its version or Python's differs from the cluster's.
    except (OSError, RuntimeError, ray.exceptions.RayError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"cannot join a Ray cluster at {address!r}: {cause}") from None
