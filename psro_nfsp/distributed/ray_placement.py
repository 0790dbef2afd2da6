"""Placing the roles on a Ray cluster, and watching its nodes."""

import functools
import itertools
import logging
import time
from collections.abc import Callable, Sequence
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from psro_nfsp.common.costs import Costs
from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.distributed.capacity import (
    Demand,
    free_now,
    free_units,
    live_nodes,
    may_grow,
    total_units,
    wait_for_growth,
    wait_until,
)
from psro_nfsp.distributed.futures import Future
from psro_nfsp.distributed.nodes import Nodes
from psro_nfsp.distributed.placement import (
    Actor,
    ActorLocation,
    ActorLostError,
    Arguments,
    LazyActor,
    Placement,
    Result,
    Role,
)
from psro_nfsp.distributed.ray_actor import RayActor, RoleBuilder
from psro_nfsp.distributed.ray_future import POLL_SECONDS, RayFuture, require_ray
from psro_nfsp.distributed.roster import Roster
from psro_nfsp.distributed.sizing import Needs, even_share, nodes_by_cpu

logger = logging.getLogger(__name__)

_RESTART_OPTIONS: dict[str, Any] = {"max_restarts": -1, "max_task_retries": 3}
_START_SECONDS = 600.0


class RayPlacement(Placement):
    """Learners and workers each ask for an even share of the free CPUs, so that they always fit.

    The shares only place the actors: the operating system gives a CPU to whichever has work to do.
    Ray restarts a dead helper and repeats its call. A call to a dead learner, or to a worker whose
    node was lost, raises ActorLostError.
    """

    needs: Needs
    nodes: Nodes

    def __init__(self, workers: int | None, device: str, patience: float = 0) -> None:
        """`patience` is how many seconds to wait for machines."""
        self.requested_workers = workers
        self.device = device
        self.patience = patience
        self.demand = Demand()
        self.gpu_share = 0.0
        self.has_reserved = False
        self.roster = Roster()
        self.workers: list[RayActor[Any]] = []  # those that have been put to work
        self.worker_builder: RoleBuilder[Any] | None = None
        self.refreshed_at = time.monotonic()

    def wait_for_nodes(self, nodes: int) -> None:
        if len(live_nodes()) < nodes:
            logger.info("Waiting up to %g seconds for %d nodes.", self.patience, nodes)
        if not wait_until(lambda: len(live_nodes()) >= nodes, self.patience):
            raise RunError(
                f"only {len(live_nodes())} of {nodes} nodes joined within {self.patience:g} seconds"
            )

    def reserve(
        self, learners: int = 0, parallel_tasks: int | None = None, shards: int = 0
    ) -> None:
        self.needs = needs = Needs(learners, parallel_tasks, shards)
        recovering = self.has_reserved  # then the run makes do with the CPUs that are left
        if may_grow():
            self._grow()
        if recovering:
            self._wait_for_room()
        cpus = free_units("CPU")
        least_workers = self.requested_workers or 1
        if cpus < (1 if recovering else least_workers):
            raise InputError(
                f"cannot start {least_workers} workers: each needs a CPU, and Ray has "
                f"{cpus} free of {total_units('CPU')}"
            )
        _warn_of_poor_fit(shards, cpus, self.requested_workers)

        self.nodes = Nodes()
        self.nodes_in_turn = itertools.cycle(nodes_by_cpu(self.nodes.cpus))
        default_workers = needs.default_workers(cpus, len(self.nodes.cpus))
        self.num_workers = min(self.requested_workers or default_workers, cpus)
        self.helpers = max(self.num_workers, min(shards, cpus), 1)
        self.cpu_share = even_share(cpus, max(learners + shards + self.num_workers, 1))
        if self.device == "cuda":
            gpus = free_units("GPU")
            if gpus < 1:
                raise InputError("device is cuda, but Ray has 0 GPUs free")
            self.gpu_share = even_share(gpus, learners + shards)
        self.has_reserved = True

    def _grow(self) -> None:
        """Shards go in step, so it pays to wait until each can have a CPU."""
        gpus = 1 if self.device == "cuda" else 0
        self.demand.make(self.needs.wanted_cpus(self.requested_workers), gpus)
        cpus = max(self.needs.shards, 1 if self.has_reserved else self.requested_workers or 1)
        wait_for_growth("CPU", cpus, self.patience)
        wait_for_growth("GPU", gpus, self.patience)

    def _wait_for_room(self) -> None:
        needed = ["CPU", "GPU"] if self.device == "cuda" else ["CPU"]
        for resource in needed:
            has_one = functools.partial(_has_one_free, resource)
            if not wait_until(has_one, max(self.patience, 2 * POLL_SECONDS)):
                raise RunError(f"no {resource} came free for the run in {self.patience:g} seconds")

    def start_learner(
        self, role: Callable[Arguments, Role], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Actor[Role]:
        builder = RoleBuilder(role.__name__, functools.partial(role, *args, **kwargs))
        if self.gpu_share:  # it reserves no CPU, as helpers may have taken those beside the GPU
            return self._start(builder, num_gpus=self.gpu_share, num_cpus=0)
        if self.needs.shards:  # they go in step, so a node must get no more than its part of them
            node = next(self.nodes_in_turn)
            strategy = NodeAffinitySchedulingStrategy(node, soft=True, _spill_on_unavailable=True)
            return self._start(builder, scheduling_strategy=strategy)
        return self._start(builder, scheduling_strategy="SPREAD")

    def start_workers(
        self, role: Callable[Arguments, Role], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Sequence[Actor[Role]]:
        builder = RoleBuilder(role.__name__, functools.partial(role, *args, **kwargs))
        self.worker_builder = builder
        self.workers = [
            self._start(builder, scheduling_strategy="SPREAD", **_RESTART_OPTIONS)
            for _ in range(self.num_workers)
        ]
        return self.workers

    def start_when_needed(
        self,
        count: int,
        role: Callable[Arguments, Role],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Sequence[Actor[Role]]:
        builder = RoleBuilder(role.__name__, functools.partial(role, *args, **kwargs))
        return [self._lazily(builder, next(self.nodes_in_turn)) for _ in range(count)]

    def start_observers(
        self,
        count: int,
        role: Callable[Arguments, Role],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Sequence[Actor[Role]]:
        builder = RoleBuilder(role.__name__, functools.partial(role, *args, **kwargs))
        nodes = itertools.islice(self.nodes_in_turn, count)
        return [self._lazily(builder, node, is_observer=True) for node in nodes]

    def start_beside_driver(self, count: int, role: Callable[[], Role]) -> Sequence[Actor[Role]]:
        builder = RoleBuilder(role.__name__, role)
        node = ray.get_runtime_context().get_node_id()
        return [self._lazily(builder, node, is_observer=True) for _ in range(count)]

    def _lazily(
        self, builder: RoleBuilder[Role], node: str, is_observer: bool = False
    ) -> Actor[Role]:
        """As the actor reserves nothing, Ray can restart it anywhere if its node is lost."""
        options = {"scheduling_strategy": _on(node), "num_cpus": 0, **_RESTART_OPTIONS}
        return LazyActor(functools.partial(self._start, builder, is_observer, **options))

    def _start(
        self, builder: RoleBuilder[Role], is_observer: bool = False, **options: object
    ) -> RayActor[Role]:
        require_ray()
        # Ray puts an actor that asks for nothing at all on a random node, so each asks for a byte.
        options = {"num_cpus": self.cpu_share, "memory": 1, **options}
        actor = RayActor(builder, self._check_health, options)
        self.roster.add(actor, is_observer)
        return actor

    def replace(self, learner: Actor[Role]) -> Actor[Role]:
        """The new one reserves no CPU, because after the loss of a node there may be none."""
        assert isinstance(learner, RayActor)
        self._check_health()
        self._end(learner)
        node = self.nodes.emptiest(self.roster.learners_by_node)
        if node is None or self.gpu_share:  # the run has to share out what is left anew
            raise ActorLostError("a learner was lost")
        replacement = self._start(learner.builder, scheduling_strategy=_on(node), num_cpus=0)
        self.roster.place(replacement, node)
        return replacement

    def has_better_place(self, learner: Actor[object]) -> bool:
        if self.gpu_share:
            return False
        return self.nodes.has_room_elsewhere(learner.node, self.roster.learners_by_node)

    def _end(self, actor: RayActor[Any]) -> None:
        self.roster.remove(actor)
        if actor in self.workers:
            self.workers.remove(actor)
        actor.end()

    def put(self, value: Result) -> Future[Result]:
        require_ray()
        return RayFuture(ray.put(value), self._check_health)

    def _check_health(self) -> None:
        """Ray would wait for ever for room to start an actor, so we watch for that ourselves."""
        lost_nodes = self.nodes.take_lost()
        self.roster.note_answers()
        for actor in self.roster.actors():
            if not actor.reserves_resources:
                continue
            if actor.node in lost_nodes or (lost_nodes and not actor.node):
                self._end(actor)  # which makes its calls fail
            elif not actor.node and time.monotonic() > actor.created_at + _START_SECONDS:
                raise RunError(f"Ray found no room for the actors in {_START_SECONDS:g} seconds")

    def refresh(self) -> list[ActorLocation]:
        if not self.roster.has_started:
            self.roster.wait_for_all()
        elif time.monotonic() > self.refreshed_at + POLL_SECONDS:
            self.refreshed_at = time.monotonic()
            self._use_new_nodes()
            self.roster.ask_helpers_again()
        self.roster.note_answers()
        return self.roster.locations

    def _use_new_nodes(self) -> None:
        """A new worker is given work only once it has started, so no call waits for it."""
        for node, cpus in self.nodes.take_joined().items():
            count = min(int(cpus), self.needs.max_workers_per_node)
            if self.requested_workers or not self.worker_builder or not count:
                continue
            logger.info("A node has joined; starting workers on it.")
            options = {"num_cpus": even_share(int(cpus), count), **_RESTART_OPTIONS}
            for _ in range(count):
                worker = self._start(
                    self.worker_builder, False, **options, scheduling_strategy=_on(node)
                )
                self.roster.when_started(worker, self.workers.append)

    def read_costs(self) -> list[Future[Costs]]:
        return [actor.read_costs() for actor in self.roster.training_actors()]

    def dismiss(self) -> None:
        for actor in self.roster.actors():
            actor.end()
        self.roster = Roster(self.roster.locations)
        self.workers = []
        self.worker_builder = None


def _on(node: str) -> NodeAffinitySchedulingStrategy:
    """Any other node will do if that one is gone."""
    return NodeAffinitySchedulingStrategy(node, soft=True)


def _warn_of_poor_fit(shards: int, cpus: int, workers: int | None) -> None:
    if shards > cpus:
        logger.warning("%d shards have only %d CPUs, so they will take turns", shards, cpus)
    if workers and workers < shards:
        logger.warning("%d shards need a worker each, so they play their own episodes", shards)


def _has_one_free(resource: str) -> bool:
    return free_now(resource) >= 1
