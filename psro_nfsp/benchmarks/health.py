"""What logging a run's health costs."""

import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from psro_nfsp.benchmarks.timers import Comparison, read_metrics
from psro_nfsp.runs.api import train

_ALGORITHMS = {"leduc_poker": "nfsp", "limit_holdem": "mmd", "gin_rummy": "mmd"}  # by game


def logging_cost(
    algorithms: Mapping[str, str] = _ALGORITHMS, minutes: float = 0.7
) -> Iterator[Comparison]:
    """The run times that phase itself, as two runs would differ by more than it takes."""
    for game, algorithm in algorithms.items():
        with tempfile.TemporaryDirectory() as folder:
            keys = {"algorithm": algorithm, "game": game, "workers": 0, "evaluation": "none"}
            train(keys, minutes=minutes, out=folder, progress=False)
            first, *_, last = read_metrics(Path(folder))
        seconds = float(last["wall_time"]) - float(first["wall_time"])
        health = float(last.get("seconds/health") or 0)
        work = f"{algorithm} on {game}, with its health logged"
        note = f"logging takes {health / seconds:.1%}"
        yield Comparison(work, "the same run less that time", "s", seconds, seconds - health, note)
