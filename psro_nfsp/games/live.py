"""A game that is stepped in OpenSpiel instead of being compiled."""

import contextlib
import hashlib
import random
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyspiel
from open_spiel.python.observation import make_observation

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import write_atomically
from psro_nfsp.games.compiled.cache import cache_folder
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.infostate_reader import InfostateReader, infostate_reader
from psro_nfsp.games.inputs import compress_magnitudes, hashed
from psro_nfsp.games.limits import MAX_DEPTH, refuse_sampled_chance, too_long
from psro_nfsp.games.loader import load_with_sources
from psro_nfsp.games.names import parse_name
from psro_nfsp.games.sources.adapter import AdaptedGame

GameType = pyspiel.GameType

_PROBED_MOVES = 2_000
_MOST_GAMES, _MOST_NUMBERS = 1_000, 10_000_000  # in one task; part of what a seed means
MOST_BRANCHES = 200_000  # of one external-sampling traversal
_MEMORY_BYTES = 100_000_000


class LiveGame:
    """Pickled, it is its name and its source files, from which any machine can load it."""

    def __init__(self, name: str, compiled: CompiledGame | None = None, obstacle: str = "") -> None:
        self.name = name
        self.compiled = compiled  # for exact evaluation only
        self.obstacle = obstacle  # why there is no compiled form
        game, sources = load_with_sources(name)
        refuse_sampled_chance(name, game)
        self.openspiel = game
        self.sources = {_located(path): path.read_bytes() for path in sources}
        self.path = _located(sources[0]) if parse_name(name).path else None

        kind = game.get_type()
        self.num_players: int = game.num_players()
        self.num_actions: int = game.num_distinct_actions()
        self.payoff_bound: float = max(abs(game.min_utility()), abs(game.max_utility())) or 1.0
        self.has_rewards = kind.reward_model == GameType.RewardModel.REWARDS
        constant = kind.utility in (GameType.Utility.ZERO_SUM, GameType.Utility.CONSTANT_SUM)
        self.is_two_player_constant_sum = constant and self.num_players == 2
        with game_errors(f"cannot play game {name!r}"):
            self._probe()
        if compiled:
            self.fingerprint = compiled.fingerprint
            self.is_two_player_constant_sum = compiled.is_two_player_constant_sum
            self.branches = compiled.branches

    @property
    def why_live(self) -> str:
        return self.obstacle or "the simulator is live"

    def __getstate__(self) -> dict[str, Any]:
        local = {"openspiel", "view", "_observer"}
        return {k: v for k, v in vars(self).items() if k not in local} | {"compiled": None}

    @cached_property
    def openspiel(self) -> pyspiel.Game:
        if self.path is None:
            return load_with_sources(self.name)[0]
        folder = self.path.parent
        if not all(p.is_file() and p.read_bytes() == data for p, data in self.sources.items()):
            folder = cache_folder() / hashlib.sha256(repr(self.sources).encode()).hexdigest()[:32]
            for source, data in self.sources.items():
                copy = folder / source.relative_to(self.path.parent)
                copy.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(copy, data)
        return load_with_sources(self.name, folder / self.path.name)[0]

    @cached_property
    def view(self) -> InfostateReader:
        return infostate_reader(self.name, self.openspiel)

    def inputs(self, states: Sequence[pyspiel.State], player: int) -> Floats:
        """[states, num_inputs] What `player`'s networks are given."""
        inputs = np.empty((len(states), self.num_inputs), np.float32)
        if self.observed:
            set_from, tensor = self._observer
            for row, state in zip(inputs, states, strict=True):
                set_from(state, player)
                row[:] = tensor
        else:
            for row, state in zip(inputs, states, strict=True):
                row[:] = self._tensor(state, player)
        return compress_magnitudes(inputs)

    def _tensor(self, state: pyspiel.State, player: int) -> Any:
        return self.view.tensor(state, player) or hashed(self.view.key(state, player))

    @cached_property
    def _observer(self) -> tuple[Callable[[pyspiel.State, int], None], Floats]:
        """It writes a tensor in place, which is much quicker than returning a list."""
        recall = self.openspiel.get_type().provides_information_state_tensor
        observer = make_observation(
            self.openspiel, pyspiel.IIGObservationType(perfect_recall=recall)
        )
        return observer.set_from, observer.tensor

    def _probe(self) -> None:
        """Seeded random play gives the game's sizes, and digests that tell if it has changed."""
        rng, seen, happened = random.Random(0), hashlib.sha256(), hashlib.sha256()
        moves = decisions = episodes = self.num_inputs = 0
        self.binary, self.observed = True, not isinstance(self.openspiel, AdaptedGame)
        branches = 0.0
        while moves < _PROBED_MOVES:
            state, length = self.openspiel.new_initial_state(), 0
            widths = [1.0] * self.num_players
            while not state.is_terminal():
                if (length := length + 1) > MAX_DEPTH:
                    raise too_long(self.name)
                if state.is_chance_node():
                    happened.update(np.array(state.chance_outcomes(), np.float32).tobytes())
                else:
                    seen.update(self._look(state).tobytes() + str(state.legal_actions()).encode())
                    decisions += 1
                    widths[state.current_player()] *= len(state.legal_actions())
                actions = state.legal_actions()
                state.apply_action(actions[int(rng.random() * len(actions))])
            happened.update(np.array(state.returns(), np.float32).tobytes())
            moves, episodes = moves + length + 1, episodes + 1
            branches += min(sum(widths) / len(widths), 1e100)
        self.branches = branches / episodes  # Knuth's estimate of a random traversal's endings
        self.decisions = decisions / episodes  # in a random episode
        self.fingerprint = {
            "number of players": str(self.num_players),
            "tensors or legal actions": seen.hexdigest(),
            "chance probabilities or payoffs": happened.hexdigest(),
        }

    def _look(self, state: pyspiel.State) -> Floats:
        tensor = np.array(self._tensor(state, state.current_player()), np.float32)
        self.num_inputs = len(tensor)
        self.binary &= bool(np.isin(tensor, (0, 1)).all())
        if self.observed:  # only as long as the observer agrees with the state's own method
            self.observed = False
            with contextlib.suppress(AttributeError, RuntimeError):
                set_from, observed = self._observer
                set_from(state, state.current_player())
                self.observed = np.array_equal(observed, tensor)
        return tensor


def _located(path: Path) -> Path:
    return path.parent.resolve() / path.name


Game = CompiledGame | LiveGame


def enumerated(game: Game, advice: str) -> CompiledGame:
    """The compiled form, for work that needs one."""
    if isinstance(game, CompiledGame):
        return game
    if game.compiled is None:
        raise InputError(f"{game.obstacle}; {advice}")
    return game.compiled


def games_at_once(game: Game) -> int:
    """A thousand, unless their decisions would take too much memory."""
    if isinstance(game, CompiledGame):
        return _MOST_GAMES
    numbers = game.decisions * (game.num_inputs + game.num_actions)
    return int(np.clip(_MOST_NUMBERS / max(numbers, 1), 1, _MOST_GAMES))


def affordable(game: Game, decisions: int, targets: bool = False) -> int:
    """A default size for a memory: `decisions`, or fewer if they are wide."""
    binary = isinstance(game, CompiledGame) or game.binary
    row_bytes = game.num_inputs * (1 / 8 if binary else 2) + game.num_actions / 8 + 24
    row_bytes += 8 * game.num_actions * targets
    return min(decisions, int(_MEMORY_BYTES / row_bytes))
