"""The tensors that an encoder is given, read from OpenSpiel's states."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pyspiel
from open_spiel.python.observation import make_observation

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.infostate_reader import InfostateReader
from psro_nfsp.games.sources.adapter import AdaptedGame, AdaptedState


class InputReader:
    """There are two ways to read a tensor. A state's own method returns a list, and always works.

    The game's observer writes into an array, which is much quicker, but in some games it is
    missing or gives other numbers.
    """

    def __init__(self, game: pyspiel.Game, reader: InfostateReader) -> None:
        self.game = game
        self.reader = reader
        self._own_view = None  # which an adapted game gives as an array, with no list between
        if isinstance(game, AdaptedGame) and (
            reader.has_tensors or not reader.stand_in.reads_strings
        ):
            has_state_tensor = game.get_type().provides_information_state_tensor
            self._own_view = (
                "information_state_tensor" if has_state_tensor else "observation_tensor"
            )

    def tensors(
        self, states: Sequence[pyspiel.State], player: int, width: int, use_observer: bool
    ) -> Floats:
        """[states, width]"""
        tensors = np.empty((len(states), width), np.float32)
        if use_observer:
            set_from, tensor = self._observer
            for row, state in zip(tensors, states, strict=True):
                set_from(state, player)
                row[:] = tensor
        elif self._own_view:
            for row, state in zip(tensors, states, strict=True):
                if isinstance(state, AdaptedState):
                    row[:] = np.ravel(state.read_view(self._own_view, player))
                else:
                    row[:] = self.tensor(state, player)
        else:
            for row, state in zip(tensors, states, strict=True):
                row[:] = self.tensor(state, player)
        return tensors

    def tensor(self, state: pyspiel.State, player: int) -> list[float]:
        """The information state's own tensor or, if it has none, any observation in its place."""
        return self.reader.tensor(state, player) or self.reader.observation(state, player)

    def observer_gives(self, tensor: Floats, state: pyspiel.State, player: int) -> bool:
        """Whether the observer works in this state, and writes this very tensor."""
        try:
            set_from, observed = self._observer
            set_from(state, player)
        except (AttributeError, RuntimeError):
            return False
        return np.array_equal(observed, tensor)

    @cached_property
    def _observer(self) -> tuple[Callable[[pyspiel.State, int], None], Floats]:
        """A function that observes a state, and the array that it writes into."""
        perfect_recall = self.game.get_type().provides_information_state_tensor
        kind = pyspiel.IIGObservationType(perfect_recall=perfect_recall)
        observer = make_observation(self.game, kind)
        return observer.set_from, observer.tensor
