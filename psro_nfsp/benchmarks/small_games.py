"""The benchmarks on games small enough to compile: exact exploitability, rollouts and NFSP."""

import functools
import math
import timeit
from collections.abc import Iterator, Sequence

import numpy as np

from psro_nfsp.benchmarks import peers
from psro_nfsp.benchmarks.timers import Comparison, best_seconds, is_installed, training_rate
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import RunError
from psro_nfsp.distributed.rollouts import TABULAR_EPISODES_PER_TASK
from psro_nfsp.equilibrium.exploitability import evaluate_tables
from psro_nfsp.games.compiled.cache import load_compiled
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.objects import load_game
from psro_nfsp.games.sequence_form import uniform
from psro_nfsp.policies.behaviour import TabularBehaviour
from psro_nfsp.simulation.tabular_rollouts import play_tables

_LEDUC = "leduc_poker"
_WORKERS_BY_PLACEMENT = {"with Ray": None, "one process": 0}


def exploitability(game_names: Sequence[str] = (_LEDUC, "liars_dice")) -> Iterator[Comparison]:
    """Time the exact exploitability of uniform play, after checking that each peer agrees on it."""
    baselines = [
        ("LiteEFG", "LiteEFG", peers.liteefg_exploitability),
        ("OpenSpiel C++", "pyspiel", peers.openspiel_exploitability),
    ]
    for name in game_names:
        tree = load_compiled(name)
        evaluate_ours = functools.partial(evaluate_tables, tree, _uniform_tables(tree))
        work = f"exact exploitability, {name}"
        for baseline, module, make_evaluator in baselines:
            if not is_installed(module):
                yield Comparison.not_run(work, baseline, "ms")
                continue
            evaluate_theirs = make_evaluator(name)
            if not math.isclose(evaluate_theirs(), evaluate_ours().exploitability, abs_tol=1e-9):
                raise RunError(f"{baseline} finds another exploitability on {name} than we do")
            our_seconds, their_seconds = best_seconds(evaluate_ours, evaluate_theirs)
            yield Comparison(
                work, baseline, "ms", ours=1e3 * our_seconds, theirs=1e3 * their_seconds
            )


def rollouts() -> Iterator[Comparison]:
    """Time uniform play of Leduc poker, compiled and in a Python loop over OpenSpiel's states."""
    tree = load_compiled(_LEDUC)
    openspiel_game = load_game(_LEDUC)
    rng = np.random.default_rng(0)
    behaviours = [
        TabularBehaviour(tables=table[None], weights=np.ones(1)) for table in _uniform_tables(tree)
    ]
    episodes = TABULAR_EPISODES_PER_TASK
    our_seconds, their_seconds = best_seconds(
        lambda: play_tables(tree, behaviours, episodes, rng),
        lambda: peers.pyspiel_rollouts(openspiel_game, episodes),
    )
    yield Comparison(
        work="Leduc rollouts, one core",
        baseline="pyspiel loop",
        unit="episodes/s",
        ours=episodes / our_seconds,
        theirs=episodes / their_seconds,
    )


def _uniform_tables(tree: CompiledTree) -> list[Floats]:
    return [uniform(infostates) for infostates in tree.trees]


def nfsp_throughput(episodes: int = 10_000) -> Iterator[Comparison]:
    """Time NFSP on Leduc poker, with our default recipe and then with the peer's.

    The peer plays `episodes` to fill its memories, and as many again to be timed.
    """
    baseline = "OpenSpiel NFSP"
    unit = "episodes/s"
    if not is_installed(peers.NFSP_NEEDS):
        yield Comparison.not_run("NFSP on Leduc", baseline, unit)
        return
    peer = peers.OpenSpielNFSP()
    peer.train(episodes)
    theirs = episodes / timeit.timeit(lambda: peer.train(episodes), number=1)

    nfsp = {"algorithm": "nfsp", "game": _LEDUC}
    for placement, workers in _WORKERS_BY_PLACEMENT.items():
        ours = training_rate("episodes", nfsp | {"episodes": 300 * episodes, "workers": workers})
        work = f"NFSP on Leduc, default recipe, {placement}"
        note = "we solve a tabular model, in far fewer and larger updates"
        yield Comparison(work, baseline, unit, ours, theirs, note)

    keys = {"episodes": 10 * episodes, "workers": 0, "nfsp": peers.matching_nfsp_recipe()}
    ours = training_rate("episodes", nfsp | keys)
    work = "NFSP on Leduc, the peer's recipe, one process"
    yield Comparison(work, baseline, unit, ours, theirs, "both make the same updates")
