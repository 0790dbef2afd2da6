"""Orbital pursuit and evasion, on a square grid.

Chance puts an Attacker in the middle of one edge. In each turn a Defender, who cannot see it, turns
on one sensor, and then the Attacker moves by a cell. The Attacker wins by reaching the centre, and
loses by being detected or by running out of turns.
"""

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.builtin.declarations import CHANCE, TERMINAL, game_info, game_type
from psro_nfsp.games.builtin.views import RecallingState

TYPE = game_type(
    "orbital_pursuit_evasion",
    defaults={"size": 5, "turns": 3, "chance_detection": False},
)

ATTACKER = 0
DEFENDER = 1
NUM_ACTIONS = 5  # for each player

MOVE_NAMES = ("N", "S", "E", "W", "Stay")
MOVE_DIRECTIONS = ((-1, 0), (1, 0), (0, 1), (0, -1), (0, 0))  # (row, column)
EDGE_NAMES = ("North", "South", "East", "West")  # Each lies in the direction of the same move.

SENSOR_NAMES = ("NW", "NE", "SW", "SE", "Cross")
CORNER_DIRECTIONS = ((-1, -1), (-1, 1), (1, -1), (1, 1))  # (row, column) of the first four sensors
CROSS_SENSOR = 4
# With `chance_detection`, the probability that each sensor detects an Attacker whom it covers.
DETECTION = (0.7, 0.7, 0.7, 0.7, 0.9)
DETECTION_NAMES = ("Missed", "Detected")
MISSED = 0
DETECTED = 1

# The Attacker's payoffs.
WIN = 1.0
LOSS = -1.0


class Game(pyspiel.Game):
    """The parameters are the grid's `size`, the number of `turns`, and `chance_detection`.

    Without `chance_detection`, a sensor always detects an Attacker whom it covers.
    """

    def __init__(self, params: dict[str, int | bool] | None = None) -> None:
        params = params or {}
        parameters = TYPE.parameter_specification | params
        self.size: int = parameters["size"]
        self.turns: int = parameters["turns"]
        self.chance_detection: bool = parameters["chance_detection"]
        if self.size < 5 or self.size % 2 == 0 or self.turns < 1:
            raise ValueError("size should be odd and at least 5, and turns at least 1")
        info = game_info(
            num_actions=NUM_ACTIONS,
            max_chance_outcomes=len(EDGE_NAMES),
            max_payoff=WIN,
            max_decisions=2 * self.turns,
        )
        super().__init__(TYPE, info, params)

    def new_initial_state(self) -> "State":
        return State(self)


class State(RecallingState):
    """The Attacker's row and column count from the centre, out to `radius` on each side."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.radius = game.size // 2
        self.turns = game.turns
        self.chance_detection = game.chance_detection
        self.row = 0
        self.column = 0
        self.starting_edge: int | None = None  # None until chance has drawn it
        self.moves: tuple[int, ...] = ()  # the Attacker's actions
        self.sensors: tuple[int, ...] = ()  # the Defender's actions
        self.player_to_move = CHANCE
        self.payoff = 0.0  # the Attacker's

    def current_player(self) -> int:
        return self.player_to_move

    def is_terminal(self) -> bool:
        return self.player_to_move == TERMINAL

    def chance_outcomes(self) -> list[tuple[int, float]]:
        if self.starting_edge is None:
            return [(edge, 0.25) for edge in range(len(EDGE_NAMES))]
        probability = DETECTION[self.sensors[-1]]
        return [(MISSED, 1 - probability), (DETECTED, probability)]

    def _legal_actions(self, player: int) -> list[int]:
        return list(range(NUM_ACTIONS))

    def _apply_action(self, action: int) -> None:
        if self.starting_edge is None:
            self._place_attacker(action)
        elif self.player_to_move == DEFENDER:
            self._turn_on_sensor(action)
        elif self.player_to_move == CHANCE:
            self._resolve_detection(action)
        else:
            self._move_attacker(action)

    def _place_attacker(self, edge: int) -> None:
        self.starting_edge = edge
        self._shift_position(direction=edge, cells=self.radius)
        self.player_to_move = DEFENDER

    def _turn_on_sensor(self, sensor: int) -> None:
        self.sensors = (*self.sensors, sensor)
        if not self._is_covered_by(sensor):
            self.player_to_move = ATTACKER
        elif self.chance_detection:
            self.player_to_move = CHANCE
        else:
            self._end_game(LOSS)

    def _resolve_detection(self, outcome: int) -> None:
        if outcome == MISSED:
            self.player_to_move = ATTACKER
        else:
            self._end_game(LOSS)

    def _move_attacker(self, move: int) -> None:
        self.moves = (*self.moves, move)
        self._shift_position(direction=move, cells=1)
        if self.row == 0 and self.column == 0:
            self._end_game(WIN)
        elif len(self.moves) == self.turns:
            self._end_game(LOSS)
        else:
            self.player_to_move = DEFENDER

    def _end_game(self, payoff: float) -> None:
        self.player_to_move = TERMINAL
        self.payoff = payoff

    def _shift_position(self, direction: int, cells: int) -> None:
        """Shift the Attacker, but no further than the edge of the grid."""
        down, right = MOVE_DIRECTIONS[direction]
        self.row = max(-self.radius, min(self.radius, self.row + cells * down))
        self.column = max(-self.radius, min(self.radius, self.column + cells * right))

    def _is_covered_by(self, sensor: int) -> bool:
        """The cross covers the centre and its four neighbours; the others, a corner's 2x2 cells."""
        if sensor == CROSS_SENSOR:
            return abs(self.row) + abs(self.column) <= 1
        down, right = CORNER_DIRECTIONS[sensor]
        return self.row * down >= self.radius - 1 and self.column * right >= self.radius - 1

    def _action_to_string(self, player: int, action: int) -> str:
        if player == CHANCE:
            return EDGE_NAMES[action] if self.starting_edge is None else DETECTION_NAMES[action]
        return MOVE_NAMES[action] if player == ATTACKER else SENSOR_NAMES[action]

    def information_state_string(self, player: int) -> str:
        if player == DEFENDER:
            sensor_names = [SENSOR_NAMES[sensor] for sensor in self.sensors]
            return " ".join(["Defender", *sensor_names])
        if self.starting_edge is None:
            return ""
        move_names = [MOVE_NAMES[move] for move in self.moves]
        return " ".join([EDGE_NAMES[self.starting_edge], *move_names])

    def information_state_tensor(self, player: int) -> Floats:
        """Return a [turns + 1, 5] array, with a one-hot row for each action the player has seen."""
        if player != ATTACKER:
            seen_actions = self.sensors
        elif self.starting_edge is None:
            seen_actions = ()
        else:
            seen_actions = (self.starting_edge, *self.moves)
        tensor = np.zeros((self.turns + 1, NUM_ACTIONS))
        for row, action in enumerate(seen_actions):
            tensor[row, action] = 1
        return tensor

    def returns(self) -> list[float]:
        return [self.payoff, -self.payoff]
