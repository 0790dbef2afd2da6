"""The benchmarks of the live simulator, on 3x3 Dark Hex."""

import importlib.util
import itertools
import timeit
from collections.abc import Iterator

import numpy as np

from psro_nfsp.benchmarks import peers
from psro_nfsp.benchmarks.timers import MISSING, Comparison, best_seconds, episode_rate
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.distributed.startup import place
from psro_nfsp.games.live import LiveGame
from psro_nfsp.policies.behaviour import BehaviourPolicy, tasks
from psro_nfsp.policies.network import Network
from psro_nfsp.simulation.batched_rollouts import step_games

_GAME = "dark_hex"


def _sides(game: LiveGame) -> list[BehaviourPolicy]:
    """A [128, 128] network with small random weights, which plays almost uniformly."""
    rng, sizes = np.random.default_rng(0), [game.num_inputs, 128, 128, game.num_actions]
    weights = [rng.normal(0, 0.03, shape).astype(np.float32) for shape in itertools.pairwise(sizes)]
    return [
        BehaviourPolicy([Network(weights, [weight[0] for weight in weights], greedy=False)])
    ] * 2


def simulator() -> Iterator[Comparison]:
    game = LiveGame(_GAME)
    sides = _sides(game)
    [task] = tasks(game, sides, 1_000, derive_seed(0))
    works = (
        lambda: step_games(game, sides, *task).decisions,
        lambda: peers.pyspiel_decisions(game.openspiel, 1_000),
    )
    ours, theirs = (work() / time for work, time in zip(works, best_seconds(*works), strict=True))
    note = "ours runs a [128, 128] network and records every decision; the loop plays at random"
    work = "live Dark Hex, one core"
    yield Comparison(work, "pyspiel loop reading tensors", "decisions/s", ours, theirs, note)


def nfsp_throughput(episodes: int = 2_000) -> Iterator[Comparison]:
    work, baseline, unit = (
        "NFSP on Dark Hex, default recipe, with Ray",
        "OpenSpiel NFSP",
        "episodes/s",
    )
    if not importlib.util.find_spec("tree"):
        yield Comparison(work, baseline, unit, None, None, MISSING)
        return
    peer = peers.OpenSpielNFSP(_GAME)
    peer.train(episodes)
    theirs = episodes / timeit.timeit(lambda: peer.train(episodes), number=1)
    unevaluated = {"approximate": {"episodes": 1, "games": 100}, "evaluate_every": 10**6}
    ours = episode_rate(_GAME, episodes=200 * episodes, **unevaluated)
    yield Comparison(work, baseline, unit, ours, theirs, "we make fewer, larger updates")


def workers(episodes: int = 20_000) -> Iterator[Comparison]:
    """Rollouts alone, with their batches delivered to the object store."""
    game, work, baseline = LiveGame(_GAME), "live Dark Hex, two rollout workers", "one worker"
    try:
        with place(workers=2) as placement:
            placement.reserve(learners=0, helper_roles=1)
            rollouts, sides = Rollouts(placement, game), _sides(game)
            both = rollouts.workers
            placement.refresh()

            def play(count: int) -> None:
                rollouts.workers = both[:count]
                placement.wait(rollouts.start(sides, episodes, derive_seed(0)))

            two, one = best_seconds(lambda: play(2), lambda: play(1))
    except InputError as error:
        yield Comparison(work, baseline, "episodes/s", None, None, f"not run: {error}")
    else:
        yield Comparison(work, baseline, "episodes/s", episodes / two, episodes / one)
