"""Conjunction masking with more choices, played over one or more rounds.

The Adversary chooses an intensity of masking, and the Defender an allocation of its sensor. Each
allocation is good at detecting different intensities. The payoffs of the rounds add up.
"""

import pyspiel

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.builtin.declarations import CHANCE, TERMINAL, game_info, game_type
from psro_nfsp.games.builtin.views import RecallingState, seen_moves_tensor

TYPE = game_type("conjunction_masking_scaled", defaults={"rounds": 1})

ADVERSARY = 0
DEFENDER = 1
NUM_ACTIONS = 7

STEPS_PER_ROUND = 4
OPPORTUNITY_STEP, INTENSITY_STEP, ALLOCATION_STEP, DETECTION_STEP = range(STEPS_PER_ROUND)
PLAYER_AT_STEP = (CHANCE, ADVERSARY, DEFENDER, CHANCE)
ACTION_NAMES_AT_STEP = (
    ("Routine", "Minor", "Major", "Critical"),
    ("None", "I1", "I2", "I3", "I4", "I5", "I6"),
    ("Stare", "Narrow", "Medium", "Wide", "Sweep"),
    ("Missed", "Detected"),
)
STEPS_SEEN_BY = {
    ADVERSARY: (OPPORTUNITY_STEP, INTENSITY_STEP, DETECTION_STEP),
    DEFENDER: (ALLOCATION_STEP, DETECTION_STEP),
}
MISSED = 0
DETECTED = 1

# The probability of each opportunity.
OPPORTUNITY = (0.4, 0.3, 0.2, 0.1)
# The probability of detection, by [intensity][allocation].
DETECTION = (
    (0.00, 0.00, 0.00, 0.00, 0.00),
    (0.70, 0.30, 0.10, 0.05, 0.05),
    (0.50, 0.75, 0.30, 0.10, 0.05),
    (0.20, 0.55, 0.80, 0.30, 0.15),
    (0.10, 0.25, 0.60, 0.85, 0.35),
    (0.10, 0.15, 0.30, 0.70, 0.80),
    (0.15, 0.15, 0.25, 0.45, 0.95),
)
# The Adversary gains WORTH[opportunity] x EFFECT[intensity] if missed, and else loses PENALTY.
WORTH = (0.5, 1.0, 1.5, 2.0)
EFFECT = (0.0, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
PENALTY = 1.0


class Game(pyspiel.Game):
    """The game's one parameter is the number of `rounds`."""

    has_tensors_in_input_version_1 = False

    def __init__(self, params: dict[str, int] | None = None) -> None:
        params = params or {}
        self.rounds = (TYPE.parameter_specification | params)["rounds"]
        if self.rounds < 1:
            raise ValueError("rounds should be at least 1")
        info = game_info(
            num_actions=NUM_ACTIONS,
            max_chance_outcomes=4,
            max_payoff=2 * self.rounds,
            max_decisions=2 * self.rounds,
        )
        super().__init__(TYPE, info, params)

    def new_initial_state(self) -> "State":
        return State(self)


class State(RecallingState):
    """The history has four steps a round: opportunity, intensity, allocation and detection."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.episode_length: int = STEPS_PER_ROUND * game.rounds
        self.payoff = 0.0  # the Adversary's, over the rounds so far

    @property
    def step(self) -> int:
        """The step of the current round that comes next."""
        return len(self.history()) % STEPS_PER_ROUND

    def current_player(self) -> int:
        if self.is_terminal():
            return TERMINAL
        return PLAYER_AT_STEP[self.step]

    def is_terminal(self) -> bool:
        return len(self.history()) == self.episode_length

    def chance_outcomes(self) -> list[tuple[int, float]]:
        if self.step == OPPORTUNITY_STEP:
            return list(enumerate(OPPORTUNITY))
        intensity, allocation = self.history()[-2:]
        probability = DETECTION[intensity][allocation]
        if probability == 0:
            return [(MISSED, 1.0)]
        return [(MISSED, 1 - probability), (DETECTED, probability)]

    def _legal_actions(self, player: int) -> list[int]:
        return list(range(len(ACTION_NAMES_AT_STEP[self.step])))

    def _apply_action(self, action: int) -> None:
        if self.step != DETECTION_STEP:
            return
        if action == MISSED:
            opportunity, intensity, _allocation = self.history()[-3:]
            self.payoff += WORTH[opportunity] * EFFECT[intensity]
        else:
            self.payoff -= PENALTY

    def _action_to_string(self, player: int, action: int) -> str:
        step = self.step if player == CHANCE else PLAYER_AT_STEP.index(player)
        return ACTION_NAMES_AT_STEP[step][action]

    def information_state_string(self, player: int) -> str:
        words = [] if player == ADVERSARY else ["Defender"]
        for move_number, action in enumerate(self.history()):
            step = move_number % STEPS_PER_ROUND
            if step in STEPS_SEEN_BY[player]:
                words.append(ACTION_NAMES_AT_STEP[step][action])
        return " ".join(words)

    def information_state_tensor(self, player: int) -> Floats:
        moves = range(self.episode_length)
        seen_moves = [move for move in moves if move % STEPS_PER_ROUND in STEPS_SEEN_BY[player]]
        return seen_moves_tensor(self.history(), seen_moves, (self.episode_length, NUM_ACTIONS))

    def returns(self) -> list[float]:
        if not self.is_terminal():
            return [0.0, 0.0]
        return [self.payoff, -self.payoff]
