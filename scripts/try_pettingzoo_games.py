"""Try to train each of PettingZoo's classic games, with its default parameters.

    python scripts/try_pettingzoo_games.py [pettingzoo:ID ...]

It prints the count in docs/results/large-games.md, and exits with status 1 if a game fails.
"""

import sys

import pettingzoo
from game_trials import parse_arguments, try_games


def main() -> None:
    arguments = parse_arguments(__doc__)
    classic_ids = sorted(name for name in pettingzoo.aec_registry if name.startswith("classic/"))
    games = arguments.games or [f"pettingzoo:{registry_id}" for registry_id in classic_ids]
    num_trained = try_games(games, arguments.algorithm, arguments.seconds)
    print(f"{num_trained} of the {len(games)} games tried train.")
    sys.exit(num_trained < len(games))


if __name__ == "__main__":
    main()
