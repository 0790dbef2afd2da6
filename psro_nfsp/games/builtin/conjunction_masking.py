"""Conjunction masking: hiding a maneuver within a close approach.

Chance may give an Adversary the opportunity to maneuver, and the Adversary chooses how heavily to
mask. A Defender, who sees neither, chooses a sensor mode. Chance then decides on detection.
"""

import pyspiel

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.builtin.declarations import CHANCE, TERMINAL, game_info, game_type
from psro_nfsp.games.builtin.views import RecallingState, seen_moves_tensor

TYPE = game_type("conjunction_masking")

ADVERSARY = 0
DEFENDER = 1
PLAYER_AT_STEP = (CHANCE, ADVERSARY, DEFENDER, CHANCE, TERMINAL)
ACTION_NAMES_AT_STEP = (
    ("Routine", "Maneuver"),  # the opportunity
    ("None", "Light", "Heavy"),  # the masking
    ("Wide", "Narrow", "Off"),  # the sensor
    ("Missed", "Detected"),
)
STEPS_SEEN_BY = {ADVERSARY: (0, 1), DEFENDER: (2, 3)}
DETECTION_STEP = 3
MISSED = 0
DETECTED = 1

# The probability of each opportunity.
OPPORTUNITY = (0.6, 0.4)
# The probability of detection, by [masking][sensor].
DETECTION = (
    (0.05, 0.05, 0.0),
    (0.5, 0.3, 0.0),
    (0.65, 0.85, 0.0),
)
# The Adversary's payoffs, by [opportunity][masking].
PAYOFF_IF_MISSED = (
    (0.0, 0.0, 0.0),
    (0.0, 1.0, 2.0),
)
PAYOFF_IF_DETECTED = (
    (0.0, -2.0, -2.0),
    (0.0, -3.0, -3.0),
)


class Game(pyspiel.Game):
    """The game has no parameters."""

    has_tensors_in_input_version_1 = False

    def __init__(self, params: dict[str, int] | None = None) -> None:
        info = game_info(num_actions=3, max_chance_outcomes=2, max_payoff=3, max_decisions=2)
        super().__init__(TYPE, info, params or {})

    def new_initial_state(self) -> "State":
        return State(self)


class State(RecallingState):
    """The history is the whole state: the opportunity, the masking, the sensor, the detection."""

    def current_player(self) -> int:
        return PLAYER_AT_STEP[len(self.history())]

    def is_terminal(self) -> bool:
        return len(self.history()) == len(ACTION_NAMES_AT_STEP)

    def chance_outcomes(self) -> list[tuple[int, float]]:
        if not self.history():
            return list(enumerate(OPPORTUNITY))
        _opportunity, masking, sensor = self.history()
        probability = DETECTION[masking][sensor]
        if probability == 0:
            return [(MISSED, 1.0)]
        return [(MISSED, 1 - probability), (DETECTED, probability)]

    def _legal_actions(self, player: int) -> list[int]:
        return [0, 1, 2]

    def _apply_action(self, action: int) -> None:
        """There is nothing to do, because OpenSpiel adds the action to the history."""

    def _action_to_string(self, player: int, action: int) -> str:
        is_detection = player == CHANCE and len(self.history()) > 0
        step = DETECTION_STEP if is_detection else PLAYER_AT_STEP.index(player)
        return ACTION_NAMES_AT_STEP[step][action]

    def information_state_string(self, player: int) -> str:
        moves = [ACTION_NAMES_AT_STEP[step][action] for step, action in enumerate(self.history())]
        if player == ADVERSARY:
            return " ".join(moves[:2])  # the opportunity and the masking
        return " ".join(["Defender", *moves[2:]])  # the sensor and the detection

    def information_state_tensor(self, player: int) -> Floats:
        return seen_moves_tensor(self.history(), STEPS_SEEN_BY[player], shape=(4, 3))

    def returns(self) -> list[float]:
        if not self.is_terminal():
            return [0.0, 0.0]
        opportunity, masking, _sensor, detection = self.history()
        payoffs = PAYOFF_IF_MISSED if detection == MISSED else PAYOFF_IF_DETECTED
        payoff = payoffs[opportunity][masking]
        return [payoff, -payoff]
