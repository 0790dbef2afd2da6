"""A weak bot for Leduc poker, which the commands take as `examples/leduc_bot.py:timid`.

Run this file to see what a best response wins from it, and where.
"""

import tempfile
from pathlib import Path

import psro_nfsp

FOLD, CALL, RAISE = 0, 1, 2
JACK, KING = 0, 2


def timid(state):
    """Mostly raise with a pair or a king, fold a jack to a raise, and otherwise call."""
    rank = state.private_card(state.current_player()) // 2
    has_pair = state.round() == 2 and rank == state.public_card() // 2
    legal = state.legal_actions()
    if (has_pair or rank == KING) and RAISE in legal:
        favourite = RAISE
    elif rank == JACK and not has_pair and FOLD in legal:
        favourite = FOLD
    else:
        favourite = CALL
    return {action: 0.3 / len(legal) + 0.7 * (action == favourite) for action in legal}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        response = psro_nfsp.respond(timid, "leduc_poker", out=Path(folder, "response"))
    print(f"A best response wins {response.wins:.3f} chips a hand.")
    print(response.leaks["timid"][0])
