"""An Attacker makes for the centre of a grid, while a Defender turns on one sensor a turn."""

from typing import Any

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.builtin.declarations import game_info, game_type

TYPE = game_type("orbital_pursuit_evasion", tensors=True, size=5, turns=3, chance_detection=False)

CHANCE, TERMINAL = int(pyspiel.PlayerId.CHANCE), int(pyspiel.PlayerId.TERMINAL)
ATTACKER, DEFENDER = 0, 1
MOVES = {"N": (-1, 0), "S": (1, 0), "E": (0, 1), "W": (0, -1), "Stay": (0, 0)}  # (row, column)
EDGES = "North", "South", "East", "West"
SENSORS = "NW", "NE", "SW", "SE", "Cross"
DETECTION = 0.7, 0.7, 0.7, 0.7, 0.9


class Game(pyspiel.Game):
    def __init__(self, params: dict[str, Any] | None = None) -> None:
        self.rules = TYPE.parameter_specification | (params or {})
        size, turns = self.rules["size"], self.rules["turns"]
        if size < 5 or size % 2 == 0 or turns < 1:
            raise ValueError("size should be odd and at least 5, and turns at least 1")
        info = game_info(actions=5, outcomes=4, stakes=1, decisions=2 * turns)
        super().__init__(TYPE, info, params or {})

    def new_initial_state(self) -> "State":
        return State(self, **self.rules)


class State(pyspiel.State):
    """Rows and columns count from the centre, out to `edge` on each side."""

    def __init__(self, game: Game, size: int, turns: int, chance_detection: bool) -> None:
        super().__init__(game)
        self.edge, self.turns, self.chance_detection = size // 2, turns, chance_detection
        self.row = self.column = 0
        self.starts: tuple[int, ...] = ()  # the Attacker's edge, once chance has drawn it
        self.moves: tuple[int, ...] = ()
        self.sensors: tuple[int, ...] = ()
        self.mover, self.payoff = CHANCE, 0.0

    def current_player(self) -> int:
        return self.mover

    def is_terminal(self) -> bool:
        return self.mover == TERMINAL

    def chance_outcomes(self) -> list[tuple[int, float]]:
        if not self.starts:
            return [(start, 0.25) for start in range(4)]
        detection = DETECTION[self.sensors[-1]]
        return [(0, 1 - detection), (1, detection)]

    def _legal_actions(self, player: int) -> list[int]:
        return list(range(5))

    def _apply_action(self, action: int) -> None:
        if not self.starts:
            self.starts, self.mover = (action,), DEFENDER
            self._move(action, self.edge)
        elif self.mover == DEFENDER:
            self.sensors, self.mover = (*self.sensors, action), ATTACKER
            if self._is_covered(action):
                self.mover, self.payoff = (
                    (CHANCE, 0.0) if self.chance_detection else (TERMINAL, -1.0)
                )
        elif self.mover == CHANCE:
            self.mover, self.payoff = (TERMINAL, -1.0) if action else (ATTACKER, 0.0)
        else:
            self.moves, self.mover = (*self.moves, action), DEFENDER
            self._move(action, 1)
            if self.row == self.column == 0:
                self.mover, self.payoff = TERMINAL, 1.0
            elif len(self.moves) == self.turns:
                self.mover, self.payoff = TERMINAL, -1.0

    def _move(self, direction: int, cells: int) -> None:
        down, right = list(MOVES.values())[direction]
        self.row = max(-self.edge, min(self.edge, self.row + cells * down))
        self.column = max(-self.edge, min(self.edge, self.column + cells * right))

    def _is_covered(self, sensor: int) -> bool:
        if SENSORS[sensor] == "Cross":
            return abs(self.row) + abs(self.column) <= 1
        down, right = (MOVES[side] for side in SENSORS[sensor])
        return min(self.row * down[0], self.column * right[1]) >= self.edge - 1

    def _action_to_string(self, player: int, action: int) -> str:
        if player == CHANCE:
            return ("Missed", "Detected")[action] if self.starts else EDGES[action]
        return list(MOVES)[action] if player == ATTACKER else SENSORS[action]

    def information_state_string(self, player: int) -> str:
        if player == DEFENDER:
            return " ".join(["Defender", *(SENSORS[sensor] for sensor in self.sensors)])
        return " ".join([EDGES[s] for s in self.starts] + [list(MOVES)[m] for m in self.moves])

    def information_state_tensor(self, player: int) -> Floats:
        """[turns + 1, 5] One row for each thing that the player has seen or done."""
        known = self.starts + self.moves if player == ATTACKER else self.sensors
        tensor = np.zeros((self.turns + 1, 5))
        tensor[range(len(known)), list(known)] = 1
        return tensor

    def returns(self) -> list[float]:
        return [self.payoff, -self.payoff]
