"""Repeated rock-paper-scissors, as in the RoShamBo programming competitions.

In each throw player 0 chooses first, and player 1 does not see that choice. The information state
is the whole match so far. Its tensor is a summary of that, which `roshambo_rules.py` describes.
"""

import functools
from typing import TYPE_CHECKING

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.builtin.declarations import TERMINAL, game_info, game_type
from psro_nfsp.games.builtin.views import RecallingState
from psro_nfsp.games.own_parts import OwnParts
from psro_nfsp.games.sources.declarations import changed_type

if TYPE_CHECKING:
    from psro_nfsp.games.builtin.roshambo_rules import RoshamboRules

MAX_THROWS = 1_000
TYPE = changed_type(
    game_type("roshambo", defaults={"throws": MAX_THROWS, "predictors": True}),
    chance_mode=pyspiel.GameType.ChanceMode.DETERMINISTIC,
    reward_model=pyspiel.GameType.RewardModel.REWARDS,
)
ACTION_NAMES = "Rock", "Paper", "Scissors"
PAYOFF_BY_DIFFERENCE = 0, 1, -1  # of one's own action and the other's, modulo 3


class Game(pyspiel.Game):
    def __init__(self, params: dict[str, int | bool] | None = None) -> None:
        params = TYPE.parameter_specification | (params or {})
        self.throws = int(params["throws"])
        self.has_predictors = bool(params["predictors"])
        if not 1 <= self.throws <= MAX_THROWS:
            raise ValueError(f"throws should be from 1 to {MAX_THROWS:,}")
        info = game_info(
            num_actions=3,
            max_chance_outcomes=0,
            max_payoff=self.throws,
            max_decisions=2 * self.throws,
        )
        super().__init__(TYPE, info, params)

    def new_initial_state(self) -> "State":
        return State(self)


class State(RecallingState):
    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.throws = game.throws
        self.has_predictors = game.has_predictors
        self.actions = bytearray()
        self.score = 0  # player 0's
        self.last_payoff = 0
        self._row: Floats | None = None  # the batched rules' state, which lags until it is needed
        self._actions_in_row = 0

    def current_player(self) -> int:
        return TERMINAL if self.is_terminal() else len(self.actions) % 2

    def is_terminal(self) -> bool:
        return len(self.actions) == 2 * self.throws

    def _legal_actions(self, player: int) -> list[int]:
        return [0, 1, 2]

    def _apply_action(self, action: int) -> None:
        ends_throw = len(self.actions) % 2 == 1
        self.last_payoff = (
            PAYOFF_BY_DIFFERENCE[(self.actions[-1] - action) % 3] if ends_throw else 0
        )
        self.score += self.last_payoff
        self.actions.append(action)

    def _action_to_string(self, player: int, action: int) -> str:
        return ACTION_NAMES[action]

    def rewards(self) -> list[float]:
        return [self.last_payoff, -self.last_payoff]

    def returns(self) -> list[float]:
        return [self.score, -self.score]

    def information_state_string(self, player: int) -> str:
        """Each throw as two letters, with the player's own first."""
        letters = self.actions.translate(bytes.maketrans(b"\0\1\2", b"RPS")).decode()
        throws = [letters[start : start + 2] for start in range(0, len(letters), 2)]
        if player == 1:
            throws = [throw[::-1] for throw in throws if len(throw) == 2]
        return " ".join([f"player {player}:", *throws])

    def information_state_tensor(self, player: int) -> Floats:
        rules = _rules(self.throws, self.has_predictors)
        if self._row is None:
            self._row = rules.initial_states(1)
        for action in self.actions[self._actions_in_row :]:
            self._row = rules.apply_actions(self._row, np.array([action]))
        self._actions_in_row = len(self.actions)
        return rules.tensors(self._row, player)[0]


def roshambo_parts(name: str, game: pyspiel.Game) -> OwnParts | None:
    rules = getattr(game, "inner", None)
    if not isinstance(rules, Game):
        return None
    return OwnParts(functools.partial(_rules, rules.throws, rules.has_predictors))


@functools.cache
def _rules(throws: int, has_predictors: bool) -> "RoshamboRules":
    from psro_nfsp.games.builtin.roshambo_rules import RoshamboRules  # loads Numba

    return RoshamboRules(throws, has_predictors)
