"""An Adversary may mask a maneuver within a close approach. A Defender points its sensor blind."""

from typing import Any

import pyspiel

from psro_nfsp.games.builtin.declarations import game_info, game_type

TYPE = game_type("conjunction_masking")

CHANCE, ADVERSARY, DEFENDER = int(pyspiel.PlayerId.CHANCE), 0, 1
MOVERS = CHANCE, ADVERSARY, DEFENDER, CHANCE, int(pyspiel.PlayerId.TERMINAL)
NAMES = (
    ("Routine", "Maneuver"),
    ("None", "Light", "Heavy"),
    ("Wide", "Narrow", "Off"),
    ("Missed", "Detected"),
)
OPPORTUNITY = 0.6, 0.4
DETECTION = (0.05, 0.05, 0.0), (0.5, 0.3, 0.0), (0.65, 0.85, 0.0)  # by [masking][sensor]
# The Adversary's payoffs, by [opportunity][masking].
IF_MISSED = (0.0, 0.0, 0.0), (0.0, 1.0, 2.0)
IF_DETECTED = (0.0, -2.0, -2.0), (0.0, -3.0, -3.0)


class Game(pyspiel.Game):
    def __init__(self, params: dict[str, Any] | None = None) -> None:
        super().__init__(
            TYPE, game_info(actions=3, outcomes=2, stakes=3, decisions=2), params or {}
        )

    def new_initial_state(self) -> "State":
        return State(self)


class State(pyspiel.State):
    """The history is all the state there is: opportunity, masking, sensor, detection."""

    def current_player(self) -> int:
        return MOVERS[len(self.history())]

    def is_terminal(self) -> bool:
        return len(self.history()) == 4

    def chance_outcomes(self) -> list[tuple[int, float]]:
        if not self.history():
            return list(enumerate(OPPORTUNITY))
        _, masking, sensor = self.history()
        detection = DETECTION[masking][sensor]
        return [(0, 1 - detection), (1, detection)] if detection else [(0, 1.0)]

    def _legal_actions(self, player: int) -> list[int]:
        return [0, 1, 2]

    def _apply_action(self, action: int) -> None:
        """OpenSpiel adds the action to the history."""

    def _action_to_string(self, player: int, action: int) -> str:
        return NAMES[3 if player == CHANCE and self.history() else MOVERS.index(player)][action]

    def information_state_string(self, player: int) -> str:
        moves = [names[action] for names, action in zip(NAMES, self.history(), strict=False)]
        return " ".join(moves[:2] if player == ADVERSARY else ["Defender", *moves[2:]])

    def returns(self) -> list[float]:
        if not self.is_terminal():
            return [0.0, 0.0]
        opportunity, masking, _, detected = self.history()
        payoff = (IF_DETECTED if detected else IF_MISSED)[opportunity][masking]
        return [payoff, -payoff]
