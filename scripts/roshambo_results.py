"""Play a policy against the 43 RoShamBo bots, as in the benchmark of Lanctot et al. (2023).

    python scripts/roshambo_results.py POLICY

It prints the policy's mean return against the bots and its worst loss to any. If a run has met only
some of the bots, it gives those figures for the others too. A close match is played again in many
more episodes, or else the worst loss would be mostly luck.
"""

import argparse
from pathlib import Path

import numpy as np
import pyspiel
import yaml

import psro_nfsp
from psro_nfsp.evaluation.matches import Winnings, winnings

_FIRST_EPISODES = 3  # in each seat
_CLOSE = 25  # a mean return below which a match is played again


def describe(title: str, results: dict[str, Winnings]) -> str:
    mean = np.mean([won.mean for won in results.values()])
    margin = np.linalg.norm([won.margin for won in results.values()]) / len(results)
    hardest = min(results, key=lambda name: results[name].mean)
    worst = results[hardest]
    return (
        f"{title} ({len(results)}): mean return {mean:.1f} +-{margin:.1f}; "
        f"worst {worst.mean:.1f} +-{worst.margin:.1f}, against {hardest}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure a policy against the RoShamBo bots.")
    parser.add_argument("policy", metavar="POLICY")
    parser.add_argument("--game", help="needed for a bot")
    parser.add_argument("--episodes", type=int, default=50, help="in each seat of a close match")
    arguments = parser.parse_args()

    policy = psro_nfsp.load_policy(arguments.policy, arguments.game)
    results = {}
    for seed, name in enumerate(f"bot:{name}" for name in pyspiel.roshambo_bot_names()):
        bot = psro_nfsp.load_policy(name, policy.game.name)
        results[name] = winnings(policy, bot, _FIRST_EPISODES, 2 * seed)
        if results[name].mean < _CLOSE:
            results[name] = winnings(policy, bot, arguments.episodes, 2 * seed + 1)
        print(f"{name:22} {results[name].mean:7.1f} +-{results[name].margin:.1f}", flush=True)
    print(describe("All bots", results))

    config = Path(arguments.policy, "config.yaml")
    met = yaml.safe_load(config.read_text())["league"]["opponents"] if config.exists() else results
    if unmet := {name: won for name, won in results.items() if name not in met}:
        print(describe("Bots that it never met", unmet))


if __name__ == "__main__":
    main()
