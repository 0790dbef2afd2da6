"""Our policies as OpenSpiel's algorithms take them."""

from collections.abc import Callable

import pyspiel
from open_spiel.python import policy


class OpenSpielPolicy(policy.Policy):
    def __init__(
        self, game: pyspiel.Game, ask: Callable[[pyspiel.State], dict[int, float]]
    ) -> None:
        super().__init__(game, list(range(game.num_players())))
        self.ask = ask

    def action_probabilities(
        self, state: pyspiel.State, player_id: int | None = None
    ) -> dict[int, float]:
        return self.ask(state)
