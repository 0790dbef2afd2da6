"""Mini maneuver, a signalling game.

Chance decides whether an Operator is about to maneuver. The Operator knows, and signals or keeps
quiet. An Observer sees only that choice, and watches or skips.
"""

import pyspiel

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.builtin.declarations import CHANCE, TERMINAL, game_info, game_type
from psro_nfsp.games.builtin.views import RecallingState, seen_moves_tensor

TYPE = game_type("mini_maneuver")

OPERATOR = 0
OBSERVER = 1
PLAYER_AT_STEP = (CHANCE, OPERATOR, OBSERVER, TERMINAL)
ACTION_NAMES_AT_STEP = (
    ("Maneuver", "No-maneuver"),
    ("Signal", "Quiet"),
    ("Watch", "Skip"),
)
STEPS_SEEN_BY = {OPERATOR: (0, 1), OBSERVER: (1, 2)}
# The Operator's payoff, by [Maneuver, No-maneuver][Watch, Skip].
PAYOFF = (
    (-2.0, 1.0),
    (1.0, 0.0),
)


class Game(pyspiel.Game):
    """The game has no parameters."""

    has_tensors_in_input_version_1 = False

    def __init__(self, params: dict[str, int] | None = None) -> None:
        info = game_info(num_actions=2, max_chance_outcomes=2, max_payoff=2, max_decisions=2)
        super().__init__(TYPE, info, params or {})

    def new_initial_state(self) -> "State":
        return State(self)


class State(RecallingState):
    """The history is the whole state: the plan, the signal, and the Observer's choice."""

    def current_player(self) -> int:
        return PLAYER_AT_STEP[len(self.history())]

    def is_terminal(self) -> bool:
        return len(self.history()) == len(ACTION_NAMES_AT_STEP)

    def chance_outcomes(self) -> list[tuple[int, float]]:
        return [(0, 0.5), (1, 0.5)]

    def _legal_actions(self, player: int) -> list[int]:
        return [0, 1]

    def _apply_action(self, action: int) -> None:
        """There is nothing to do, because OpenSpiel adds the action to the history."""

    def _action_to_string(self, player: int, action: int) -> str:
        step = PLAYER_AT_STEP.index(player)
        return ACTION_NAMES_AT_STEP[step][action]

    def information_state_string(self, player: int) -> str:
        moves = [ACTION_NAMES_AT_STEP[step][action] for step, action in enumerate(self.history())]
        if player == OPERATOR:
            return " ".join(moves[:2])  # the plan and the signal
        return " ".join(moves[1:])  # the signal and the Observer's own choice

    def information_state_tensor(self, player: int) -> Floats:
        return seen_moves_tensor(self.history(), STEPS_SEEN_BY[player], shape=(3, 2))

    def returns(self) -> list[float]:
        if not self.is_terminal():
            return [0.0, 0.0]
        plan, _signal, choice = self.history()
        payoff = PAYOFF[plan][choice]
        return [payoff, -payoff]
