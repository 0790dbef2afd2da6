"""Starting Ray on this machine, or joining a cluster."""

import contextlib
import functools
import logging
import os
import socket
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.distributed.placement import LocalPlacement, Placement

logger = logging.getLogger(__name__)

_PACKAGE = Path(__file__).parents[1]
_JOB_VARIABLE = "RAY_JOB_CONFIG_JSON_ENV_VAR"  # set for a driver that `ray job submit` started
# Errors in actors reach the driver as exceptions; Ray's logs stay in its own folder.
_LOG_LEVEL = logging.ERROR
# On one machine, a batch of episodes travels faster inside a message than through the store.
_INLINE_BATCHES = {"max_direct_call_object_size": 1_000_000}


@contextlib.contextmanager
def open_placement(
    workers: int | None,
    address: str | None = None,
    device: str = "cpu",
    nodes: int = 1,
    nodes_timeout: float = 0,
) -> Iterator[Placement]:
    """A placement for one run. Ray is stopped afterwards only if it was started here."""
    if workers == 0:
        yield LocalPlacement()
        return

    import ray

    from psro_nfsp.distributed.ray_placement import RayPlacement

    with contextlib.ExitStack() as stack:
        if not ray.is_initialized():
            if address is None and _JOB_VARIABLE in os.environ:
                address = "auto"
            stack.callback(ray.shutdown)
            if address in (None, "local"):
                start_local(_cpus_for(workers, nodes))
            else:
                _join(str(address))
        _wait_for_nodes(nodes, nodes_timeout)
        placement = RayPlacement(workers, device, nodes_timeout)
        stack.callback(placement.dismiss)
        yield placement


def start_local(cpus: int) -> None:
    import ray

    with loopback_only():
        ray.init(
            "local",
            num_cpus=cpus,
            include_dashboard=False,
            _system_config=dict(_INLINE_BATCHES),
            logging_level=_LOG_LEVEL,
            log_to_driver=False,
        )


@contextlib.contextmanager
def loopback_only() -> Iterator[None]:
    """Make a Ray that is started inside this block use no network but loopback."""
    from ray._private import node, ray_constants, services

    variables = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0"}
    # A SIGTERM to our process group, as `timeout` sends, must leave the learners alive to be saved.
    # Only Linux ends Ray's processes with the driver when they are outside its group.
    detached = functools.partial(services.ConsolePopen, start_new_session=sys.platform == "linux")
    with (
        mock.patch.object(services, "ConsolePopen", detached),
        mock.patch.dict(os.environ, variables),
        mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False),  # read when ray was imported
        # Even with no dashboard and no usage statistics, Ray's API server asks cloud metadata
        # services where it runs. There is no option to leave it out, and nothing here needs it.
        mock.patch.object(node.Node, "start_api_server"),
        mock.patch.object(node.Node, "start_monitor"),  # one machine needs no autoscaler
    ):
        yield


def _cpus_for(workers: int | None, nodes: int) -> int:
    """How many CPUs this process may use. Raise InputError if the run needs more."""
    from ray._private.utils import get_num_cpus

    cpus = max(int(get_num_cpus()), 1)  # heeds a container's quota, but not a scheduler's affinity
    if hasattr(os, "sched_getaffinity"):
        cpus = min(cpus, len(os.sched_getaffinity(0)))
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
        ray.init(address, runtime_env=runtime_env, logging_level=_LOG_LEVEL, log_to_driver=False)
    except (OSError, ray.exceptions.AuthenticationError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"cannot join a Ray cluster at {address!r}: {cause}") from None


def _wait_for_nodes(nodes: int, timeout: float) -> None:
    from psro_nfsp.distributed.ray_placement import live_nodes

    deadline = time.monotonic() + timeout
    if len(live_nodes()) < nodes:
        logger.info("Waiting up to %g seconds for %d nodes.", timeout, nodes)
    while (joined := len(live_nodes())) < nodes:
        if time.monotonic() > deadline:
            raise RunError(f"only {joined} of {nodes} nodes joined within {timeout:g} seconds")
        time.sleep(0.5)
