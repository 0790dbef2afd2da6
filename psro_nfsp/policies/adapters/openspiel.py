"""An adapter that lets OpenSpiel's algorithms use our policies."""

from collections.abc import Callable

import pyspiel
from open_spiel.python import policy

Probabilities = Callable[[pyspiel.State, int | None], dict[int, float]]


class OpenSpielPolicy(policy.Policy):
    def __init__(self, game: pyspiel.Game, probabilities: Probabilities) -> None:
        super().__init__(game, list(range(game.num_players())))
        self._probabilities = probabilities

    def action_probabilities(
        self, state: pyspiel.State, player_id: int | None = None
    ) -> dict[int, float]:
        return self._probabilities(state, player_id)
