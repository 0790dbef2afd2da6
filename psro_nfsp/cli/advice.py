"""The command that `check` recommends for a game."""

import contextlib
import shlex

from psro_nfsp.common.activity import without_logs
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.factory import open_game, poker_rules
from psro_nfsp.runs.configuration.config import RunConfig


def recommendation(name: str) -> str:
    """A reason, and then the command on a line of its own."""
    reason, flags = _choose(name)
    return f"{reason}\n  {shlex.join(['psro-nfsp', 'train', '--game', name, *flags.split()])}"


def _choose(name: str) -> tuple[str, str]:
    with without_logs():  # `check` has given the game's warnings
        game = open_game(name)
    if game.tree and (game.is_two_player_constant_sum or game.num_players == 1):
        return "The game is small enough to be solved exactly:", "--algorithm dcfr"
    if game.tree:
        return (
            "The game is small, and not two-player zero-sum. Find a correlated equilibrium:",
            "--algorithm psro --set psro.meta_solver=cce --set psro.oracle=exact",
        )
    if poker_rules(game):
        with contextlib.suppress(InputError):
            RunConfig(game=name, algorithm="range-mmd").settings.check(game)
            return "The betting is small enough to train on whole ranges:", "--algorithm range-mmd"
    return (
        "The game is too large to compile. Learn it by self-play, for as long as you like:",
        "--algorithm mmd --minutes 10",
    )
