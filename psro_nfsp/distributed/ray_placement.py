"""Placing the roles on a Ray cluster, and watching its nodes."""

import functools
import logging
import math
import time
from collections.abc import Callable, Sequence

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.distributed.futures import Future
from psro_nfsp.distributed.placement import (
    Actor,
    ActorLocation,
    ActorLostError,
    Arguments,
    Placement,
    Result,
    Role,
)
from psro_nfsp.distributed.ray_actor import RayActor, Recipe
from psro_nfsp.distributed.ray_future import POLL_SECONDS, RayFuture

logger = logging.getLogger(__name__)

# The default for rollouts of tables, which are so fast that more workers would only cost memory.
_WORKERS_PER_NODE = 4
_RESTART_OPTIONS = {"max_restarts": -1, "max_task_retries": 3}
_START_SECONDS = 600.0


def live_nodes() -> dict[str, float]:
    """The number of CPUs on each living node."""
    return {
        node["NodeID"]: node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"]
    }


class RayPlacement(Placement):
    """Each actor asks for an even share of the free CPUs, so that together they always fit.

    The shares only place the actors: the operating system gives a CPU to whichever has work to do.
    Ray restarts a dead helper and repeats its call. A dead learner or a lost node raises
    ActorLostError.
    """

    def __init__(self, workers: int | None, device: str, patience: float = 0) -> None:
        """`patience` is how many seconds to wait for a machine, if none that fits is left."""
        self.requested_workers = workers
        self.device = device
        self.patience = patience
        self.locations: list[ActorLocation] = []  # of every actor so far
        self.actors: list[RayActor[object]] = []
        # For each kind of helper, a function that starts one more on a node that has joined.
        self.helper_starters: list[Callable[[str], None]] = []
        self.location_queries: dict[RayActor[object], RayFuture[ActorLocation]] = {}
        self.on_first_answer: dict[RayActor[object], Callable[[], None]] = {}
        self.known_nodes: set[str] = set()  # those that have CPUs
        self.used_nodes: set[str] = set()  # those on which our actors have started
        self.reserved_at = self.refreshed_at = time.monotonic()

    def reserve(
        self, learners: int, helper_roles: Sequence[type], parallel_tasks: int | None = None
    ) -> None:
        recovering = bool(self.known_nodes)  # then the run makes do with the CPUs that are left
        if recovering:
            self._wait_for_room()
        nodes = {node: cpus for node, cpus in live_nodes().items() if cpus}
        total_cpus = math.floor(sum(nodes.values()))
        cpus = _free_units("CPU", total_cpus)
        least_workers = self.requested_workers or 1
        if cpus < (1 if recovering else least_workers):
            raise InputError(
                f"cannot start {least_workers} workers: each needs a CPU, and Ray has "
                f"{cpus} free of {total_cpus}"
            )

        default_workers = _default_workers(cpus, len(nodes), learners, parallel_tasks)
        self.workers = min(self.requested_workers or default_workers, cpus)
        self.max_workers_per_node = parallel_tasks or _WORKERS_PER_NODE
        self.cpu_share = _even_share(cpus, learners + len(helper_roles) * self.workers)
        self.gpu_share = 0.0
        if self.device == "cuda":
            gpus = _free_units("GPU", ray.cluster_resources().get("GPU", 0))
            if gpus < 1:
                raise InputError("device is cuda, but Ray has 0 GPUs free")
            self.gpu_share = _even_share(gpus, learners)
        self.known_nodes = set(nodes)
        self.reserved_at = time.monotonic()

    def _wait_for_room(self) -> None:
        needed = ["CPU", "GPU"] if self.device == "cuda" else ["CPU"]
        deadline = time.monotonic() + max(self.patience, 2 * POLL_SECONDS)
        while True:
            available = ray.available_resources()
            lacking = [name for name in needed if available.get(name, 0) < 1 - 1e-3]
            if not lacking:
                return
            if time.monotonic() > deadline:
                raise RunError(
                    f"no {lacking[0]} came free for the run in {self.patience:g} seconds"
                )
            time.sleep(0.2)

    def start_learner(
        self, role: Callable[Arguments, Role], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Actor[Role]:
        recipe = Recipe(role.__name__, functools.partial(role, *args, **kwargs))
        return self._start(recipe, scheduling_strategy="SPREAD", num_gpus=self.gpu_share)

    def start_helpers(
        self,
        count: int,
        role: Callable[Arguments, Role],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Sequence[Actor[Role]]:
        recipe = Recipe(role.__name__, functools.partial(role, *args, **kwargs))
        helpers = [
            self._start(recipe, scheduling_strategy="SPREAD", **_RESTART_OPTIONS)
            for _ in range(count)
        ]

        def start_on(node: str) -> None:
            """The new helper is given work only once it has started, so no call waits for it."""
            strategy = NodeAffinitySchedulingStrategy(node, soft=True)
            helper = self._start(recipe, scheduling_strategy=strategy, **_RESTART_OPTIONS)
            self.on_first_answer[helper] = lambda: helpers.append(helper)

        self.helper_starters.append(start_on)
        return helpers

    def _start(self, recipe: Recipe[Role], **options: object) -> RayActor[Role]:
        actor = RayActor(recipe, self._check_health, {"num_cpus": self.cpu_share, **options})
        self.actors.append(actor)
        self.location_queries[actor] = actor.locate()
        return actor

    def put(self, value: Result) -> Future[Result]:
        return RayFuture(ray.put(value), self._check_health)

    def _check_health(self) -> None:
        """Ray would wait for ever for room to start an actor, so we watch for that ourselves."""
        needed_nodes = self.used_nodes or self.known_nodes
        if needed_nodes - live_nodes().keys():
            raise ActorLostError("a node was lost")
        if not self.used_nodes and time.monotonic() > self.reserved_at + _START_SECONDS:
            raise RunError(f"Ray found no room for the actors in {_START_SECONDS:g} seconds")

    def refresh(self) -> list[ActorLocation]:
        if not self.used_nodes:
            for query in self.location_queries.values():
                query.wait()
            self._note_locations()
        elif time.monotonic() > self.refreshed_at + POLL_SECONDS:
            self.refreshed_at = time.monotonic()
            self._note_locations()
            self._use_new_nodes()
        return self.locations

    def _note_locations(self) -> None:
        """Record the answers that are in, and ask again, as a restarted actor may have moved."""
        references = [query.reference for query in self.location_queries.values()]
        answered, _ = ray.wait(references, num_returns=len(references), timeout=0)
        for actor, query in self.location_queries.items():
            if query.reference not in answered:
                continue
            location = query.result()
            self.used_nodes.add(location["node"])
            if location not in self.locations:
                self.locations.append(location)
            if actor in self.on_first_answer:
                put_to_work = self.on_first_answer.pop(actor)
                put_to_work()
            self.location_queries[actor] = actor.locate()

    def _use_new_nodes(self) -> None:
        if self.requested_workers:
            return
        for node, cpus in live_nodes().items():
            count = min(int(cpus), self.max_workers_per_node)
            if node in self.known_nodes or not count:
                continue
            logger.info("A node has joined; starting workers on it.")
            self.known_nodes.add(node)
            self.cpu_share = _even_share(int(cpus), count * len(self.helper_starters))
            for _ in range(count):
                for start_on in self.helper_starters:
                    start_on(node)

    def dismiss(self) -> None:
        for actor in self.actors:
            actor.end()
        self.actors = []
        self.helper_starters = []
        self.location_queries = {}
        self.on_first_answer = {}
        self.used_nodes = set()


def _default_workers(cpus: int, nodes: int, learners: int, parallel_tasks: int | None) -> int:
    spare_cpus = cpus - learners
    if not parallel_tasks:
        return min(max(spare_cpus, nodes), _WORKERS_PER_NODE * nodes)
    if cpus <= 2 * learners:  # with few CPUs, the workers also use those of idle learners
        return min(cpus, parallel_tasks)
    return min(spare_cpus, parallel_tasks)


def _free_units(resource: str, total: float) -> int:
    """Whole CPUs or GPUs. Those of actors that have just ended take a moment to come back."""
    deadline = time.monotonic() + 2 * POLL_SECONDS
    while True:
        free = math.floor(ray.available_resources().get(resource, 0) + 1e-3)
        if free >= math.floor(total) or time.monotonic() > deadline:
            return free
        time.sleep(0.05)


def _even_share(units: int, actors: int) -> float:
    """1/k of a CPU or GPU for each actor, so that they fit however the units are split by node."""
    actors_per_unit = math.ceil(actors / units)
    return math.floor(1e4 / actors_per_unit) / 1e4  # Ray counts in ten-thousandths
