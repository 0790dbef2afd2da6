"""The benchmarks that time whole training processes to a target exploitability, on Leduc poker."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from psro_nfsp.benchmarks import peers
from psro_nfsp.benchmarks.timers import Comparison, is_installed, read_metrics
from psro_nfsp.common.errors import RunError
from psro_nfsp.common.settings import Keys
from psro_nfsp.runs.configuration.files import to_yaml

_GAME = "leduc_poker"


class _Entry(NamedTuple):
    """One of our runs in a race."""

    title: str
    variant: str
    keys: Keys  # of its config
    note: str


def nfsp_time(target: float = 1.5) -> Iterator[Comparison]:
    """Race our NFSP against OpenSpiel's."""
    baseline = "OpenSpiel NFSP"
    if not is_installed(peers.NFSP_NEEDS):
        yield Comparison.not_run(f"NFSP to E {target}", baseline, "s")
        return
    pooled = "we solve a tabular model, and it is model-free"
    matching = {"workers": 0, "episodes": 10**7, "nfsp": peers.matching_nfsp_recipe()}
    entries = [
        _Entry("NFSP", "pooled replay, with Ray", {}, pooled),
        _Entry("NFSP", "pooled replay, one process", {"workers": 0}, pooled),
        _Entry("NFSP", "the peer's recipe, one process", matching, "like for like"),
    ]
    yield from _race("nfsp", target, entries, baseline)


def psro_time(target: float = 1.0) -> Iterator[Comparison]:
    """Race our PSRO against OpenSpiel's, both with exact best responses."""
    baseline = "OpenSpiel psro_v2"
    if not is_installed(peers.PSRO_NEEDS):
        yield Comparison.not_run(f"PSRO to E {target}", baseline, "s")
        return
    exact = {"psro": {"oracle": "exact"}}
    note = "our payoffs are exact; it samples 1,000 episodes a cell"
    entries = [
        _Entry("exact-oracle PSRO", "one process", exact, note),
        _Entry("exact-oracle PSRO", "with Ray", exact | {"workers": 1}, note),
    ]
    yield from _race("psro", target, entries, baseline)


def _race(
    algorithm: str, target: float, entries: list[_Entry], baseline: str
) -> Iterator[Comparison]:
    """Time whole processes, from launch to exit. The peer's time for evaluating is not counted.

    The peer runs once, and so does each of our entries.
    """
    peer_seconds, peer_output = _time_module(peers.__name__, [algorithm, str(target)])
    evaluation_seconds = float(peer_output.split()[-1])
    theirs = peer_seconds - evaluation_seconds

    for entry in entries:
        with tempfile.TemporaryDirectory() as folder:
            config, run = Path(folder, "config.yaml"), Path(folder, "run")
            keys = {"algorithm": algorithm, "game": _GAME, "target": target} | entry.keys
            config.write_text(to_yaml(keys))
            ours, _ = _time_module("psro_nfsp", ["train", str(config), "--out", str(run)])
            last_row = read_metrics(run)[-1]
        if float(last_row["exploitability"]) > target:
            raise RunError(f"{entry.title} did not reach {target} within its budget")
        work = f"{entry.title} to E {target} on Leduc, {entry.variant}"
        yield Comparison(work, baseline, "s", ours, theirs, entry.note)


def _time_module(module: str, arguments: list[str]) -> tuple[float, str]:
    """Run a module in a new process, and return the seconds that it took and what it printed."""
    command = [sys.executable, "-m", module, *arguments]
    start = time.perf_counter()
    process = subprocess.run(command, capture_output=True, text=True)
    if process.returncode != 0:
        raise RunError(f"{module} failed:\n{process.stderr}")
    return time.perf_counter() - start, process.stdout
