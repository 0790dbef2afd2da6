"""Warning of a table that lacks many of the states that it meets in a large game."""

import logging

import numpy as np

from psro_nfsp.common.seeds import draw
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.game import Game
from psro_nfsp.policies.tables.growing_table import GrowingTable

logger = logging.getLogger(__name__)

_MOVES = 1_000
_NOTABLE_SHARE = 0.05


def warn_of_missing_states(table: GrowingTable, game: Game, player: int) -> None:
    """The player follows the table, and the others play at random."""
    rules = game.simulator.playable
    if rules is None:
        return
    rng = np.random.default_rng(0)
    keys = []
    with game_errors(f"cannot play game {game.name!r}"):
        state = rules.openspiel.new_initial_state()
        for _ in range(_MOVES):
            if state.is_terminal():
                state = rules.openspiel.new_initial_state()
                continue
            odds = dict.fromkeys(state.legal_actions(), 1.0)
            if state.is_chance_node():
                odds = dict(state.chance_outcomes())
            elif state.current_player() == player:
                keys.append(rules.reader.key(state, player))
                [weights] = table.at(keys[-1:])
                odds = {action: weights[action] for action in odds if weights[action] > 0} or odds
            total = sum(odds.values())
            state.apply_action(draw({action: each / total for action, each in odds.items()}, rng))

    missing = [key for key in keys if key not in table.infostates]
    if len(missing) > _NOTABLE_SHARE * len(keys):
        logger.warning(
            "the table lacks %.0f%% of the information states that player %d meets, such as %r, "
            "and plays uniformly in those",
            100 * len(missing) / len(keys),
            player,
            missing[0],
        )
