"""The simulator of a live game, in which an episode is one of OpenSpiel's states."""

import contextlib
from collections.abc import Iterator

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.simulation import TERMINAL, Simulation
from psro_nfsp.games.simulator import Simulator
from psro_nfsp.games.sources.cut_off import is_cut, stated_cut_off


class LiveSimulator(Simulator):
    kind = "live"
    playable: PlayableGame

    def __init__(self, playable: PlayableGame) -> None:
        self.playable = playable
        self.survey = playable.probe

    @contextlib.contextmanager
    def start(self, count: int) -> Iterator[Simulation]:
        """An exception while the episodes are played is reported as the game's own."""
        with game_errors(f"cannot play game {self.playable.name!r}"):
            yield _LiveSimulation(self.playable, count)

    def for_workers(self) -> "LiveSimulator":
        return LiveSimulator(self.playable.for_workers())


class _LiveSimulation(Simulation):
    def __init__(self, game: PlayableGame, count: int) -> None:
        self.game = game
        self.states = [game.openspiel.new_initial_state() for _ in range(count)]
        self.moves = np.zeros((count, game.num_players), int)  # each player's decisions so far
        self.cut: set[int] = set()  # the episodes that the default cut-off has ended

    def __len__(self) -> int:
        return len(self.states)

    def current_players(self, episodes: Ints) -> Ints:
        players = np.array([state.current_player() for state in self._states_of(episodes)], int)
        if self.game.cut_off:
            at_limit = (players >= 0) & (self.moves[episodes].sum(axis=1) >= self.game.cut_off)
            self.cut.update(episodes[at_limit].tolist())
            players[at_limit] = TERMINAL
        return players

    def observe(self, episodes: Ints, player: int) -> Observations:
        return self.game.observe(self._states_of(episodes), player, self.moves[episodes, player])

    def apply_actions(self, episodes: Ints, player: int, actions: Ints) -> None:
        for state, action in zip(self._states_of(episodes), actions.tolist(), strict=True):
            state.apply_action(action)
        self.moves[episodes, player] += 1

    def apply_chance(self, episodes: Ints, draws: Floats) -> None:
        for state, draw in zip(self._states_of(episodes), draws.tolist(), strict=True):
            state.apply_action(_outcome_at(state.chance_outcomes(), draw))

    def rewards_so_far(self, episodes: Ints, player: int) -> Floats:
        if not self.game.has_rewards:
            return np.zeros(len(episodes))
        return np.array([state.returns()[player] for state in self._states_of(episodes)])

    def returns(self) -> Floats:
        returns = np.array([self.game.earned(state) for state in self.states]).T
        if not np.isfinite(returns).all():
            raise ValueError("a return is NaN or infinite")
        return returns

    def count_cut(self) -> int:
        if stated_cut_off(self.game.openspiel):  # then the states end themselves
            return sum(is_cut(state) for state in self.states)
        return len(self.cut)

    def copy(self, episodes: Ints) -> Ints:
        self.states += [state.clone() for state in self._states_of(episodes)]
        self.moves = np.concatenate([self.moves, self.moves[episodes]])
        return np.arange(len(self) - len(episodes), len(self))

    def _states_of(self, episodes: Ints) -> list[pyspiel.State]:
        states = self.states
        return [states[episode] for episode in episodes.tolist()]


def _outcome_at(outcomes: list[tuple[int, float]], draw: float) -> int:
    cumulative = 0.0
    for outcome, probability in outcomes:
        cumulative += probability
        if cumulative > draw:
            return outcome
    return outcomes[-1][0]  # rounding left the sum just below the draw
