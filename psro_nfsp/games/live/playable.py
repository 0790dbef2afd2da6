"""A game with OpenSpiel's states, which simulators, people and logs can step through."""

import copy
import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Ints
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.families import own_parts
from psro_nfsp.games.infostate_reader import InfostateReader, infostate_reader
from psro_nfsp.games.limits import DEFAULT_CUT_OFF
from psro_nfsp.games.live.input_reader import InputReader
from psro_nfsp.games.live.probe import probe_game
from psro_nfsp.games.live.source_files import SourceFiles
from psro_nfsp.games.loader import load_with_sources
from psro_nfsp.games.observations import Observations, action_names
from psro_nfsp.games.sources.cut_off import stated_cut_off
from psro_nfsp.games.sources.declarations import earned_so_far, has_rewards

logger = logging.getLogger(__name__)

MakeReader = Callable[[str, pyspiel.Game], InfostateReader]


class PlayableGame:
    """It is pickled as its name and its source files, from which any machine can load it again."""

    _unpicklable = frozenset({"openspiel", "reader", "_input_reader"})

    def __init__(
        self, name: str, make_reader: MakeReader = infostate_reader, is_compiled: bool = False
    ) -> None:
        """A game that `is_compiled` is known to end, so it needs no cut-off by default."""
        self.name = name
        self._make_reader = make_reader

        game, paths = load_with_sources(name)
        self.openspiel = game
        self.source_files = SourceFiles(name, paths)
        self.num_players: int = game.num_players()
        self.num_actions: int = game.num_distinct_actions()
        self.has_rewards = has_rewards(game)
        self.cut_off = stated_cut_off(game)
        if not (self.cut_off or is_compiled) and game.max_game_length() > DEFAULT_CUT_OFF:
            self.cut_off = DEFAULT_CUT_OFF

        with game_errors(f"cannot play game {name!r}"):
            self.probe = probe_game(name, game, self.reader, self.cut_off)
        if not self.is_replayable:
            logger.warning(
                "a seed does not replay an episode of %s, so one seed may give different results, "
                "and exact resuming is not promised",
                name,
            )

        self.encoder = self.reader.encoder_for(self.probe.has_tensors)
        if own_encoder := own_parts(name, game).encoder:
            self.encoder = replace(own_encoder, version=self.encoder.version)

    @property
    def num_inputs(self) -> int:
        return self.encoder.num_inputs(self.probe.tensor_size)

    @property
    def is_replayable(self) -> bool:
        return self.probe.is_replayable

    def for_workers(self) -> "PlayableGame":
        """A copy that reads states into arrays of its own."""
        game = copy.copy(self)
        game.openspiel = self.openspiel  # a worker in this process need not load it again
        return game

    def earned(self, state: pyspiel.State) -> list[float]:
        """Each player's return in an episode that has ended, or has been cut off."""
        if self.cut_off:
            return earned_so_far(state, self.has_rewards)
        returns: list[float] = state.returns()
        return returns

    def observe(self, states: Sequence[pyspiel.State], player: int, moves: Ints) -> Observations:
        """What `player` sees in these states, after `moves` [n] decisions of its own."""
        legal_actions = [state.legal_actions() for state in states]
        if not all(legal_actions):
            stuck = states[legal_actions.index([])]
            raise ValueError(f"no legal actions after {stuck.history()}")
        rows = np.arange(len(states))
        row_of_action = rows.repeat([len(actions) for actions in legal_actions])
        all_actions = np.fromiter(chain.from_iterable(legal_actions), int, len(row_of_action))
        legal = np.zeros((len(states), self.num_actions), bool)
        legal[row_of_action, all_actions] = True
        probe = self.probe
        tensors = self._input_reader.tensors(states, player, probe.tensor_size, probe.use_observer)
        return Observations(
            inputs=self.encoder.encode(
                tensors, keys=lambda: [self.reader.key(state, player) for state in states]
            ),
            legal=legal,
            moves=moves,
            rows=rows,
            key=lambda row: self.reader.key(states[row], player),
            action_names=lambda row: action_names(states[row]),
            state=states.__getitem__,
        )

    # These cannot be pickled, so each process makes its own when it first needs them.

    @cached_property
    def openspiel(self) -> pyspiel.Game:
        return self.source_files.load()

    @cached_property
    def reader(self) -> InfostateReader:
        return self._make_reader(self.name, self.openspiel)

    @cached_property
    def _input_reader(self) -> InputReader:
        return InputReader(self.openspiel, self.reader)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in self._unpicklable}
