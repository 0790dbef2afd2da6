"""What shards gain on this machine, and what each process would have to do on a larger one."""

import contextlib
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Iterator, Mapping, Sequence

import psutil

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.benchmarks.timers import Comparison
from psro_nfsp.benchmarks.traffic import DRIVER, CountingPlacement
from psro_nfsp.common.arrays import single_threaded
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.placement import LocalPlacement, Placement
from psro_nfsp.distributed.startup import open_placement
from psro_nfsp.games.factory import open_game
from psro_nfsp.runs.configuration.config import validate
from psro_nfsp.runs.configuration.resolution import resolve

_GAME = "phantom_ttt"
_ALGORITHM = "nfsp"
_WARM_UP_ROUNDS = 10
_SMALL_GAMES = "kuhn_poker", "leduc_poker", "liars_dice", "dark_hex(board_size=2)"

_Usage = tuple[str, float]  # for a million decisions: the busiest roles in words, and the maximum


def two_shards(samples: int = 20_000_000) -> Iterator[Comparison]:
    """The same run with and without Ray, from launch to exit."""
    flags = ["--algorithm", _ALGORITHM, "--game", _GAME, "--samples", str(samples)]
    flags += ["--set", "shards=2", "--set", "evaluation=none"]
    ours = _seconds_to_train(flags)
    theirs = _seconds_to_train([*flags, "--workers", "0"])
    work = f"{_ALGORITHM} on Phantom Tic-Tac-Toe, {samples:,} decisions, two shards on Ray"
    yield Comparison(work, "one process", "s", ours, theirs)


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
    shard_counts: Sequence[int] = (1, 2, 4, 8, 16), rounds: int = 100
) -> Iterator[Comparison]:
    """With a core for every process, the busiest one would set the pace."""
    _, one_process_seconds = _cpu_seconds(LocalPlacement(), 1, rounds)
    unsharded_megabytes = megabytes(1, rounds=2)[1]
    for shards in shard_counts:
        work = f"the busiest process with shards: {shards}, for a million decisions"
        with open_placement(workers=None, is_sharded=shards > 1) as placement:
            name, seconds = _cpu_seconds(placement, shards, rounds)
        yield Comparison(work, "one process", "CPU s", seconds, one_process_seconds, name)
        name, traffic = megabytes(shards, rounds=2)
        yield Comparison(work, "one shard", "MB", traffic, unsharded_megabytes, name)


def _cpu_seconds(placement: Placement, shards: int, rounds: int) -> _Usage:
    algorithm = _warmed_up(placement, shards)
    roles = {actor["pid"]: actor["role"] for actor in placement.refresh()}
    before = _cpu_seconds_by_process(roles)
    millions = _train(algorithm, rounds)
    after = _cpu_seconds_by_process(roles)
    return _busiest({name: after[name] - before.get(name, 0) for name in after}, millions)


def _cpu_seconds_by_process(roles: Mapping[int, str]) -> dict[str, float]:
    """Ray's own processes are among them."""
    driver = psutil.Process()
    seconds = {DRIVER: sum(driver.cpu_times()[:2])}
    for process in driver.children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            name = roles.get(process.pid) or process.name()
            seconds[f"{name} {process.pid}"] = sum(process.cpu_times()[:2])
    return seconds


def megabytes(shards: int, rounds: int) -> _Usage:
    placement = CountingPlacement()
    algorithm = _warmed_up(placement, shards, warm_up_rounds=1)
    placement.bytes.clear()
    millions = _train(algorithm, rounds)
    return _busiest({name: count / 1e6 for name, count in placement.bytes.items()}, millions)


def _busiest(usage: Mapping[str, float], millions: float) -> _Usage:
    """The others are described too, as more shards would make some of them the busiest."""
    by_role: dict[str, float] = {}
    for name, amount in usage.items():
        role = name.split()[0]
        by_role[role] = max(by_role.get(role, 0.0), amount / millions)
    ranking = sorted(by_role, key=by_role.__getitem__, reverse=True)
    description = ", ".join(f"{role} {by_role[role]:.3g}" for role in ranking[:4])
    return description, by_role[ranking[0]]


def _warmed_up(
    placement: Placement, shards: int, warm_up_rounds: int = _WARM_UP_ROUNDS
) -> Algorithm:
    game = open_game(_GAME)
    keys = {"algorithm": _ALGORITHM, "game": _GAME, "shards": shards, "evaluation": "none"}
    config = resolve(validate(keys), game).config
    algorithm = config.settings.build(Context(game, config.seed, config.device, placement, shards))
    placement.refresh()
    _train(algorithm, warm_up_rounds)
    return algorithm


@single_threaded()
def _train(algorithm: Algorithm, rounds: int) -> float:
    """Return the millions of decisions in these rounds."""
    before = algorithm.context.samples
    for _ in range(rounds):
        algorithm.advance()
    return (algorithm.context.samples - before) / 1e6
