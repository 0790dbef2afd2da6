"""Starting a Ray that serves one run on this machine, and nothing else.

Ray has no options for most of this, so it patches Ray's internals while Ray starts. Tests watch the
sockets and the processes of a run, and so notice if an upgrade of Ray undoes any of it.
"""

import contextlib
import functools
import logging
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from unittest import mock

# Errors in actors reach the driver as exceptions; Ray's logs stay in its own folder.
LOG_LEVEL = logging.ERROR
# On one machine, a batch of episodes travels faster inside a message than through the store.
_INLINE_BATCHES = {"max_direct_call_object_size": 1_000_000}
_SYSTEM_CONFIG = {"enable_metrics_collection": False}
_STDERR = 2


def start_local(cpus: int, inline_batches: bool = True) -> None:
    """Messages pass through the driver, so a run with many shards turns `inline_batches` off."""
    import ray
    from ray._private import node, worker
    from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled

    with _silenced_stderr():  # Ray's C++ side announces a new token, whatever the log level
        ensure_token_if_auth_enabled()
    with (
        loopback_only(),
        without_uv_upload(),
        mock.patch.object(node.Node, "start_log_monitor"),  # no logs are forwarded
        # Ray would print its notices on standard output, for example about a run's many shards.
        mock.patch.object(worker, "listen_error_messages"),
    ):
        ray.init(
            "local",
            num_cpus=cpus,
            include_dashboard=False,
            _system_config=_SYSTEM_CONFIG | (_INLINE_BATCHES if inline_batches else {}),
            logging_level=LOG_LEVEL,
            log_to_driver=False,
        )


def stop_local() -> None:
    """Return only once every process of that Ray has ended."""
    import psutil
    import ray

    node = ray._private.worker._global_node
    if node is None:  # it failed to start
        return
    processes = []
    for _, server in node.live_processes():
        with contextlib.suppress(psutil.NoSuchProcess):
            processes += psutil.Process(server.pid).children(recursive=True)
    ray.shutdown()
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.005)


@contextlib.contextmanager
def reaper() -> Iterator[None]:
    """If the driver is killed inside this block, end what is left of the Ray that it started.

    Ray's servers die with the driver, but its agents then spend a minute trying to report that.
    So a shell waits on a pipe from the driver, and kills the servers' process groups, which hold
    the agents, once the pipe closes. On a normal exit the shell is ended first, and kills nothing.
    """
    import ray

    node = ray._private.worker._global_node
    if node is None or sys.platform != "linux":  # only there does each server lead a process group
        yield
        return
    process_groups = [f"-{server.pid}" for _, server in node.live_processes()]
    script = 'read line; kill -s KILL -- "$@"'  # `read` returns when the driver's pipe closes
    with subprocess.Popen(
        ["/bin/sh", "-c", script, "reaper", *process_groups],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as shell:
        try:
            yield
        finally:
            shell.kill()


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


@contextlib.contextmanager
def without_uv_upload() -> Iterator[None]:
    """Under `uv run`, Ray would send the whole working folder to its workers, however large."""
    from ray._private import ray_constants

    with mock.patch.object(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False):
        yield


@contextlib.contextmanager
def _silenced_stderr() -> Iterator[None]:
    original = os.dup(_STDERR)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), _STDERR)
    try:
        yield
    finally:
        os.dup2(original, _STDERR)
        os.close(original)
