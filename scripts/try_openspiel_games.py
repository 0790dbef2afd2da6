"""Try to train every game that is registered with OpenSpiel, with its default parameters.

    python scripts/try_openspiel_games.py [GAME ...]

It prints the counts in docs/reference/games.md, and exits with status 1 if a game fails.
"""

import sys

import open_spiel.python.games  # noqa: F401 (importing them registers them)
import pyspiel
from game_trials import parse_arguments, try_games

from psro_nfsp.games.sources.openspiel import UNTRAINABLE_GAMES


def reason_to_skip(game_type: pyspiel.GameType) -> str | None:
    if game_type.dynamics == pyspiel.GameType.Dynamics.MEAN_FIELD:
        return "it is a mean-field game, which has no seated players"
    if not game_type.default_loadable:
        return "it needs a parameter"
    return UNTRAINABLE_GAMES.get(game_type.short_name)


def main() -> None:
    arguments = parse_arguments(__doc__)
    game_types = sorted(pyspiel.registered_games(), key=lambda game_type: game_type.short_name)
    games = arguments.games
    if not games:
        for game_type in game_types:
            if reason := reason_to_skip(game_type):
                print(f"{game_type.short_name:58} skipped: {reason}")
            else:
                games.append(game_type.short_name)
    num_trained = try_games(games, arguments.algorithm, arguments.seconds)
    print(f"{num_trained} of the {len(games)} games tried train; {len(game_types)} are registered.")
    sys.exit(num_trained < len(games))


if __name__ == "__main__":
    main()
