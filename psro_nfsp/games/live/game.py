"""A game that is stepped in OpenSpiel instead of being compiled."""

import contextlib
import copy
import logging
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.fingerprint import Fingerprint
from psro_nfsp.games.game import MAX_EPISODES_PER_TASK, Game
from psro_nfsp.games.infostate_reader import InfostateReader, infostate_reader, tensor_shape
from psro_nfsp.games.inputs import LATEST_INPUTS, InputVersion, shape_of_inputs
from psro_nfsp.games.limits import DEFAULT_CUT_OFF
from psro_nfsp.games.live.exact_sources import ExactSource, exact_source
from psro_nfsp.games.live.input_reader import InputReader
from psro_nfsp.games.live.probe import probe_game
from psro_nfsp.games.live.simulator import LiveSimulator
from psro_nfsp.games.live.source_files import SourceFiles
from psro_nfsp.games.loader import environment_of, load_with_sources
from psro_nfsp.games.observations import Observations, action_names
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.simulator import Simulator
from psro_nfsp.games.sources.cut_off import stated_cut_off
from psro_nfsp.games.sources.declarations import earned_so_far, has_rewards
from psro_nfsp.games.structured.catalog import find_structure

logger = logging.getLogger(__name__)

GameType = pyspiel.GameType

_MAX_NUMBERS_PER_TASK = 10_000_000  # inputs and legal actions; this is part of what a seed gives
_ENVIRONMENTS_PER_TASK = 64  # PettingZoo's are slow to step and large, so tasks are small


class LiveGame(Game):
    """It is pickled as its name and its source files, from which any machine can load it again."""

    simulator = "live"
    _unpicklable = frozenset({"openspiel", "reader", "_input_reader", "_exact_source"})

    def __init__(
        self,
        name: str,
        compiled: CompiledGame | None = None,
        obstacle: str = "",
        input_version: InputVersion = LATEST_INPUTS,
    ) -> None:
        """Give `compiled`, which serves exact evaluation, or the `obstacle` to compiling."""
        self.name = name
        self._compiled = compiled
        self.obstacle = obstacle
        self.input_version = input_version

        game, paths = load_with_sources(name)
        self.has_rewards = has_rewards(game)
        self.cut_off = stated_cut_off(game)
        if not (self.cut_off or compiled) and game.max_game_length() > DEFAULT_CUT_OFF:
            self.cut_off = DEFAULT_CUT_OFF
        self.openspiel = game
        self.source_files = SourceFiles(name, paths)
        with game_errors(f"cannot play game {name!r}"):
            probe = probe_game(name, game, self.reader, self.cut_off)
            self.input_shape = shape_of_inputs(tensor_shape(game, self.reader), probe.num_inputs)

        self.num_players = game.num_players()
        self.num_actions = game.num_distinct_actions()
        self.num_inputs = probe.num_inputs
        self.input_bytes = self.num_inputs / 8 if probe.has_binary_inputs else 2 * self.num_inputs
        declared_bound = max(abs(game.min_utility()), abs(game.max_utility()))
        declares_payoffs = math.isfinite(declared_bound)  # a PettingZoo environment does not
        self.payoff_bound = (declared_bound if declares_payoffs else probe.largest_return) or 1.0
        self.is_replayable = probe.is_replayable
        if not probe.is_replayable:
            logger.warning(
                "a seed does not replay an episode of %s, so one seed may give different results, "
                "and exact resuming is not promised",
                name,
            )
        self.structure = find_structure(game)
        self._probe = probe

        numbers_per_episode = probe.mean_decisions * (self.num_inputs + self.num_actions)
        most_episodes = _ENVIRONMENTS_PER_TASK if environment_of(game) else MAX_EPISODES_PER_TASK
        episodes_that_fit = _MAX_NUMBERS_PER_TASK / max(numbers_per_episode, 1)
        self.episodes_per_task = int(np.clip(episodes_that_fit, 1, most_episodes))

        if compiled:
            self.is_two_player_constant_sum = compiled.is_two_player_constant_sum
        elif not declares_payoffs:
            self.is_two_player_constant_sum = probe.seems_constant_sum and self.num_players == 2
        else:
            constant_sum = (GameType.Utility.ZERO_SUM, GameType.Utility.CONSTANT_SUM)
            is_constant_sum = game.get_type().utility in constant_sum
            self.is_two_player_constant_sum = is_constant_sum and self.num_players == 2

    @contextlib.contextmanager
    def start_episodes(self, count: int) -> Iterator[Simulator]:
        """An exception while the episodes are played is reported as the game's own."""
        with game_errors(f"cannot play game {self.name!r}"):
            yield LiveSimulator(self, count)

    @property
    def fingerprint(self) -> Fingerprint:
        return (self._compiled or self._probe).fingerprint

    @property
    def traversal_size(self) -> float:
        return (self._compiled or self._probe).traversal_size

    @property
    def mean_decisions(self) -> float:
        return self._probe.mean_decisions

    @property
    def compiled(self) -> CompiledGame | None:
        return self._compiled

    def enumerated(self, advice: str) -> CompiledGame:
        if self._compiled is None:
            raise InputError(f"{self.obstacle}; {advice}")
        return self._compiled

    def require_compiled(self, what: str, advice: str = "") -> CompiledGame:
        reason = self.obstacle or f"the simulator is {self.simulator}"
        message = f"{what} needs a compiled game, but {reason}"
        raise InputError(f"{message}; {advice}" if advice else message)

    def check_exact(self, advice: str) -> None:
        try:
            self._exact_source.check()
        except InputError as error:
            raise InputError(f"{error}; {advice}") from None

    @property
    def exact_is_affordable(self) -> bool:
        return self._exact_source.is_affordable()

    def payoff_operator(self) -> PayoffOperator:
        return self._exact_source.operator()

    def for_workers(self) -> "LiveGame":
        game = copy.copy(self)
        game._compiled = None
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
        return Observations(
            inputs=self._input_reader.inputs(
                states, player, self.num_inputs, self._probe.observer_agrees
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
        return infostate_reader(self.name, self.openspiel, self.input_version)

    @cached_property
    def _input_reader(self) -> InputReader:
        return InputReader(self.openspiel, self.reader)

    @cached_property
    def _exact_source(self) -> ExactSource:
        return exact_source(self)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in self._unpicklable}
