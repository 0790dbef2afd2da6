"""What a Ray cluster has to offer, and asking its autoscaler for more."""

import logging
import math
import time
from collections.abc import Callable

import ray

from psro_nfsp.distributed.ray_future import POLL_SECONDS

logger = logging.getLogger(__name__)


def live_nodes() -> dict[str, float]:
    """The number of CPUs on each living node."""
    return {
        node["NodeID"]: node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"]
    }


def total_units(resource: str) -> int:
    """The cluster's whole CPUs or GPUs, free or not."""
    if resource == "CPU":  # Ray's own total is slow to notice a lost node
        return math.floor(sum(live_nodes().values()))
    return math.floor(ray.cluster_resources().get(resource, 0))


def free_units(resource: str) -> int:
    """Whole CPUs or GPUs. Those of actors that have just ended take a moment to come back."""
    total = total_units(resource)
    wait_until(lambda: free_now(resource) >= total, 2 * POLL_SECONDS)
    return free_now(resource)


def free_now(resource: str) -> int:
    return math.floor(ray.available_resources().get(resource, 0) + 1e-3)


def wait_until(is_done: Callable[[], bool], seconds: float) -> bool:
    """Say whether it came true in time."""
    deadline = time.monotonic() + seconds
    while not is_done():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True


class Demand:
    """A request to the autoscaler. Ray keeps only one for the whole cluster, the latest."""

    def __init__(self) -> None:
        self.is_made = False

    def make(self, cpus: int, gpus: int = 0) -> None:
        """Ask for a cluster of at least this size. One that is large enough is left alone."""
        if not self.is_made and total_units("CPU") >= cpus and total_units("GPU") >= gpus:
            return
        from ray.autoscaler.sdk import request_resources

        request_resources(num_cpus=cpus, bundles=[{"GPU": 1}] * gpus)
        self.is_made = True

    def withdraw(self) -> None:
        if self.is_made and ray.is_initialized():
            from ray.autoscaler.sdk import request_resources

            request_resources(num_cpus=0)
            self.is_made = False


def wait_for_growth(resource: str, wanted: int, seconds: float) -> None:
    """Wait for as many of the wanted CPUs or GPUs as the cluster can be expected to get."""
    expected = min(wanted, _most_units(resource))
    if total_units(resource) < expected:
        logger.info("Waiting up to %g seconds for %d %ss.", seconds, expected, resource)
        wait_until(lambda: total_units(resource) >= expected, seconds)


def _most_units(resource: str) -> int:
    """The autoscaler's limit. Only its version 2 publishes one."""
    limits = ray._private.state.state.get_max_resources_from_cluster_config() or {}
    # A head without CPUs is of no use alone, so it must be expecting other nodes.
    least = 1 if resource == "CPU" else 0
    return max(limits.get(resource, 0), least)
