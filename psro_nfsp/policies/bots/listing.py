"""Listing a bot as a table, in a game that can be enumerated, if the table plays just as it does.

A table is quicker, can be stored, and has exact figures. But a bot might choose at random, or look
at another player's cards. So it is asked in every history, and in a small game many times.
"""

import math
from collections.abc import Iterator

import numpy as np
import pyspiel

from psro_nfsp.games.game import Game
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.sequence_form import normalize
from psro_nfsp.policies.bots.bot import Bot
from psro_nfsp.policies.bots.strategy import (
    NUM_SEEDS,
    BotStrategy,
    checked_answer,
    no_answer_error,
)
from psro_nfsp.policies.strategy import Strategy, Table

Row = dict[int, float]

_LEAST_ANSWERS = 10_000  # so that even a rare random choice shows
_VARIES = "is no table, as it chooses at random or by more than its information state"


def bot_strategy(bot: Bot, game: Game, rules: PlayableGame, player: int) -> Strategy:
    if game.tree is None:
        return BotStrategy(bot)
    rng = np.random.default_rng(0)
    rows: dict[str, Row] = {}
    answers = walks = 0
    while not walks or 0 < answers < _LEAST_ANSWERS:
        for key, row in _walk(bot, rules, player, rng):
            if not _are_alike(rows.setdefault(key, row), row):
                return BotStrategy(bot, _VARIES)
            answers += 1
        walks += 1
    return _table(game.trees[player], rows)


def _walk(
    bot: Bot, rules: PlayableGame, player: int, rng: np.random.Generator
) -> Iterator[tuple[str, Row]]:
    """Yield the bot's answer in each of the player's histories, with the information state.

    A bot that gives only its choice is asked twice, and is led only where it chooses to go.
    """
    stack: list[pyspiel.State] = [rules.openspiel.new_initial_state()]
    while stack:
        state = stack.pop()
        actions = state.legal_actions()
        if state.current_player() == player:
            key = rules.reader.key(state, player)
            for _ in range(1 if bot.gives_probabilities else 2):
                try:
                    row = checked_answer(bot, state.clone(), int(rng.integers(NUM_SEEDS)))
                except Exception as error:
                    raise no_answer_error(bot, player, key, error) from error
                yield key, row
            if not bot.gives_probabilities:
                actions = list(row)
        stack += [state.child(action) for action in actions]


def _are_alike(first: Row, second: Row) -> bool:
    if first.keys() != second.keys():
        return False
    return all(math.isclose(first[action], second[action], rel_tol=1e-6) for action in first)


def _table(tree: InfostateTree, rows: dict[str, Row]) -> Table:
    """It is uniform in the states that the bot's own choices never lead to."""
    table = np.zeros(tree.num_sequences)
    for infostate, key in enumerate(tree.infostates):
        row = rows.get(key, {})
        for sequence in tree.sequences(infostate):
            table[sequence] = row.get(int(tree.actions[sequence]), 0.0)
    return Table(normalize(tree, table))
