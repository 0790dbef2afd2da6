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
from collections.abc import Iterator, Sequence
from typing import Any
from unittest import mock

import psutil

from psro_nfsp.common.activity import activity
from psro_nfsp.distributed.fork_server import ForkServer

# Errors in actors reach the driver as exceptions; Ray's logs stay in its own folder.
LOG_LEVEL = logging.ERROR
# On one machine, a batch of episodes travels faster inside a message than through the store.
_INLINE_BATCHES = {"max_direct_call_object_size": 1_000_000}
_SYSTEM_CONFIG = {"enable_metrics_collection": False}
_VARIABLES = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0"}
# The agents serve the dashboard and runtime environments, and take seconds to start. A node insists
# on having them, so each is replaced by a process that only waits for the node's pipe to close.
_WITHOUT_AGENTS = [
    "--dashboard_agent_command=/bin/sh -c cat agent",
    "--runtime_env_agent_command=/bin/sh -c cat agent",
    "--dashboard_agent_listen_port=-1",
    "--metrics-agent-port=-1",
    "--metrics_export_port=-1",
    "--runtime_env_agent_port=-1",
]
_STDERR = 2


@contextlib.contextmanager
def fork_server(modules: Sequence[str]) -> Iterator[ForkServer | None]:
    """Enter this as early as possible, as the workers' `modules` take longer than Ray's start."""
    if sys.platform != "linux":  # elsewhere, forking after those imports is not safe
        yield None
        return
    server = ForkServer(["psro_nfsp.distributed.ray_actor", *modules], _VARIABLES)
    try:
        yield server
    finally:
        _kill(_children(server.process.pid))
        server.stop()


@activity("Starting Ray")
def start_local(cpus: int, forks: ForkServer | None = None, inline_batches: bool = True) -> None:
    """Messages pass through the driver, so a run with many shards turns `inline_batches` off."""
    import ray
    from ray._private import node, services, worker
    from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled

    with _silenced_stderr():  # Ray's C++ side announces a new token, whatever the log level
        ensure_token_if_auth_enabled()
    start_process = services.start_ray_process

    def start_lean_process(command: list[str], *args: Any, **keys: Any) -> object:
        if command[0] == services.RAYLET_EXECUTABLE and forks:
            command = _lean_node_command(command, forks)
        return start_process(command, *args, **keys)

    with (
        loopback_only(),
        without_uv_upload(),
        mock.patch.object(services, "start_ray_process", start_lean_process),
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


def _lean_node_command(command: list[str], forks: ForkServer) -> list[str]:
    """The command of a node that forks its workers and has no agents. Later options win."""
    prefix = "--python_worker_command="
    [worker] = [option for option in command if option.startswith(prefix)]
    # What comes before the worker's own script only sets up runtime environments.
    script_and_arguments = worker.partition("setup_worker.py")[2].lstrip('"')
    forked_worker = subprocess.list2cmdline(forks.stand_in) + script_and_arguments
    return [*command, prefix + forked_worker, *_WITHOUT_AGENTS]


def stop_local() -> None:
    """Return only once every process of that Ray has ended."""
    import ray

    node = ray._private.worker._global_node
    if node is None:  # it failed to start
        return
    processes = [each for _, server in node.live_processes() for each in _children(server.pid)]
    kill_at_once = functools.partial(type(node).kill_all_processes, node, check_alive=False)
    with mock.patch.object(node, "kill_all_processes", lambda **_: kill_at_once(wait=True)):
        ray.shutdown()  # which would otherwise give the node a second to end its own processes
    _kill(processes)


def _children(pid: int) -> list[psutil.Process]:
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.NoSuchProcess:
        return []


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.005)


@contextlib.contextmanager
def loopback_only() -> Iterator[None]:
    """Make a Ray that is started inside this block use no network but loopback."""
    from ray._private import node, ray_constants, services

    # A SIGTERM to our process group, as `timeout` sends, must leave the learners alive to be saved.
    # Only Linux ends Ray's processes with the driver when they are outside its group.
    detached = functools.partial(services.ConsolePopen, start_new_session=sys.platform == "linux")
    with (
        mock.patch.object(services, "ConsolePopen", detached),
        mock.patch.dict(os.environ, _VARIABLES),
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
