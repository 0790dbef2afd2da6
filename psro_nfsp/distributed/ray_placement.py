"""Placing the roles on a Ray cluster, and watching its nodes."""

import functools
import itertools
import logging
import time
from collections.abc import Callable, Sequence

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
from psro_nfsp.distributed.ray_future import POLL_SECONDS, RayFuture, require_ray
from psro_nfsp.distributed.sizing import Needs, even_share, nodes_by_cpu

logger = logging.getLogger(__name__)

_RESTART_OPTIONS = {"max_restarts": -1, "max_task_retries": 3}
_START_SECONDS = 600.0


class RayPlacement(Placement):
    """Each actor asks for an even share of the free CPUs, so that together they always fit.

    The shares only place the actors: the operating system gives a CPU to whichever has work to do.
    Ray restarts a dead helper and repeats its call. A dead learner or a lost node raises
    ActorLostError.
    """

    needs: Needs

    def __init__(self, workers: int | None, device: str, patience: float = 0) -> None:
        """`patience` is how many seconds to wait for machines."""
        self.requested_workers = workers
        self.device = device
        self.patience = patience
        self.demand = Demand()
        self.gpu_share = 0.0
        self.locations: list[ActorLocation] = []  # of every actor so far
        self.actors: list[RayActor[object]] = []
        self.extra_helpers: set[RayActor[object]] = set()
        # For each kind of helper, a function that starts one more on a node that has joined.
        self.helper_starters: list[Callable[[str], None]] = []
        self.location_queries: dict[RayActor[object], RayFuture[ActorLocation]] = {}
        self.on_first_answer: dict[RayActor[object], Callable[[], None]] = {}
        self.known_nodes: set[str] = set()  # those that have CPUs
        self.used_nodes: set[str] = set()  # those on which our actors have started
        self.reserved_at = self.refreshed_at = time.monotonic()

    def wait_for_nodes(self, nodes: int) -> None:
        if len(live_nodes()) < nodes:
            logger.info("Waiting up to %g seconds for %d nodes.", self.patience, nodes)
        if not wait_until(lambda: len(live_nodes()) >= nodes, self.patience):
            raise RunError(
                f"only {len(live_nodes())} of {nodes} nodes joined within {self.patience:g} seconds"
            )

    def reserve(
        self,
        learners: int,
        helper_roles: Sequence[type],
        parallel_tasks: int | None = None,
        shards: int = 0,
    ) -> None:
        self.needs = needs = Needs(learners, len(helper_roles), parallel_tasks, shards)
        recovering = bool(self.known_nodes)  # then the run makes do with the CPUs that are left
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

        nodes = {node: node_cpus for node, node_cpus in live_nodes().items() if node_cpus}
        self.known_nodes = set(nodes)
        self.nodes_for_shards = itertools.cycle(nodes_by_cpu(nodes))
        default_workers = needs.default_workers(cpus, len(self.known_nodes))
        self.workers = min(self.requested_workers or default_workers, cpus)
        self.helpers = max(self.workers, min(shards, cpus), 1)
        self.cpu_share = even_share(cpus, learners + shards + needs.helper_roles * self.helpers)
        if self.device == "cuda":
            gpus = free_units("GPU")
            if gpus < 1:
                raise InputError("device is cuda, but Ray has 0 GPUs free")
            self.gpu_share = even_share(gpus, learners + shards)
        self.reserved_at = time.monotonic()

    def _grow(self) -> None:
        """Shards stay where they start, so it pays to wait until each can have a CPU."""
        gpus = 1 if self.device == "cuda" else 0
        self.demand.make(self.needs.wanted_cpus(self.requested_workers), gpus)
        recovering = bool(self.known_nodes)
        cpus = max(self.needs.shards, 1 if recovering else self.requested_workers or 1)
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
        recipe = Recipe(role.__name__, functools.partial(role, *args, **kwargs))
        if self.gpu_share:  # it reserves no CPU, as helpers may have taken those beside the GPU
            return self._start(recipe, num_gpus=self.gpu_share, num_cpus=0)
        if self.needs.shards:  # they go in step, so a node must get no more than its part of them
            node = next(self.nodes_for_shards)
            strategy = NodeAffinitySchedulingStrategy(node, soft=True, _spill_on_unavailable=True)
            return self._start(recipe, scheduling_strategy=strategy)
        return self._start(recipe, scheduling_strategy="SPREAD")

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

    def start_extra_helpers(
        self,
        count: int,
        role: Callable[Arguments, Role],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Sequence[Actor[Role]]:
        recipe = Recipe(role.__name__, functools.partial(role, *args, **kwargs))
        helpers = []
        for node in itertools.islice(itertools.cycle(sorted(self.known_nodes)), count):
            strategy = NodeAffinitySchedulingStrategy(node, soft=True)
            helpers.append(
                self._start(recipe, scheduling_strategy=strategy, num_cpus=0, **_RESTART_OPTIONS)
            )
        self.extra_helpers.update(helpers)
        return helpers

    def _start(self, recipe: Recipe[Role], **options: object) -> RayActor[Role]:
        actor = RayActor(recipe, self._check_health, {"num_cpus": self.cpu_share, **options})
        self.actors.append(actor)
        self.location_queries[actor] = actor.locate()
        return actor

    def put(self, value: Result) -> Future[Result]:
        require_ray()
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
            actor.node = location["node"]
            self.used_nodes.add(actor.node)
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
            count = min(int(cpus), self.needs.max_workers_per_node)
            if node in self.known_nodes or not count:
                continue
            logger.info("A node has joined; starting workers on it.")
            self.known_nodes.add(node)
            self.cpu_share = even_share(int(cpus), count * len(self.helper_starters))
            for _ in range(count):
                for start_on in self.helper_starters:
                    start_on(node)

    def read_costs(self) -> list[Future[Costs]]:
        """A helper that is still starting on a new node is not asked, as it might take long."""
        left_out = self.extra_helpers | self.on_first_answer.keys()
        return [actor.read_costs() for actor in self.actors if actor not in left_out]

    def dismiss(self) -> None:
        for actor in self.actors:
            actor.end()
        self.actors = []
        self.extra_helpers = set()
        self.helper_starters = []
        self.location_queries = {}
        self.on_first_answer = {}
        self.used_nodes = set()


def _warn_of_poor_fit(shards: int, cpus: int, workers: int | None) -> None:
    if shards > cpus:
        logger.warning("%d shards have only %d CPUs, so they will take turns", shards, cpus)
    if workers and workers < shards:
        logger.warning("%d shards need a worker each, so they play their own episodes", shards)


def _has_one_free(resource: str) -> bool:
    return free_now(resource) >= 1
