"""The simulator of a game with batched rules, in which an episode is one row of an array."""

import contextlib
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.games.batched.rules import BatchedRules
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.observations import Observations, action_names
from psro_nfsp.games.simulation import TERMINAL, Simulation
from psro_nfsp.games.simulator import Simulator


class BatchedSimulator(Simulator):
    kind = "batched"
    playable: PlayableGame

    def __init__(
        self, playable: PlayableGame, make_rules: Callable[[], BatchedRules] | None
    ) -> None:
        """Without a family's `make_rules`, the rules come from the user's own game."""
        self.playable = playable
        self.survey = playable.probe
        self.suits_exact_training = make_rules is not None
        self._make_rules = make_rules

    def __reduce__(self) -> tuple[object, ...]:
        """The rules may not be picklable, so each process makes its own."""
        return BatchedSimulator, (self.playable, self._make_rules)

    @cached_property
    def rules(self) -> BatchedRules:
        if self._make_rules:
            return self._make_rules()
        return self.playable.openspiel.inner.batched_rules()

    @contextlib.contextmanager
    def start(self, count: int) -> Iterator[Simulation]:
        with game_errors(f"cannot play game {self.playable.name!r}"):
            yield _BatchedSimulation(self.playable, self.rules, count)

    def for_workers(self) -> "BatchedSimulator":
        return BatchedSimulator(self.playable.for_workers(), self._make_rules)


class _BatchedSimulation(Simulation):
    """The rules give no strings. When one is asked for, its episode is replayed in OpenSpiel."""

    def __init__(self, game: PlayableGame, rules: BatchedRules, count: int) -> None:
        self.game = game
        self.rules = rules
        self.states = np.array(self.rules.initial_states(count), order="C")
        self.moves = np.zeros((game.num_players, count), int)  # each player's decisions so far
        self.cut: set[int] = set()  # the episodes that the cut-off has ended
        self._histories = _Histories(count)
        self._replayed: dict[int, pyspiel.State] = {}  # by episode; they may lag behind

    def __len__(self) -> int:
        return len(self.states)

    def current_players(self, episodes: Ints) -> Ints:
        players = np.asarray(self.rules.current_players(self.states.take(episodes, axis=0)))
        if not self.game.cut_off:
            return players
        at_limit = (players >= 0) & (self.moves[:, episodes].sum(axis=0) >= self.game.cut_off)
        self.cut.update(episodes[at_limit].tolist())
        return np.where(at_limit, TERMINAL, players)

    def observe(self, episodes: Ints, player: int) -> Observations:
        if len(episodes):
            states = self.states.take(episodes, axis=0)
            tensors = np.asarray(self.rules.tensors(states, player), np.float32)
            legal = np.asarray(self.rules.legal_actions(states, player), bool)
        else:  # the rules are never asked about no states at all
            tensors = np.zeros((0, self.game.probe.tensor_size), np.float32)
            legal = np.zeros((0, self.game.num_actions), bool)

        def key(episode: int) -> str:
            return self.game.reader.key(self._replay(episode), player)

        return Observations(
            inputs=self.game.encoder.encode(tensors, lambda: list(map(key, episodes.tolist()))),
            legal=legal,
            moves=self.moves[player].take(episodes),
            rows=episodes,
            key=key,
            action_names=lambda episode: action_names(self._replay(episode)),
            state=self._replay,
        )

    def apply_actions(self, episodes: Ints, player: int, actions: Ints) -> None:
        self._advance(episodes, actions)
        self.moves[player][episodes] += 1

    def apply_chance(self, episodes: Ints, draws: Floats) -> None:
        states = self.states.take(episodes, axis=0)
        from psro_nfsp.games.batched.chance import draw_outcomes  # loads Numba

        probabilities = np.ascontiguousarray(self.rules.chance_probabilities(states), float)
        self._advance(episodes, draw_outcomes(probabilities, np.ascontiguousarray(draws)))

    def _advance(self, episodes: Ints, actions: Ints) -> None:
        if not len(episodes):
            return
        actions = np.ascontiguousarray(actions, np.int64)  # as rules written in Numba need them
        states = self.states.take(episodes, axis=0)
        _put_rows(self.states, episodes, self.rules.apply_actions(states, actions))
        self._histories.extend(episodes, actions)

    def rewards_so_far(self, episodes: Ints, player: int) -> Floats:
        if not self.game.has_rewards or not len(episodes):
            return np.zeros(len(episodes))
        return np.asarray(self.rules.returns(self.states.take(episodes, axis=0)), float)[:, player]

    def returns(self) -> Floats:
        returns = np.asarray(self.rules.returns(self.states), float).T
        if not np.isfinite(returns).all():
            raise ValueError("a return is NaN or infinite")
        return returns

    def count_cut(self) -> int:
        return len(self.cut)

    def copy(self, episodes: Ints) -> Ints:
        self.states = np.concatenate([self.states, self.states[episodes]])
        self.moves = np.hstack([self.moves, self.moves[:, episodes]])
        self._histories.copy(episodes)
        return np.arange(len(self) - len(episodes), len(self))

    def _replay(self, episode: int) -> pyspiel.State:
        if episode not in self._replayed:
            self._replayed[episode] = self.game.openspiel.new_initial_state()
        state = self._replayed[episode]
        for action in self._histories.of(episode)[state.move_number() :]:
            state.apply_action(action)
        return state


def _put_rows(array: np.ndarray, positions: Ints, rows: np.ndarray) -> None:
    """Do `array[positions] = rows`. NumPy is twice as quick if it sees a row as one value."""
    if array.ndim != 2 or array.dtype.hasobject:
        array[positions] = rows
        return
    whole_row = np.dtype((np.void, array.strides[0]))
    rows = np.ascontiguousarray(rows, array.dtype)
    array.view(whole_row).put(positions, rows.view(whole_row))


class _Histories:
    """Each episode's actions. Most rollouts never ask for them, so they are sorted in lazily."""

    def __init__(self, count: int) -> None:
        self._actions = np.zeros((count, 0), np.int32)  # [E, room] it is widened as needed
        self._lengths = np.zeros(count, int)
        self._unsorted: list[tuple[Ints, Ints]] = []  # episodes, and one more action of each

    def extend(self, episodes: Ints, actions: Ints) -> None:
        self._unsorted.append((episodes.copy(), actions.copy()))

    def copy(self, episodes: Ints) -> None:
        self._sort_in()
        self._actions = np.concatenate([self._actions, self._actions[episodes]])
        self._lengths = np.concatenate([self._lengths, self._lengths[episodes]])

    def of(self, episode: int) -> list[int]:
        self._sort_in()
        return list(self._actions[episode, : self._lengths[episode]].tolist())

    def _sort_in(self) -> None:
        for episodes, actions in self._unsorted:
            lengths = self._lengths[episodes]
            if lengths.max() == self._actions.shape[1]:
                self._actions = np.pad(self._actions, ((0, 0), (0, 32)))
            self._actions[episodes, lengths] = actions
            self._lengths[episodes] = lengths + 1
        self._unsorted.clear()
