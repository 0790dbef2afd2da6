"""Placing the roles on a Ray cluster, and watching its nodes."""

import functools
import logging
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import ray
from ray.exceptions import GetTimeoutError, RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.distributed.placement import Actor, ActorLostError, Future, Placement
from psro_nfsp.distributed.ray_actor import RayActor, Recipe, translate

logger = logging.getLogger(__name__)

_WORKERS_A_NODE = 4  # by default; compiled rollouts are so fast that more would only cost memory
_RESTARTS = {"max_restarts": -1, "max_task_retries": 3}
_POLL_SECONDS = 2.0
_START_SECONDS = 600.0


def live_nodes() -> dict[str, float]:
    """The CPUs of each living node."""
    return {
        node["NodeID"]: node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"]
    }


class RayPlacement(Placement):
    """Actors that share the free CPUs evenly, so that together they always fit.

    Ray's shares only place the actors: the system gives a CPU to whichever has work to do.
    Ray restarts a dead helper and repeats its call. A dead learner or a lost node
    raises ActorLostError.
    """

    def __init__(self, workers: int | None, device: str, patience: float = 0) -> None:
        self.wanted, self.device = workers, device
        self.patience = patience  # seconds to wait for a machine, if none that fits is left
        self.history: list[dict[str, Any]] = []
        self.actors: list[RayActor] = []
        self.groups: dict[Recipe, list[Actor]] = {}  # the helpers that are given work
        self.locating: dict[Future, RayActor] = {}
        self.nodes: set[str] = set()  # those with CPUs that we know of
        self.hosts: set[str] = set()  # those on which our actors have started
        self.refreshed = self.reserved = time.monotonic()

    def reserve(self, learners: int, helper_roles: int, tasks: int | None = None) -> None:
        recovering = bool(self.nodes)  # then the run makes do with the CPUs that are left
        if recovering:
            self._wait_for_room()
        nodes = {node: cpus for node, cpus in live_nodes().items() if cpus}
        total = math.floor(sum(nodes.values()))
        cpus = _free("CPU", total)
        if cpus < (1 if recovering else self.wanted or 1):
            raise InputError(
                f"cannot start {self.wanted or 1} workers: each needs a CPU, and Ray has "
                f"{cpus} free of {total}"
            )
        default = min(max(cpus - learners, len(nodes)), _WORKERS_A_NODE * len(nodes))
        self.most_a_node = tasks or _WORKERS_A_NODE
        if tasks:  # with few CPUs, the workers also take those of learners that have finished
            default = min(cpus if cpus <= 2 * learners else cpus - learners, tasks)
        self.workers = min(self.wanted or default, cpus)
        self.cpu_share = _share(cpus, learners + helper_roles * self.workers)
        self.gpu_share = 0.0
        if self.device == "cuda":
            if (gpus := _free("GPU", ray.cluster_resources().get("GPU", 0))) < 1:
                raise InputError("device is cuda, but Ray has 0 GPUs free")
            self.gpu_share = _share(gpus, learners)
        self.nodes, self.reserved = set(nodes), time.monotonic()

    def _wait_for_room(self) -> None:
        needed = ["CPU", "GPU"] if self.device == "cuda" else ["CPU"]
        deadline = time.monotonic() + max(self.patience, 2 * _POLL_SECONDS)
        while lacking := [r for r in needed if ray.available_resources().get(r, 0) < 1 - 1e-3]:
            if time.monotonic() > deadline:
                raise RunError(
                    f"no {lacking[0]} came free for the run in {self.patience:g} seconds"
                )
            time.sleep(0.2)

    def put(self, value: Any) -> Callable[[], Any]:
        return functools.partial(_fetch, ray.put(value))

    def learner(self, role: Callable[..., Any], *args: Any) -> Actor:
        return self._start(Recipe(role, args), "SPREAD", num_gpus=self.gpu_share)

    def helpers(self, count: int, role: Callable[..., Any], *args: Any) -> list[Actor]:
        recipe = Recipe(role, args)
        self.groups[recipe] = [self._start(recipe, "SPREAD", **_RESTARTS) for _ in range(count)]
        return self.groups[recipe]

    def _start(self, recipe: Recipe, strategy: Any, **options: Any) -> RayActor:
        actor = RayActor(recipe, num_cpus=self.cpu_share, scheduling_strategy=strategy, **options)
        self.actors.append(actor)
        self.locating[actor.locate()] = actor
        return actor

    def wait(self, futures: Sequence[Future]) -> None:
        pending = list(futures)
        while pending:
            _, pending = ray.wait(
                pending, num_returns=len(pending), timeout=_POLL_SECONDS, fetch_local=False
            )
            if pending:
                self._check_health()

    def _check_health(self) -> None:
        """Ray would wait for ever for room to start an actor, so we watch for that."""
        if (self.hosts or self.nodes) - live_nodes().keys():
            raise ActorLostError("a node was lost")
        if not self.hosts and time.monotonic() > self.reserved + _START_SECONDS:
            raise RunError(f"Ray found no room for the actors in {_START_SECONDS:g} seconds")

    def get(self, futures: Sequence[Future]) -> list[Any]:
        while True:
            try:
                return list(ray.get(list(futures), timeout=_POLL_SECONDS))
            except GetTimeoutError:
                self._check_health()
            except RayError as error:
                raise translate(error) from error

    def refresh(self) -> list[dict[str, Any]]:
        if not self.hosts:
            self.wait(list(self.locating))
            self._note_locations()
        elif time.monotonic() > self.refreshed + _POLL_SECONDS:
            self.refreshed = time.monotonic()
            self._note_locations()
            self._use_new_nodes()
        return self.history

    def _note_locations(self) -> None:
        """Record the answers that are in, and ask again: a restarted actor may have moved."""
        ready, _ = ray.wait(list(self.locating), num_returns=len(self.locating), timeout=0)
        for future in [future for future in self.locating if future in ready]:
            actor, [place] = self.locating.pop(future), self.get([future])
            self.hosts.add(place["node"])
            if place not in self.history:
                self.history.append(place)
            if actor not in (group := self.groups.get(actor.recipe, [actor])):
                group.append(actor)  # on a new node, and now ready for work
            self.locating[actor.locate()] = actor

    def _use_new_nodes(self) -> None:
        if self.wanted:
            return
        for node, cpus in live_nodes().items():
            if node not in self.nodes and (count := min(int(cpus), self.most_a_node)):
                logger.info("A node has joined; starting workers on it.")
                self.nodes.add(node)
                self.cpu_share = _share(int(cpus), count * len(self.groups))
                for recipe in list(self.groups) * count:
                    self._start(recipe, NodeAffinitySchedulingStrategy(node, True), **_RESTARTS)

    def dismiss(self) -> None:
        for actor in self.actors:
            actor.end()
        self.actors, self.groups, self.locating, self.hosts = [], {}, {}, set()


def _fetch(reference: Any) -> Any:
    return ray.get(reference)


def _free(resource: str, total: float) -> int:
    """Whole units. Those of actors that have just ended take a moment to come back."""
    deadline = time.monotonic() + 2 * _POLL_SECONDS
    while True:
        free = math.floor(ray.available_resources().get(resource, 0) + 1e-3)
        if free >= math.floor(total) or time.monotonic() > deadline:
            return free
        time.sleep(0.05)


def _share(units: int, actors: int) -> float:
    """1/k of a CPU or GPU each: whole units then hold whole actors, on any split into nodes."""
    return math.floor(1e4 / math.ceil(actors / units)) / 1e4
