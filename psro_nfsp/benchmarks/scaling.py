"""What shards gain on this machine, and what each process would have to do on a larger one."""

import contextlib
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Iterator, Mapping, Sequence

import psutil

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.benchmarks.timers import Comparison
from psro_nfsp.distributed.startup import open_placement
from psro_nfsp.games.factory import open_game
from psro_nfsp.runs.configuration.config import validate
from psro_nfsp.runs.configuration.resolution import resolve
from psro_nfsp.runs.training.start import start_algorithm

_GAME = "phantom_ttt"
_ALGORITHM = "mmd"
_DRIVER = "driver"
_SMALL_GAMES = "kuhn_poker", "leduc_poker", "liars_dice", "dark_hex(board_size=2)"


def two_shards(samples: int = 20_000_000) -> Iterator[Comparison]:
    yield _on_two_cores(_ALGORITHM, "shards=2", "two shards", samples)


def two_learners(samples: int = 20_000_000) -> Iterator[Comparison]:
    yield _on_two_cores("league", "league.learners=2", "two learners", samples)


def _on_two_cores(algorithm: str, setting: str, actors: str, samples: int) -> Comparison:
    """The same run with and without Ray, from launch to exit."""
    flags = ["--algorithm", algorithm, "--game", _GAME, "--samples", str(samples)]
    flags += ["--set", setting, "--set", "evaluation=none"]
    ours = _seconds_to_train(flags)
    theirs = _seconds_to_train([*flags, "--workers", "0"])
    work = f"{algorithm} on Phantom Tic-Tac-Toe, {samples:,} decisions, {actors} on Ray"
    return Comparison(work, "one process", "s", ours, theirs)


def ray_overhead(games: Sequence[str] = _SMALL_GAMES) -> Iterator[Comparison]:
    """Default runs on Ray and in one process. A run of one iteration stands for the start-up."""
    for game in games:
        for algorithm in "nfsp", "psro":
            flags = ["--algorithm", algorithm, "--game", game]
            _seconds_to_train([*flags, "--iterations", "1", "--workers", "0"])  # fills the caches
            for name, limit in [("one iteration", ["--iterations", "1"]), ("default budget", [])]:
                ours = _seconds_to_train([*flags, *limit])
                theirs = _seconds_to_train([*flags, *limit, "--workers", "0"])
                work = f"{algorithm} on {game}, {name}, on Ray"
                yield Comparison(work, "one process", "s", ours, theirs)


def _seconds_to_train(flags: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "psro_nfsp", "train", *flags, "--out", folder]
        started = timeit.default_timer()
        subprocess.run(command, check=True, capture_output=True)
        return timeit.default_timer() - started


def busiest_process(
    shard_counts: Sequence[int] = (2, 8, 32), meetings: int = 4
) -> Iterator[Comparison]:
    """With a core for every shard, the busiest process would set the pace."""
    game = open_game(_GAME)
    for shards in shard_counts:
        keys = {"algorithm": _ALGORITHM, "game": _GAME, "shards": shards, "evaluation": "none"}
        config = resolve(validate(keys), game).config
        modules = config.settings.recipe.modules
        with open_placement(workers=None, is_sharded=True, modules=modules) as placement:
            algorithm = start_algorithm(config, game, placement)
            roles = {actor["pid"]: actor["role"] for actor in placement.refresh()}
            _train(algorithm, meetings=1)  # a first call loads kernels, and makes SOAP's bases
            before = _cpu_seconds_by_process(roles)
            millions = _train(algorithm, meetings)
            after = _cpu_seconds_by_process(roles)

        seconds = {name: (after[name] - before.get(name, 0)) / millions for name in after}
        total = sum(seconds.values())
        busiest = max(seconds, key=seconds.__getitem__)
        work = f"a million decisions with {shards} shards"
        role = busiest.split()[0]
        yield Comparison(
            f"{work}, the busiest process",
            "an even share",
            "CPU s",
            seconds[busiest],
            total / shards,
            note=role,
        )
        yield Comparison(f"{work}, the driver", "all processes", "CPU s", seconds[_DRIVER], total)


def _cpu_seconds_by_process(roles: Mapping[int, str]) -> dict[str, float]:
    """Ray's own processes are among them."""
    seconds = {_DRIVER: time.process_time()}
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            name = roles.get(process.pid) or process.name()
            seconds[f"{name} {process.pid}"] = sum(process.cpu_times()[:2])
    return seconds


def _train(algorithm: Algorithm, meetings: int) -> float:
    """Return the millions of decisions in the rounds up to these meetings."""
    context = algorithm.context
    before = context.samples
    for _ in range(meetings):
        algorithm.advance(context.sync_every)
        context.placement.refresh()
    return (context.samples - before) / 1e6
