"""Joint PSRO with exact best responses, beside OpenSpiel's."""

import tempfile
import time
from collections.abc import Iterator, Sequence

import pyspiel

from psro_nfsp.benchmarks.timers import Comparison, is_installed
from psro_nfsp.common.errors import RunError
from psro_nfsp.runs.api import train

SHERIFF = "sheriff(item_penalty=1.0,item_value=5.0,max_bribe=2,max_items=2,num_rounds=2)"
_GAMES = "kuhn_poker(players=3)", "trade_comm(num_items=3)", SHERIFF
_GAP = 1e-4
_MAX_ITERATIONS = 60


def time_to_equilibrium(games: Sequence[str] = _GAMES) -> Iterator[Comparison]:
    """Until the maximum Gini CCE has a gap below 1e-4. Imports and first calls are left out."""
    for game in games:
        work = f"Joint PSRO on {game.partition('(')[0]}, to a CCE gap of {_GAP:g}"
        if not is_installed("cvxpy"):
            yield Comparison.not_run(work, "OpenSpiel JPSRO", "s")
            continue
        _ours("kuhn_poker")
        ours, our_welfare = _ours(game)
        theirs, their_welfare = _theirs(game)
        note = f"our welfare is {our_welfare:z.3f}, and its {their_welfare:z.3f}"
        yield Comparison(work, "OpenSpiel JPSRO", "s", ours, theirs, note)


def _ours(game: str) -> tuple[float, float]:
    """The seconds, and the sum of the players' values."""
    keys = {"algorithm": "psro", "game": game, "psro": {"oracle": "exact", "meta_solver": "cce"}}
    target = _GAP / pyspiel.load_game(game).num_players()
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        run = train(keys, target=target, iterations=_MAX_ITERATIONS, out=folder, progress=False)
    if run.exploitability > target:
        raise RunError(f"Joint PSRO did not reach its gap on {game}")
    return time.perf_counter() - start, sum(run.values)


def _theirs(name: str) -> tuple[float, float]:
    """The steps of OpenSpiel's loop, without the second meta-solver that it only evaluates."""
    from open_spiel.python.algorithms import jpsro

    game = pyspiel.load_game_as_turn_based(name)
    start = time.perf_counter()
    _, repeats, policies, joint_policies, returns, tables, joints, _, values, *_ = jpsro.initialize(
        game, "mgcce", "uni", "uniform", False, "largest_gap"
    )
    for iteration in range(_MAX_ITERATIONS):
        responses, gaps = jpsro.find_best_response(
            game, joints[-1], tables[-1], iteration, joint_policies, "cce", "all", -1.0
        )
        if sum(map(sum, gaps)) < _GAP:
            return time.perf_counter() - start, float(sum(values[-1]))
        jpsro.add_new_policies(
            responses, gaps, repeats, policies, joint_policies, returns, game, "largest_gap"
        )
        jpsro.add_meta_game(tables, policies, returns)
        jpsro.add_meta_dist(joints, values, "mgcce", tables[-1], repeats, False)
    raise RunError(f"OpenSpiel's JPSRO did not reach its gap on {name}")
