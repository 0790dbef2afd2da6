"""Many games in progress, held in OpenSpiel or as places in a compiled tree."""

import contextlib
from collections.abc import Iterator
from typing import Protocol

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.live import Game, LiveGame
from psro_nfsp.games.observations import Observations

TERMINAL = int(pyspiel.PlayerId.TERMINAL)


class States(Protocol):
    """Each method takes the numbers [n] of the games that it concerns."""

    def __len__(self) -> int: ...

    def copy(self, games: Ints) -> Ints:
        """Return the copies' numbers."""

    def movers(self, games: Ints) -> Ints:
        """[n] A seat, CHANCE or TERMINAL."""

    def roll(self, games: Ints, draws: Floats) -> None:
        """Take the first chance outcome whose cumulative probability exceeds the draw."""

    def observe(self, games: Ints, player: int) -> Observations: ...

    def move(self, games: Ints, player: int, actions: Ints) -> None: ...

    def earned(self, games: Ints, player: int) -> Floats:
        """[n] The rewards so far, in games that go on."""

    def returns(self) -> Floats:
        """[P, E] Once all have ended."""


class LiveStates(States):
    def __init__(self, game: LiveGame, count: int) -> None:
        self.game = game
        self.states = [game.openspiel.new_initial_state() for _ in range(count)]
        self.moves = np.zeros((count, game.num_players), int)

    def __len__(self) -> int:
        return len(self.states)

    def copy(self, games: Ints) -> Ints:
        self.states += [state.clone() for state in self._of(games)]
        self.moves = np.concatenate([self.moves, self.moves[games]])
        return np.arange(len(self) - len(games), len(self))

    def _of(self, games: Ints) -> list[pyspiel.State]:
        return list(map(self.states.__getitem__, games.tolist()))

    def movers(self, games: Ints) -> Ints:
        return np.array([state.current_player() for state in self._of(games)], int)

    def roll(self, games: Ints, draws: Floats) -> None:
        for state, draw in zip(self._of(games), draws.tolist(), strict=True):
            total = 0.0
            for outcome, probability in state.chance_outcomes():  # noqa: B007 (used after)
                if (total := total + probability) > draw:
                    break
            state.apply_action(outcome)

    def observe(self, games: Ints, player: int) -> Observations:
        return Observations.of_states(self.game, self._of(games), player, self.moves[games, player])

    def move(self, games: Ints, player: int, actions: Ints) -> None:
        for state, action in zip(self._of(games), actions.tolist(), strict=True):
            state.apply_action(action)
        self.moves[games, player] += 1

    def earned(self, games: Ints, player: int) -> Floats:
        if not self.game.has_rewards:
            return np.zeros(len(games))
        return np.array([state.returns()[player] for state in self._of(games)])

    def returns(self) -> Floats:
        returns = np.array([state.returns() for state in self.states]).T
        if not np.isfinite(returns).all():
            raise ValueError("a return is NaN or infinite")
        return returns


class CompiledStates(States):
    """The tree holds returns only at its endings, so all rewards come there."""

    def __init__(self, game: CompiledGame, count: int) -> None:
        self.game, self.tree = game, game.tree
        self.nodes = np.zeros(count, int)

    def __len__(self) -> int:
        return len(self.nodes)

    def copy(self, games: Ints) -> Ints:
        self.nodes = np.concatenate([self.nodes, self.nodes[games]])
        return np.arange(len(self) - len(games), len(self))

    def movers(self, games: Ints) -> Ints:
        nodes = self.nodes[games]
        return np.where(self.tree.num_children[nodes], self.tree.player[nodes], TERMINAL)

    def roll(self, games: Ints, draws: Floats) -> None:
        tree, nodes = self.tree, self.nodes[games]
        last = tree.num_children[nodes] - 1
        outcomes = tree.outcomes.take(tree.index[nodes, None] + np.arange(last.max()), mode="clip")
        passed = (outcomes.cumsum(axis=1) <= draws[:, None]).sum(axis=1)
        self.nodes[games] = tree.first_child[nodes] + np.minimum(passed, last)

    def observe(self, games: Ints, player: int) -> Observations:
        return Observations.of_seat(self.game.seats[player], self._infostates(games, player))

    def move(self, games: Ints, player: int, actions: Ints) -> None:
        seat, rows = self.game.seats[player], self._infostates(games, player)
        children = seat.sequence_of[rows, actions] - seat.first[rows]
        self.nodes[games] = self.tree.first_child[self.nodes[games]] + children

    def _infostates(self, games: Ints, player: int) -> Ints:
        return self.game.seats[player].owner[self.tree.index[self.nodes[games]]]

    def earned(self, games: Ints, player: int) -> Floats:
        return np.zeros(len(games))

    def returns(self) -> Floats:
        return self.game.returns[:, self.tree.index[self.nodes]]


@contextlib.contextmanager
def started(game: Game, count: int) -> Iterator[States]:
    """New games. An exception while live ones are played is reported as the game's."""
    if not isinstance(game, LiveGame):
        yield CompiledStates(game, count)
        return
    with game_errors(f"cannot play game {game.name!r}"):
        yield LiveStates(game, count)
