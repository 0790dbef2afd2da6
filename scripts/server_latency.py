"""Measure the distribution of the server's latency, for docs/results/speed.md.

    python scripts/server_latency.py RUN... [--requests N]

Each run is served from a process of its own. Requests go one after another over loopback. Each
POST /infer asks about one history of random play, and is followed by a GET /health as its baseline.
"""

import argparse
import random
import time

import numpy as np
import pyspiel

import psro_nfsp
from psro_nfsp.benchmarks.server import request, serving

PERCENTILES = [50, 90, 99, 100]
WARM_UP_REQUESTS = 50


def random_history(game: pyspiel.Game, rng: random.Random) -> list[int]:
    """The actions that lead to one of the decisions of a random episode."""
    state = game.new_initial_state()
    histories = []
    while not state.is_terminal():
        if not state.is_chance_node():
            histories.append(state.history())
        state.apply_action(rng.choice(state.legal_actions()))
    return rng.choice(histories)


def milliseconds(run: str, count: int) -> dict[str, list[float]]:
    game = psro_nfsp.load_game(psro_nfsp.load_policy(run).game.name)
    rng = random.Random(0)
    times: dict[str, list[float]] = {"POST /infer": [], "GET /health": []}
    with serving(run) as connection:
        for _ in range(WARM_UP_REQUESTS + count):
            document = {"histories": [random_history(game, rng)]}
            start = time.perf_counter()
            request(connection, "POST", "/infer", document)
            middle = time.perf_counter()
            request(connection, "GET", "/health")
            times["POST /infer"].append(1e3 * (middle - start))
            times["GET /health"].append(1e3 * (time.perf_counter() - middle))
    return {route: values[WARM_UP_REQUESTS:] for route, values in times.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the server's latency.")
    parser.add_argument("runs", nargs="+", metavar="RUN")
    parser.add_argument("--requests", type=int, default=500, help="for each run and route")
    arguments = parser.parse_args()

    by_run = [milliseconds(run, arguments.requests) for run in arguments.runs]
    for route in by_run[0]:
        values = np.percentile([times[route] for times in by_run], PERCENTILES)
        pairs = zip(PERCENTILES, values, strict=True)
        print(route, *(f"p{percentile} {value:.2f} ms" for percentile, value in pairs), sep="  ")


if __name__ == "__main__":
    main()
