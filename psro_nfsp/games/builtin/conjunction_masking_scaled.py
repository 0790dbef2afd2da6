"""Conjunction masking with more choices, where each sensor allocation suits other intensities."""

from typing import Any

import pyspiel

from psro_nfsp.games.builtin.declarations import game_info, game_type

TYPE = game_type("conjunction_masking_scaled", rounds=1)

CHANCE, ADVERSARY, DEFENDER = int(pyspiel.PlayerId.CHANCE), 0, 1
MOVERS = CHANCE, ADVERSARY, DEFENDER, CHANCE  # in each round
NAMES = (
    ("Routine", "Minor", "Major", "Critical"),
    ("None", "I1", "I2", "I3", "I4", "I5", "I6"),
    ("Stare", "Narrow", "Medium", "Wide", "Sweep"),
    ("Missed", "Detected"),
)
SEEN = {ADVERSARY: (0, 1, 3), DEFENDER: (2, 3)}  # the steps of a round that each player sees
OPPORTUNITY = 0.4, 0.3, 0.2, 0.1
DETECTION = (  # by [intensity][allocation]
    (0.00, 0.00, 0.00, 0.00, 0.00),
    (0.70, 0.30, 0.10, 0.05, 0.05),
    (0.50, 0.75, 0.30, 0.10, 0.05),
    (0.20, 0.55, 0.80, 0.30, 0.15),
    (0.10, 0.25, 0.60, 0.85, 0.35),
    (0.10, 0.15, 0.30, 0.70, 0.80),
    (0.15, 0.15, 0.25, 0.45, 0.95),
)
# If missed, the Adversary gains WORTH[opportunity] x EFFECT[intensity].
WORTH = 0.5, 1.0, 1.5, 2.0
EFFECT = 0.0, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0
PENALTY = 1.0  # if detected


class Game(pyspiel.Game):
    def __init__(self, params: dict[str, Any] | None = None) -> None:
        self.rounds = (TYPE.parameter_specification | (params or {}))["rounds"]
        if self.rounds < 1:
            raise ValueError("rounds should be at least 1")
        info = game_info(actions=7, outcomes=4, stakes=2 * self.rounds, decisions=2 * self.rounds)
        super().__init__(TYPE, info, params or {})

    def new_initial_state(self) -> "State":
        return State(self)


class State(pyspiel.State):
    """The history has four steps a round: opportunity, intensity, allocation, detection."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.length, self.payoff = 4 * game.rounds, 0.0

    @property
    def step(self) -> int:
        return len(self.history()) % 4

    def current_player(self) -> int:
        return int(pyspiel.PlayerId.TERMINAL) if self.is_terminal() else MOVERS[self.step]

    def is_terminal(self) -> bool:
        return bool(len(self.history()) == self.length)

    def chance_outcomes(self) -> list[tuple[int, float]]:
        if self.step == 0:
            return list(enumerate(OPPORTUNITY))
        intensity, allocation = self.history()[-2:]
        detection = DETECTION[intensity][allocation]
        return [(0, 1 - detection), (1, detection)] if detection else [(0, 1.0)]

    def _legal_actions(self, player: int) -> list[int]:
        return list(range(len(NAMES[self.step])))

    def _apply_action(self, action: int) -> None:
        if self.step == 3:
            opportunity, intensity, _ = self.history()[-3:]
            self.payoff += -PENALTY if action else WORTH[opportunity] * EFFECT[intensity]

    def _action_to_string(self, player: int, action: int) -> str:
        return NAMES[self.step if player == CHANCE else MOVERS.index(player)][action]

    def information_state_string(self, player: int) -> str:
        seen = [NAMES[k % 4][a] for k, a in enumerate(self.history()) if k % 4 in SEEN[player]]
        return " ".join(seen if player == ADVERSARY else ["Defender", *seen])

    def returns(self) -> list[float]:
        return [self.payoff, -self.payoff] if self.is_terminal() else [0.0, 0.0]
