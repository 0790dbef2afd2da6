"""What a Ray cluster has to offer, and asking its autoscaler for more."""

import json
import logging
import math
import time
from collections.abc import Callable

import ray

from psro_nfsp.distributed.ray_future import POLL_SECONDS

logger = logging.getLogger(__name__)

_REACTION_SECONDS = 15.0  # the autoscaler looks at the demand every five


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
        is_large_enough = total_units("CPU") >= cpus and total_units("GPU") >= gpus
        if not may_grow() or (is_large_enough and not self.is_made):
            return
        from ray.autoscaler.sdk import request_resources

        request_resources(num_cpus=cpus, bundles=[{"GPU": 1}] * gpus)
        self.is_made = True

    def withdraw(self) -> None:
        if self.is_made and ray.is_initialized():
            from ray.autoscaler.sdk import request_resources

            request_resources(num_cpus=0)
            self.is_made = False


def may_grow() -> bool:
    """A Ray that this very process has started has no autoscaler that could add to it."""
    node = ray._private.worker._global_node
    return node is not None and not node.is_head()


def wait_for_growth(resource: str, wanted: int, seconds: float) -> None:
    """Wait for the wanted CPUs or GPUs, for as long as the autoscaler has nodes on the way."""
    if total_units(resource) >= wanted:
        return
    logger.info("Waiting for the autoscaler, to have %d of the resource %s.", wanted, resource)
    deadline = time.monotonic() + seconds
    give_up = time.monotonic() + _REACTION_SECONDS
    while total_units(resource) < wanted and time.monotonic() < min(give_up, deadline):
        time.sleep(1)
        # A head without CPUs is of no use alone, so it must be expecting other nodes.
        if _has_nodes_on_the_way() or not total_units("CPU"):
            give_up = time.monotonic() + _REACTION_SECONDS


def _has_nodes_on_the_way() -> bool:
    """What `ray status` lists as pending. Each version of the autoscaler reports it its own way."""
    from ray._private.ray_constants import DEBUG_AUTOSCALING_STATUS
    from ray.autoscaler.v2.sdk import get_cluster_status
    from ray.autoscaler.v2.utils import is_autoscaler_v2
    from ray.experimental.internal_kv import _internal_kv_get

    if is_autoscaler_v2():
        status = get_cluster_status(ray.get_runtime_context().gcs_address)
        return bool(status.pending_launches or status.pending_nodes)
    whole_status = json.loads(_internal_kv_get(DEBUG_AUTOSCALING_STATUS) or "{}")
    report = whole_status.get("autoscaler_report") or {}
    return bool(report.get("pending_launches") or report.get("pending_nodes"))
