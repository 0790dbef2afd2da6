"""The table of benchmarks, and the function that runs them. See docs/results/speed.md."""

import logging
from collections.abc import Callable, Iterator, Sequence

from psro_nfsp.benchmarks import (
    batched,
    health,
    joint,
    large_learning,
    live,
    races,
    regret,
    scaling,
    server,
    small_games,
)
from psro_nfsp.benchmarks.timers import Comparison
from psro_nfsp.common.errors import InputError, unknown

logger = logging.getLogger(__name__)

BENCHMARKS: dict[str, Callable[[], Iterator[Comparison]]] = {
    "exploitability": small_games.exploitability,
    "rollouts": small_games.rollouts,
    "nfsp-throughput": small_games.nfsp_throughput,
    "live-simulator": live.simulator,
    "live-nfsp": live.nfsp_throughput,
    "live-workers": live.workers,
    "batched-simulator": batched.simulator,
    "batched-rollouts": batched.rollouts,
    "large-exploitability": batched.exact_evaluation,
    "poker-simulator": batched.poker_simulator,
    "poker-exploitability": batched.poker_evaluation,
    "large-learning": large_learning.decision_rates,
    "two-shards": scaling.two_shards,
    "two-learners": scaling.two_learners,
    "shard-scaling": scaling.busiest_process,
    "ray-overhead": scaling.ray_overhead,
    "cfr": regret.cfr_plus,
    "es-mccfr": regret.es_mccfr,
    "serve": server.latency,
    "psro-time": races.psro_time,
    "nfsp-time": races.nfsp_time,
    "joint-psro": joint.time_to_equilibrium,
    "health": health.logging_cost,
}


def run_benchmarks(names: Sequence[str]) -> list[Comparison]:
    """Run the named benchmarks one after the other, or all of them if none is named."""
    unknown_names = set(names) - BENCHMARKS.keys()
    if unknown_names:
        raise InputError(unknown("benchmark", min(unknown_names), BENCHMARKS))
    comparisons: list[Comparison] = []
    for name in names or BENCHMARKS:
        logger.info("Measuring %s.", name)
        comparisons.extend(BENCHMARKS[name]())
    return comparisons
