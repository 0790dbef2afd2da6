"""The benchmarks of the tabular regret solvers, on Leduc."""

import importlib.util
from collections.abc import Iterator

import pyspiel

from psro_nfsp.algorithms.cfr.config import CFRPlusConfig, ESMCCFRConfig
from psro_nfsp.algorithms.cfr.loop import CFR
from psro_nfsp.algorithms.mccfr.loop import CompiledESMCCFR
from psro_nfsp.benchmarks import peers
from psro_nfsp.benchmarks.timers import MISSING, Comparison, best_seconds
from psro_nfsp.distributed.placement import Placement
from psro_nfsp.games.compiled.cache import load_compiled

_GAME = "leduc_poker"


def cfr_plus() -> Iterator[Comparison]:
    work, unit = "CFR+ on Leduc", "iterations/s"
    if not importlib.util.find_spec("LiteEFG"):
        yield Comparison(work, "LiteEFG", unit, None, None, MISSING)
        return
    solver = CFR(load_compiled(_GAME), CFRPlusConfig(), 0, "cpu", Placement())
    ours, theirs = best_seconds(solver.iterate, peers.liteefg_cfr_plus(_GAME))
    yield Comparison(work, "LiteEFG", unit, 1 / ours, 1 / theirs)


def es_mccfr() -> Iterator[Comparison]:
    config = ESMCCFRConfig()
    solver = CompiledESMCCFR(load_compiled(_GAME), config, 0, "cpu", Placement())
    peer = pyspiel.ExternalSamplingMCCFRSolver(pyspiel.load_game(_GAME))
    ours, theirs = best_seconds(solver.iterate, peer.run_iteration)
    note = f"we update the regrets after {config.traversals} traversals, and it after each"
    rates = 2 * config.traversals / ours, 2 / theirs
    yield Comparison("ES-MCCFR on Leduc", "OpenSpiel C++", "traversals/s", *rates, note)
