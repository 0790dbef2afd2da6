"""What the benchmarks share: the result of a comparison, and ways to time work."""

import csv
import importlib.util
import tempfile
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from psro_nfsp.common.settings import Keys
from psro_nfsp.runs.api import train
from psro_nfsp.runs.folder import METRICS

_TIMING_ROUNDS = 5


@dataclass(frozen=True)
class Comparison:
    """Our measurement of some work beside a baseline's. Both are None if it was not run."""

    work: str
    baseline: str
    unit: str  # a time, or a rate that ends in "/s"
    ours: float | None
    theirs: float | None
    note: str = ""

    @classmethod
    def not_run(
        cls, work: str, baseline: str, unit: str, reason: str = "install the bench extra"
    ) -> "Comparison":
        return cls(work, baseline, unit, ours=None, theirs=None, note=f"not run: {reason}")

    @property
    def ratio(self) -> float | None:
        """How many times faster we are."""
        if self.ours is None or self.theirs is None:
            return None
        if self.unit.endswith("/s"):
            return self.ours / self.theirs
        return self.theirs / self.ours


def is_installed(module: str) -> bool:
    return bool(importlib.util.find_spec(module))


def best_seconds(*functions: Callable[[], object]) -> list[float]:
    """Return the seconds that one call of each function takes, as the best of five timings.

    The functions are timed in turn, so that noise on the machine affects them all.
    """
    timers = [timeit.Timer(function) for function in functions]
    calls_per_timing = [timer.autorange()[0] for timer in timers]
    timings: list[list[float]] = [[] for _ in timers]
    for _ in range(_TIMING_ROUNDS):
        for timer, calls, seconds in zip(timers, calls_per_timing, timings, strict=True):
            seconds.append(timer.timeit(calls) / calls)
    return [min(seconds) for seconds in timings]


def training_rate(counter: Literal["episodes", "samples"], keys: Keys) -> float:
    """Train with these config keys, and return by how much the counter rises in a second.

    The time includes evaluation and logging, but not the run's start-up.
    """
    with tempfile.TemporaryDirectory() as folder:
        train(keys, out=folder, progress=False)
        first, *_, last = read_metrics(Path(folder))
    seconds = float(last["wall_time"]) - float(first["wall_time"])
    return int(last[counter]) / seconds


def read_metrics(run: Path) -> list[dict[str, str]]:
    """Return the rows of a run's metrics.csv."""
    with (run / METRICS).open() as file:
        return list(csv.DictReader(file))
