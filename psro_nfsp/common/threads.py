"""Sharing array work among this machine's cores, and keeping torch to one of them."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from psro_nfsp.common.arrays import single_threaded

Task = TypeVar("Task")


def usable_cores() -> int:
    """The cores that this process may use, or OMP_NUM_THREADS if that is fewer.

    Ray sets that variable in its workers, so each run of a sweep keeps to its own CPU.
    """
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    limit = os.environ.get("OMP_NUM_THREADS", "")
    if limit.isdecimal() and int(limit) > 0:
        return min(cores, int(limit))
    return cores


def run_in_threads(work: Callable[[Task], object], tasks: Iterable[Task]) -> None:
    """Call `work` for each task. Tasks must not write where other tasks read or write.

    The result then does not depend on the number of cores. Only work that releases Python's lock
    gains from this, as NumPy and our kernels do.
    """
    pool = ThreadPoolExecutor(usable_cores())
    try:
        with single_threaded():
            for _ in pool.map(work, tasks):
                pass
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def reproducible_torch() -> Iterator[None]:
    """Make torch's arithmetic the same in every process, and restore the caller's settings after.

    One thread fixes the order of sums. Adam's moments decay into denormal numbers, on which some
    processors are many times slower, so those are flushed to 0.
    """
    import torch

    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        with single_threaded(), _deterministic_cuda():
            yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)


@contextlib.contextmanager
def _deterministic_cuda() -> Iterator[None]:
    """An operation that has no deterministic form on a GPU gives torch's warning."""
    import torch

    if not torch.cuda.is_initialized() or torch.are_deterministic_algorithms_enabled():
        yield
        return
    torch.use_deterministic_algorithms(True, warn_only=True)
    try:
        with torch.backends.cudnn.flags(enabled=True, benchmark=False, deterministic=True):
            yield
    finally:
        torch.use_deterministic_algorithms(False)


def visible_device(device: str) -> str:
    """The driver of a cluster may have no GPU, although its learners do."""
    if device == "cpu":
        return device
    import torch

    return device if torch.cuda.is_available() else "cpu"
