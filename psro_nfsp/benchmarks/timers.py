"""What the benchmarks share."""

import csv
import tempfile
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from psro_nfsp.runs.folder import METRICS
from psro_nfsp.runs.training import train

MISSING = "not run: install the bench extra"


@dataclass(frozen=True)
class Comparison:
    work: str
    baseline: str
    unit: str  # a time, or a rate that ends in "/s"
    ours: float | None
    theirs: float | None
    note: str = ""

    @property
    def ratio(self) -> float | None:
        """How many times faster we are."""
        if self.ours is None or self.theirs is None:
            return None
        return self.ours / self.theirs if self.unit.endswith("/s") else self.theirs / self.ours


def best_seconds(*works: Callable[[], Any]) -> list[float]:
    """For one call of each: the best of five timings, taken in turn so that noise hits all."""
    timers = [timeit.Timer(work) for work in works]
    calls = [timer.autorange()[0] for timer in timers]
    rounds = [[t.timeit(n) / n for t, n in zip(timers, calls, strict=True)] for _ in range(5)]
    return [min(timings) for timings in zip(*rounds, strict=True)]


def episode_rate(game: str, **keys: Any) -> float:
    """Of a whole NFSP run once it has started, evaluation and logging included."""
    with tempfile.TemporaryDirectory() as folder:
        train(algorithm="nfsp", game=game, out=folder, progress=False, **keys)
        with Path(folder, METRICS).open() as file:
            first, *_, last = csv.DictReader(file)
    return int(last["episodes"]) / (float(last["wall_time"]) - float(first["wall_time"]))
