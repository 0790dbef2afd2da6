"""An Operator may be about to maneuver, and may signal. An Observer watches or skips."""

from typing import Any

import pyspiel

from psro_nfsp.games.builtin.declarations import game_info, game_type

TYPE = game_type("mini_maneuver")

OPERATOR, OBSERVER = 0, 1
MOVERS = pyspiel.PlayerId.CHANCE, OPERATOR, OBSERVER, pyspiel.PlayerId.TERMINAL
NAMES = ("Maneuver", "No-maneuver"), ("Signal", "Quiet"), ("Watch", "Skip")
PAYOFF = (-2.0, 1.0), (1.0, 0.0)  # the Operator's, by [Maneuver, No-maneuver][Watch, Skip]


class Game(pyspiel.Game):
    def __init__(self, params: dict[str, Any] | None = None) -> None:
        super().__init__(
            TYPE, game_info(actions=2, outcomes=2, stakes=2, decisions=2), params or {}
        )

    def new_initial_state(self) -> "State":
        return State(self)


class State(pyspiel.State):
    """The history is all the state there is: the plan, the signal, the Observer's choice."""

    def current_player(self) -> int:
        return int(MOVERS[len(self.history())])

    def is_terminal(self) -> bool:
        return len(self.history()) == 3

    def chance_outcomes(self) -> list[tuple[int, float]]:
        return [(0, 0.5), (1, 0.5)]

    def _legal_actions(self, player: int) -> list[int]:
        return [0, 1]

    def _apply_action(self, action: int) -> None:
        """OpenSpiel adds the action to the history."""

    def _action_to_string(self, player: int, action: int) -> str:
        return NAMES[MOVERS.index(player)][action]

    def information_state_string(self, player: int) -> str:
        moves = [names[action] for names, action in zip(NAMES, self.history(), strict=False)]
        return " ".join(moves[:2] if player == OPERATOR else moves[1:])

    def returns(self) -> list[float]:
        if not self.is_terminal():
            return [0.0, 0.0]
        plan, _, choice = self.history()
        return [PAYOFF[plan][choice], -PAYOFF[plan][choice]]
