"""The benchmarks that time whole training processes to a target exploitability, on Leduc poker."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from psro_nfsp.benchmarks import peers
from psro_nfsp.benchmarks.timers import Comparison, is_installed, read_metrics
from psro_nfsp.common.errors import RunError

_GAME = "leduc_poker"


def nfsp_time(target: float = 1.5) -> Iterator[Comparison]:
    """Race our NFSP against OpenSpiel's."""
    baseline = "OpenSpiel NFSP"
    if not is_installed(peers.NFSP_NEEDS):
        yield Comparison.not_run(f"NFSP to E {target}", baseline, "s")
        return
    yield from _race(
        "nfsp",
        target,
        flags_by_placement={"with Ray": [], "one process": ["--workers", "0"]},
        title="NFSP",
        baseline=baseline,
        note="each with its own recipe",
    )


def psro_time(target: float = 1.0) -> Iterator[Comparison]:
    """Race our PSRO against OpenSpiel's, both with exact best responses."""
    baseline = "OpenSpiel psro_v2"
    if not is_installed(peers.PSRO_NEEDS):
        yield Comparison.not_run(f"PSRO to E {target}", baseline, "s")
        return
    exact = ["--set", "psro.oracle=exact"]
    yield from _race(
        "psro",
        target,
        flags_by_placement={"one process": exact, "with Ray": [*exact, "--workers", "1"]},
        title="exact-oracle PSRO",
        baseline=baseline,
        note="our payoffs are exact; it samples 1,000 episodes a cell",
    )


def _race(
    algorithm: str,
    target: float,
    *,
    flags_by_placement: dict[str, list[str]],
    title: str,
    baseline: str,
    note: str,
) -> Iterator[Comparison]:
    """Time whole processes, from launch to exit. The peer's time for evaluating is not counted.

    The peer runs once, and we run once for each placement. The first placement is our default.
    """
    peer_seconds, peer_output = _time_module(peers.__name__, [algorithm, str(target)])
    evaluation_seconds = float(peer_output.split()[-1])
    theirs = peer_seconds - evaluation_seconds

    command = ["train", "--algorithm", algorithm, "--game", _GAME, "--target", str(target)]
    for placement, flags in flags_by_placement.items():
        with tempfile.TemporaryDirectory() as folder:
            ours, _ = _time_module("psro_nfsp", [*command, *flags, "--out", folder])
            last_row = read_metrics(Path(folder))[-1]
        if float(last_row["exploitability"]) > target:
            raise RunError(f"{title} did not reach {target} within its budget")
        work = f"{title} to E {target} on Leduc, {placement}"
        yield Comparison(work, baseline, "s", ours, theirs, note)


def _time_module(module: str, arguments: list[str]) -> tuple[float, str]:
    """Run a module in a new process, and return the seconds that it took and what it printed."""
    command = [sys.executable, "-m", module, *arguments]
    start = time.perf_counter()
    process = subprocess.run(command, capture_output=True, text=True)
    if process.returncode != 0:
        raise RunError(f"{module} failed:\n{process.stderr}")
    return time.perf_counter() - start, process.stdout
