"""Counters of what this process has spent."""

import sys
import threading
import time
from collections import Counter
from dataclasses import dataclass
from typing import ClassVar


class ForwardPasses:
    """How many input rows this process has passed through any network.

    Each thread has its own count, because a run evaluates in one thread while it trains in another.
    """

    _by_thread: ClassVar[Counter[int]] = Counter()

    @classmethod
    def add(cls, rows: int) -> None:
        cls._by_thread[threading.get_ident()] += rows

    @classmethod
    def in_this_thread(cls) -> int:
        return cls._by_thread[threading.get_ident()]

    @classmethod
    def in_all_threads(cls) -> int:
        return cls._by_thread.total()


@dataclass(frozen=True)
class Costs:
    """What one process, or several together, have spent over some time."""

    forward_passes: float = 0  # a whole number, or NaN if it is not known
    cpu_seconds: float = 0.0
    peak_megabytes: float = 0.0

    def __add__(self, other: "Costs") -> "Costs":
        """The costs of two processes that ran side by side."""
        return Costs(
            self.forward_passes + other.forward_passes,
            self.cpu_seconds + other.cpu_seconds,
            self.peak_megabytes + other.peak_megabytes,
        )

    def followed_by(self, later: "Costs") -> "Costs":
        """The costs of two stretches of time."""
        return Costs(
            self.forward_passes + later.forward_passes,
            self.cpu_seconds + later.cpu_seconds,
            max(self.peak_megabytes, later.peak_megabytes),
        )


class CostMeter:
    """Measures this process. Only the thread that makes the forward passes may use it."""

    def __init__(self) -> None:
        self._forward_passes = ForwardPasses.in_this_thread()
        self._cpu_seconds = time.process_time()

    def read(self) -> Costs:
        """The costs since the last reading."""
        forward_passes = ForwardPasses.in_this_thread() - self._forward_passes
        cpu_seconds = time.process_time() - self._cpu_seconds
        self._forward_passes += forward_passes
        self._cpu_seconds += cpu_seconds
        return Costs(forward_passes, cpu_seconds, peak_megabytes())


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6

    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return peak / 1e6 * bytes_per_unit
