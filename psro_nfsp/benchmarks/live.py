"""The benchmarks of the live simulator, on 3x3 Dark Hex."""

import timeit
from collections.abc import Iterator

from psro_nfsp.benchmarks import peers
from psro_nfsp.benchmarks.networks import near_uniform_behaviours
from psro_nfsp.benchmarks.timers import Comparison, best_seconds, is_installed, training_rate
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.distributed.startup import open_placement
from psro_nfsp.games.factory import open_game
from psro_nfsp.games.objects import load_game
from psro_nfsp.simulation.batched_rollouts import play_task, rollout_tasks

_GAME = "dark_hex"


def simulator() -> Iterator[Comparison]:
    """Time our batched stepping of games against a Python loop over OpenSpiel's states."""
    episodes = 1_000
    game = open_game(_GAME, "live")
    openspiel_game = load_game(_GAME)
    behaviours = near_uniform_behaviours(game)
    [task] = rollout_tasks(game, behaviours, episodes, derive_seed(0))

    def play_ours() -> int:
        return play_task(game, behaviours, task).decisions

    def play_theirs() -> int:
        return peers.pyspiel_decisions(openspiel_game, episodes)

    our_seconds, their_seconds = best_seconds(play_ours, play_theirs)
    our_decisions = play_ours()
    their_decisions = play_theirs()
    yield Comparison(
        work="live Dark Hex, one core",
        baseline="pyspiel loop reading tensors",
        unit="decisions/s",
        ours=our_decisions / our_seconds,
        theirs=their_decisions / their_seconds,
        note="ours runs a [128, 128] network and records every decision; the loop plays at random",
    )


def nfsp_throughput(episodes: int = 2_000) -> Iterator[Comparison]:
    """Time NFSP. The peer plays `episodes` to fill its memories, and as many again to be timed."""
    work = "NFSP on Dark Hex, default recipe, with Ray"
    baseline = "OpenSpiel NFSP"
    unit = "episodes/s"
    if not is_installed(peers.NFSP_NEEDS):
        yield Comparison.not_run(work, baseline, unit)
        return
    peer = peers.OpenSpielNFSP(_GAME)
    peer.train(episodes)
    theirs = episodes / timeit.timeit(lambda: peer.train(episodes), number=1)
    keys = {"algorithm": "nfsp", "game": _GAME, "episodes": 200 * episodes}
    ours = training_rate("episodes", keys | {"evaluation": "none", "evaluate_every": 10**6})
    yield Comparison(work, baseline, unit, ours, theirs, note="we make fewer, larger updates")


def workers(episodes: int = 20_000) -> Iterator[Comparison]:
    """Time two rollout workers against one, with their batches delivered to the object store."""
    work = "live Dark Hex, two rollout workers"
    baseline = "one worker"
    unit = "episodes/s"
    game = open_game(_GAME, "live")
    try:
        with open_placement(workers=2) as placement:
            placement.reserve()
            rollouts = Rollouts(placement, game)
            behaviours = near_uniform_behaviours(game)
            all_workers = rollouts.workers
            placement.refresh()  # waits until the workers have started

            def play(num_workers: int) -> None:
                rollouts.workers = all_workers[:num_workers]
                rollouts.play(behaviours, episodes, derive_seed(0)).wait()

            seconds_with_two, seconds_with_one = best_seconds(lambda: play(2), lambda: play(1))
    except InputError as error:
        yield Comparison.not_run(work, baseline, unit, reason=str(error))
        return
    yield Comparison(
        work, baseline, unit, ours=episodes / seconds_with_two, theirs=episodes / seconds_with_one
    )
