"""Games that draw their own chance events, made explicit by drawing a seed for each episode.

The seed's four bytes are the outcomes of an episode's first four chance events. So the simulator
draws it from the run's seed like any other outcome, and a history replays its episode.
"""

import math
from collections.abc import Callable

import pyspiel

from psro_nfsp.games.simulation import CHANCE
from psro_nfsp.games.sources.declarations import changed_info, changed_type, provided_views
from psro_nfsp.games.sources.wrapper import WrapperGame, with_source

_DIGIT_RANGES = (128, 256, 256, 256)  # OpenSpiel's seeds are signed 32-bit numbers
_DIGIT_OUTCOMES = [[(digit, 1 / size) for digit in range(size)] for size in _DIGIT_RANGES]

MAX_SEED_OUTCOMES = max(_DIGIT_RANGES)
SEED_EVENTS = len(_DIGIT_RANGES)


class SeededGame(WrapperGame):
    is_seeded = True

    def start_episode(self, seed: int) -> pyspiel.State:
        """The wrapped game's first state. Its clones are only read, and never stepped."""
        raise NotImplementedError

    def new_initial_state(self) -> "SeededState":
        return SeededState(self)


class ReseededGame(SeededGame):
    """An OpenSpiel game that takes its seed as a parameter, and so is built for each episode."""

    def __init__(self, name: str, build: Callable[[int], pyspiel.Game]) -> None:
        self.build = build
        self.example = build(0)
        game_type = self.example.get_type()
        game_type = changed_type(
            with_source(game_type, f"seeded_{game_type.short_name}"),
            chance_mode=pyspiel.GameType.ChanceMode.EXPLICIT_STOCHASTIC,
        )
        outcomes = max(self.example.max_chance_outcomes(), MAX_SEED_OUTCOMES)
        info = changed_info(self.example, max_chance_outcomes=outcomes)
        super().__init__(name, game_type, info, provided_views(self.example))

    def start_episode(self, seed: int) -> pyspiel.State:
        return self.build(seed).new_initial_state()

    def information_state_tensor_shape(self) -> list[int]:
        return list(self.example.information_state_tensor_shape())

    def observation_tensor_shape(self) -> list[int]:
        return list(self.example.observation_tensor_shape())

    def max_chance_nodes_in_history(self) -> int:
        return SEED_EVENTS + int(self.example.max_chance_nodes_in_history())


class SeededState:
    """The seed's digits so far, and then the episode that the seed gives.

    A clone of that episode might share its random generator. So a clone is only read, and when it
    has to make a move, the episode is first played again from the seed.
    """

    def __init__(self, game: SeededGame) -> None:
        self.game = game
        self.digits: list[int] = []
        self.actions: list[int] = []  # since the seed was drawn
        self.is_drawing_seed = True
        self._episode: pyspiel.State | None = None
        self._is_clone = False

    @property
    def wrapped(self) -> pyspiel.State:
        """While the seed is drawn, this is the start of the episode for the digits so far."""
        if self._episode is None:
            self._episode = self._start_episode()
        return self._episode

    def clone(self) -> "SeededState":
        twin = SeededState(self.game)
        twin.digits = list(self.digits)
        twin.actions = list(self.actions)
        twin.is_drawing_seed = self.is_drawing_seed
        if not self.is_drawing_seed:
            twin._episode = self.wrapped.clone()
            twin._is_clone = True
        return twin

    def apply_action(self, action: int) -> None:
        if self.is_drawing_seed:
            self.digits.append(action)
            self.is_drawing_seed = len(self.digits) < SEED_EVENTS
            self._episode = None
            return
        if self._is_clone:
            self._episode = self._play_again()
            self._is_clone = False
        self.wrapped.apply_action(action)
        self.actions.append(action)

    def _start_episode(self) -> pyspiel.State:
        place_values = [math.prod(_DIGIT_RANGES[place + 1 :]) for place in range(SEED_EVENTS)]
        seed = sum(digit * value for digit, value in zip(self.digits, place_values, strict=False))
        return self.game.start_episode(seed)

    def _play_again(self) -> pyspiel.State:
        episode = self._start_episode()
        for action in self.actions:
            if action not in episode.legal_actions():
                raise ValueError(
                    "a state cannot be cloned, as its seed does not replay its episode"
                )
            episode.apply_action(action)
        return episode

    def is_terminal(self) -> bool:
        return not self.is_drawing_seed and self.wrapped.is_terminal()

    def current_player(self) -> int:
        return CHANCE if self.is_drawing_seed else int(self.wrapped.current_player())

    def legal_actions(self) -> list[int]:
        return list(self.wrapped.legal_actions())

    def chance_outcomes(self) -> list[tuple[int, float]]:
        if self.is_drawing_seed:
            return _DIGIT_OUTCOMES[len(self.digits)]
        return list(self.wrapped.chance_outcomes())

    def action_to_string(self, player: int, action: int) -> str:
        if self.is_drawing_seed:
            return f"seed byte {action}"
        return str(self.wrapped.action_to_string(player, action))

    def returns(self) -> list[float]:
        if self.is_drawing_seed:
            return [0.0] * self.game.num_players()
        return list(self.wrapped.returns())

    def rewards(self) -> list[float]:
        if self.is_drawing_seed:
            return [0.0] * self.game.num_players()
        return list(self.wrapped.rewards())

    def __str__(self) -> str:
        return f"drawing a seed: {self.digits}" if self.is_drawing_seed else str(self.wrapped)
