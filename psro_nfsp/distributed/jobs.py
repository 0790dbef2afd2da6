"""Runs whole jobs side by side on Ray, each on one CPU.

A job works in a private folder on its own node, which is mirrored to a folder of the driver's, so
no shared filesystem is needed. A job starts no actors, so jobs cannot wait for each other.
"""

import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import ray
from ray._private.node import Node
from ray.exceptions import RayError

from psro_nfsp.distributed.capacity import Demand, may_grow, total_units, wait_for_growth
from psro_nfsp.distributed.mirror import FileChanges, IsLog, apply_changes

# A job's work runs in the given folder. It returns an error message, or None if it succeeded.
Work = Callable[[Path], str | None]
# Gives a file's name a rank. It is safe to copy files in order of rank, lowest first.
CopyRank = Callable[[str], int]

_GPU_SECONDS = 600.0  # for which a sweep waits for its first GPU
_POLL_SECONDS = 3.0


@dataclass(frozen=True)
class JobResult:
    """How a job ended."""

    error: str | None  # None if it succeeded
    lost: bool = False  # its process or node died, so it may be tried again


@dataclass(frozen=True)
class _JobUpdate:
    """What a job has done since it was last asked."""

    changes: FileChanges
    result: JobResult | None  # None while it is running


class _FileVersion(NamedTuple):
    """Enough about a file to tell whether it has changed."""

    modified_ns: int
    size: int


class SweepRun:
    """The Ray actor that does one job, in a thread, and reports the files that the job writes.

    Ray shows this class's name in process lists and on its dashboard.
    """

    def __init__(self, work: Work, files: FileChanges, copy_rank: CopyRank) -> None:
        # A killed job leaves its files behind, so they go in Ray's own session folder.
        node: Node | None = ray._private.worker._global_node
        assert node is not None
        self.folder = Path(tempfile.mkdtemp(dir=node.get_session_dir_path()))
        self.copy_rank = copy_rank
        apply_changes(self.folder, files, is_log=lambda name: False)  # nobody reads them yet
        self.mirrored = {name: self._version(name) for name in files}  # what the driver has
        self.error: str | None = "the job ended without a result"
        self.thread = threading.Thread(target=self._run, args=[work], daemon=True)
        self.thread.start()

    def next_update(self) -> _JobUpdate:
        """Wait a few seconds, or until the job ends, and report what has changed."""
        self.thread.join(_POLL_SECONDS)
        ended = not self.thread.is_alive()
        changes = self._collect_changes()
        if not ended:
            return _JobUpdate(changes, result=None)
        shutil.rmtree(self.folder)
        return _JobUpdate(changes, JobResult(self.error))

    def _run(self, work: Work) -> None:
        self.error = work(self.folder)

    def _collect_changes(self) -> FileChanges:
        """Return what the driver's copy lacks, and count it as mirrored.

        The job goes on writing meanwhile, so this starts again if files come or go under it.
        """
        while True:
            try:
                names = _list_files(self.folder, self.copy_rank)
                versions = {name: self._version(name) for name in names}
                if names != _list_files(self.folder, self.copy_rank):
                    continue
                changes: FileChanges = {
                    name: (self.folder / name).read_bytes()
                    for name in names
                    if versions[name] != self.mirrored.get(name)
                }
            except FileNotFoundError:  # the job has just replaced a file
                continue
            for deleted in self.mirrored.keys() - versions.keys():
                changes[deleted] = None
            self.mirrored = versions
            return changes

    def _version(self, name: str) -> _FileVersion:
        status = (self.folder / name).stat()
        return _FileVersion(status.st_mtime_ns, status.st_size)


@dataclass(frozen=True)
class _RunningJob:
    """A job's actor, and the driver's folder to which its files are mirrored."""

    folder: Path
    actor: Any  # a handle to a SweepRun, whose remote methods Ray's types do not describe
    gpus: int


class Jobs:
    """The driver's side: starts jobs, mirrors their folders, and reports how they end."""

    def __init__(self, max_jobs: int | None, copy_rank: CopyRank, is_log: IsLog) -> None:
        self.max_jobs = max_jobs
        self.copy_rank = copy_rank
        self.is_log = is_log
        self.running: dict[ray.ObjectRef, _RunningJob] = {}  # by the future of its next update
        self.demand = Demand()
        self.asked_for = 0, 0
        self.has_waited_for_gpus = False

    def expect(self, waiting: int, waiting_for_gpus: int = 0) -> None:
        """Ask the autoscaler for the CPUs and GPUs of the jobs that could run, if those changed."""
        jobs = len(self.running) + waiting
        cpus = min(jobs, self.max_jobs or jobs)
        gpus = min(sum(job.gpus for job in self.running.values()) + waiting_for_gpus, cpus)
        if (cpus, gpus) != self.asked_for:
            self.demand.make(cpus, gpus)
            self.asked_for = cpus, gpus

    def has_gpus(self) -> bool:
        """Whether the cluster has one, once any that the autoscaler is starting have come."""
        if may_grow() and not self.has_waited_for_gpus:
            wait_for_growth("GPU", 1, _GPU_SECONDS)
            self.has_waited_for_gpus = True
        return total_units("GPU") >= 1

    def has_room(self) -> bool:
        """Say whether fewer jobs are running than `max_jobs` and the cluster's CPUs allow.

        This counts all CPUs, free or not. A job waits in Ray's queue while others hold them.
        """
        cpus = max(int(ray.cluster_resources().get("CPU", 0)), 1)
        limit = min(cpus, self.max_jobs) if self.max_jobs else cpus
        return len(self.running) < limit

    def start(self, folder: Path, work: Work, gpus: int) -> None:
        """Start `work` on a copy of `folder`."""
        names = _list_files(folder, self.copy_rank)
        files: FileChanges = {name: (folder / name).read_bytes() for name in names}
        actor_class = ray.remote(SweepRun).options(num_cpus=1, num_gpus=gpus)
        actor = actor_class.remote(work, files, self.copy_rank)
        self._request_update(_RunningJob(folder, actor, gpus))

    def poll(self) -> Iterator[tuple[Path, JobResult]]:
        """Mirror what the jobs have written, and yield the folder and result of any that ended."""
        if not self.running:
            return
        ready, _ = ray.wait(list(self.running), timeout=_POLL_SECONDS)
        for future in ready:
            job = self.running.pop(future)
            try:
                update: _JobUpdate = ray.get(future)
            except RayError as error:
                result = JobResult(f"its process was lost ({type(error).__name__})", lost=True)
                update = _JobUpdate(changes={}, result=result)
            apply_changes(job.folder, update.changes, self.is_log)
            if update.result is None:
                self._request_update(job)
            else:
                ray.kill(job.actor)
                yield job.folder, update.result

    def close(self) -> None:
        """Kill the jobs that are still running."""
        self.demand.withdraw()
        for job in self.running.values():
            ray.kill(job.actor)

    def _request_update(self, job: _RunningJob) -> None:
        future = job.actor.next_update.remote()
        self.running[future] = job


def _list_files(folder: Path, copy_rank: CopyRank) -> list[str]:
    """Return the relative names of a folder's files, bar hidden ones, in the order to copy them."""
    names = [
        path.relative_to(folder).as_posix()
        for path in folder.rglob("*")
        if path.is_file() and not path.name.startswith(".")
    ]
    return sorted(names, key=lambda name: (copy_rank(name), name))
