"""Our speed beside the peers', measured one after the other in one run. See docs/benchmarks.md."""

import csv
import functools
import importlib.util
import logging
import math
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from psro_nfsp.benchmarks import live as live_benchmarks
from psro_nfsp.benchmarks import peers
from psro_nfsp.benchmarks import regret as regret_benchmarks
from psro_nfsp.benchmarks import server as server_benchmarks
from psro_nfsp.benchmarks.timers import MISSING, Comparison, best_seconds, episode_rate
from psro_nfsp.common.errors import InputError, RunError, unknown
from psro_nfsp.distributed.rollouts import EPISODES_A_TASK
from psro_nfsp.equilibrium.best_response import evaluate_tables
from psro_nfsp.games.compiled.cache import load_compiled
from psro_nfsp.games.loader import load_game
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.folder import METRICS
from psro_nfsp.simulation.episodes import TabularBehaviour
from psro_nfsp.simulation.tabular_rollouts import simulate

logger = logging.getLogger(__name__)

_LEDUC = "leduc_poker"
_PLACES = {"with Ray": None, "one process": 0}  # and their workers


def exploitability(names: Sequence[str] = (_LEDUC, "liars_dice")) -> Iterator[Comparison]:
    for name in names:
        game = load_compiled(name)
        ours = functools.partial(evaluate_tables, game, Policy.uniform(game).tables())
        work = f"exact exploitability, {name}"
        for baseline, module, prepare in (
            ("LiteEFG", "LiteEFG", peers.liteefg_exploitability),
            ("OpenSpiel C++", "pyspiel", peers.openspiel_exploitability),
        ):
            if not importlib.util.find_spec(module):
                yield Comparison(work, baseline, "ms", None, None, MISSING)
                continue
            theirs = prepare(name)
            if not math.isclose(theirs(), ours().exploitability, abs_tol=1e-9):
                raise RunError(f"{baseline} finds another exploitability on {name} than we do")
            our_time, their_time = best_seconds(ours, theirs)
            yield Comparison(work, baseline, "ms", 1e3 * our_time, 1e3 * their_time)


def rollouts() -> Iterator[Comparison]:
    game, live, rng = load_compiled(_LEDUC), load_game(_LEDUC), np.random.default_rng(0)
    behaviours = [
        TabularBehaviour(table[None], np.ones(1)) for table in Policy.uniform(game).tables()
    ]
    count = EPISODES_A_TASK
    times = best_seconds(
        lambda: simulate(game, behaviours, count, rng), lambda: peers.pyspiel_rollouts(live, count)
    )
    ours, theirs = (count / seconds for seconds in times)
    yield Comparison("Leduc rollouts, one core", "pyspiel loop", "episodes/s", ours, theirs)


def nfsp_throughput(episodes: int = 10_000) -> Iterator[Comparison]:
    """The peer plays `episodes` to fill its memories, and as many again to be timed."""
    baseline, unit = "OpenSpiel NFSP", "episodes/s"
    if not importlib.util.find_spec("tree"):
        yield Comparison("NFSP on Leduc", baseline, unit, None, None, MISSING)
        return
    peer = peers.OpenSpielNFSP()
    peer.train(episodes)
    before = peer.updates_due()
    theirs = episodes / timeit.timeit(lambda: peer.train(episodes), number=1)

    for place, workers in _PLACES.items():
        ours = episode_rate(_LEDUC, episodes=300 * episodes, workers=workers)
        work = f"NFSP on Leduc, default recipe, {place}"
        yield Comparison(work, baseline, unit, ours, theirs, "we make far fewer, larger updates")

    network = {
        "hidden": peers.NFSP_HIDDEN,
        "batch_size": peers.NFSP_BATCH,
        "optimizer": "sgd",
        "learning_rate": peers.NFSP_RATE,
        "updates": math.ceil((peer.updates_due() - before) * 250 / episodes),
    }
    dqn = network | {"epsilon": 0.06, "target_update": 300}
    recipe = {"replay": "window", "episodes_per_iteration": 250, "dqn": dqn, "average": network}
    ours = episode_rate(_LEDUC, episodes=10 * episodes, workers=0, nfsp=recipe)
    note = f"{network['updates']} updates of each network in 250 episodes"
    yield Comparison(
        "NFSP on Leduc, the peer's recipe, one process", baseline, unit, ours, theirs, note
    )


def nfsp_time(target: float = 1.5) -> Iterator[Comparison]:
    if not importlib.util.find_spec("tree"):
        yield Comparison(f"NFSP to E {target}", "OpenSpiel NFSP", "s", None, None, MISSING)
        return
    variants = {"with Ray": [], "one process": ["--workers", "0"]}
    yield from _race("nfsp", target, variants, "NFSP", "OpenSpiel NFSP", "each with its own recipe")


def psro_time(target: float = 1.0) -> Iterator[Comparison]:
    if not importlib.util.find_spec("cvxpy"):
        yield Comparison(f"PSRO to E {target}", "OpenSpiel psro_v2", "s", None, None, MISSING)
        return
    note = "our payoffs are exact; it samples 1,000 episodes a cell"
    exact = ["--set", "psro.oracle=exact"]
    variants = {"one process": exact, "with Ray": [*exact, "--workers", "1"]}
    yield from _race("psro", target, variants, "exact-oracle PSRO", "OpenSpiel psro_v2", note)


BENCHMARKS: dict[str, Callable[[], Iterator[Comparison]]] = {
    "exploitability": exploitability,
    "rollouts": rollouts,
    "nfsp-throughput": nfsp_throughput,
    "live-simulator": live_benchmarks.simulator,
    "live-nfsp": live_benchmarks.nfsp_throughput,
    "live-workers": live_benchmarks.workers,
    "cfr": regret_benchmarks.cfr_plus,
    "es-mccfr": regret_benchmarks.es_mccfr,
    "serve": server_benchmarks.latency,
    "psro-time": psro_time,
    "nfsp-time": nfsp_time,
}


def run_benchmarks(names: Sequence[str]) -> list[Comparison]:
    for name in sorted(set(names) - BENCHMARKS.keys()):
        raise InputError(unknown("benchmark", name, BENCHMARKS))
    comparisons: list[Comparison] = []
    for name in names or BENCHMARKS:
        logger.info("Measuring %s.", name)
        comparisons += BENCHMARKS[name]()
    return comparisons


def _race(
    algorithm: str,
    target: float,
    variants: dict[str, list[str]],
    title: str,
    baseline: str,
    note: str,
) -> Iterator[Comparison]:
    """Whole processes, from launch to exit. The peer's time for evaluating is not counted.

    `variants` holds the flags of each of our runs; the first is the default.
    """
    seconds, printed = _launch(peers.__name__, algorithm, str(target))
    theirs = seconds - float(printed.split()[-1])
    command = ["train", "--algorithm", algorithm, "--game", _LEDUC, "--target", str(target)]
    for place, flags in variants.items():
        with tempfile.TemporaryDirectory() as folder:
            ours, _ = _launch("psro_nfsp", *command, *flags, "--out", folder)
            with Path(folder, METRICS).open() as file:
                *_, last = csv.DictReader(file)
        if float(last["exploitability"]) > target:
            raise RunError(f"{title} did not reach {target} within its budget")
        yield Comparison(
            f"{title} to E {target} on Leduc, {place}", baseline, "s", ours, theirs, note
        )


def _launch(module: str, *arguments: str) -> tuple[float, str]:
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", module, *arguments], capture_output=True, text=True
    )
    if done.returncode:
        raise RunError(f"{module} failed:\n{done.stderr}")
    return time.perf_counter() - start, done.stdout
