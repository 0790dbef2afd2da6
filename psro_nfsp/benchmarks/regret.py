"""The benchmarks of the tabular regret solvers, on Leduc poker."""

from collections.abc import Iterator

import pyspiel

from psro_nfsp.algorithms.cfr.config import CFRPlusConfig
from psro_nfsp.algorithms.mccfr.config import ESMCCFRConfig
from psro_nfsp.benchmarks import peers
from psro_nfsp.benchmarks.timers import Comparison, best_seconds, is_installed
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.placement import LocalPlacement
from psro_nfsp.games.factory import open_game

_GAME = "leduc_poker"
_NUM_PLAYERS = 2


def cfr_plus() -> Iterator[Comparison]:
    """Time an iteration of CFR+ against LiteEFG's."""
    work = "CFR+ on Leduc"
    baseline = "LiteEFG"
    unit = "iterations/s"
    if not is_installed("LiteEFG"):
        yield Comparison.not_run(work, baseline, unit)
        return
    game = open_game(_GAME)
    solver = CFRPlusConfig().build(Context(game, seed=0, device="cpu", placement=LocalPlacement()))
    our_seconds, their_seconds = best_seconds(solver.advance, peers.liteefg_cfr_plus(_GAME))
    yield Comparison(work, baseline, unit, ours=1 / our_seconds, theirs=1 / their_seconds)


def es_mccfr() -> Iterator[Comparison]:
    """Time external-sampling traversals against OpenSpiel's.

    In an iteration we make `config.traversals` of them for each player, and OpenSpiel makes one.
    """
    game = open_game(_GAME)
    config = ESMCCFRConfig()
    solver = config.build(Context(game, seed=0, device="cpu", placement=LocalPlacement()))
    peer = pyspiel.ExternalSamplingMCCFRSolver(pyspiel.load_game(_GAME))
    our_seconds, their_seconds = best_seconds(solver.advance, peer.run_iteration)
    yield Comparison(
        work="ES-MCCFR on Leduc",
        baseline="OpenSpiel C++",
        unit="traversals/s",
        ours=_NUM_PLAYERS * config.traversals / our_seconds,
        theirs=_NUM_PLAYERS / their_seconds,
        note=f"we update the regrets after {config.traversals} traversals, and it after each",
    )
