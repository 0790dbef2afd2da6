"""What the two scripts that try many games share: a tiny run of each game, and the count."""

import argparse
import logging
import multiprocessing
import tempfile
import time
from collections.abc import Sequence
from multiprocessing.connection import Connection
from pathlib import Path

import psro_nfsp

TRAINS = "trains"


def parse_arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("games", nargs="*", help="try only these")
    parser.add_argument("--algorithm", default="mmd", choices=["mmd", "nfsp"])
    parser.add_argument("--seconds", type=float, default=900, help="the limit for each game")
    return parser.parse_args()


def try_games(games: Sequence[str], algorithm: str, seconds: float) -> int:
    """Print a line for each game, and return how many trained.

    One child process tries them in turn, and is replaced if a game crashes it or takes too long.
    """
    trainer = _Trainer(algorithm)
    num_trained = 0
    for game in games:
        start = time.monotonic()
        outcome = trainer.outcome(game, seconds)
        num_trained += outcome.startswith(TRAINS)
        print(f"{game:48} {time.monotonic() - start:6.1f} s  {outcome}", flush=True)
    trainer.stop()
    return num_trained


class _Trainer:
    def __init__(self, algorithm: str) -> None:
        self.algorithm = algorithm
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, childs_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(childs_end, self.algorithm))
        self.process.start()
        childs_end.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()

    def outcome(self, game: str, seconds: float) -> str:
        self.connection.send(game)
        try:
            if self.connection.poll(seconds):
                return str(self.connection.recv())
            failure = f"fails: it took more than {seconds:g} s"
        except EOFError:
            failure = "fails: it crashed the process"
        self.stop()
        self._start()
        return failure


def _serve(connection: Connection, algorithm: str) -> None:
    logging.disable(logging.WARNING)
    while True:
        game = connection.recv()
        try:
            connection.send(_train(game, algorithm))
        except Exception as error:
            connection.send(f"fails: {type(error).__name__}: {str(error)[:200]!r}")


def _train(game: str, algorithm: str) -> str:
    """Three iterations of two episodes are enough for the networks to take a step."""
    with tempfile.TemporaryDirectory() as folder:
        run = psro_nfsp.train(
            {algorithm: {"episodes_per_iteration": 2, "actor_critic": {"hidden": [16]}}},
            algorithm=algorithm,
            game=game,
            iterations=3,
            evaluation="none",
            workers=0,
            out=Path(folder, "run"),
            progress=False,
        )
    cuts = f", {run.cut_share:.0%} cut off" if run.cut_share else ""
    return f"{TRAINS} ({run.simulator}, {run.samples:,} decisions{cuts})"
