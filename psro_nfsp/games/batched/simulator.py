"""The simulator of a game with batched rules, in which an episode is one row of an array."""

from typing import TYPE_CHECKING

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.games.inputs import compress_magnitudes
from psro_nfsp.games.observations import Observations, action_names
from psro_nfsp.games.simulator import Simulator

if TYPE_CHECKING:
    from psro_nfsp.games.batched.game import BatchedGame


class BatchedSimulator(Simulator):
    """The rules give no strings. When one is asked for, its episode is replayed in OpenSpiel."""

    def __init__(self, game: "BatchedGame", count: int) -> None:
        self.game = game
        self.rules = game.rules
        self.states = self.rules.initial_states(count)
        self.moves = np.zeros((game.num_players, count), int)  # each player's decisions so far
        self.histories = np.zeros((count, 32), np.int32)  # they are widened as needed
        self.lengths = np.zeros(count, int)
        self._replayed: dict[int, pyspiel.State] = {}  # by episode; they may lag behind

    def __len__(self) -> int:
        return len(self.states)

    def current_players(self, episodes: Ints) -> Ints:
        return self.rules.current_players(self.states.take(episodes, axis=0))

    def observe(self, episodes: Ints, player: int) -> Observations:
        states = self.states.take(episodes, axis=0)
        inputs = np.asarray(self.rules.tensors(states, player), np.float32)
        if not self.game.structure:  # the tensors of our own rules are all 0 or 1
            inputs = compress_magnitudes(inputs)
        return Observations(
            inputs=inputs,
            legal=self.rules.legal_actions(states, player),
            moves=self.moves[player].take(episodes),
            rows=episodes,
            key=lambda episode: self.game.reader.key(self._replay(episode), player),
            action_names=lambda episode: action_names(self._replay(episode)),
        )

    def apply_actions(self, episodes: Ints, player: int, actions: Ints) -> None:
        self._advance(episodes, actions)
        self.moves[player][episodes] += 1

    def apply_chance(self, episodes: Ints, draws: Floats) -> None:
        probabilities = self.rules.chance_probabilities(self.states.take(episodes, axis=0))
        outcomes = (probabilities.cumsum(axis=1) <= draws[:, None]).sum(axis=1)
        # Rounding can leave the sum just below a draw, which then takes the last possible outcome.
        last_possible = probabilities.shape[1] - 1 - (probabilities[:, ::-1] > 0).argmax(axis=1)
        self._advance(episodes, np.minimum(outcomes, last_possible))

    def _advance(self, episodes: Ints, actions: Ints) -> None:
        if not len(episodes):
            return
        states = self.states.take(episodes, axis=0)
        self.states[episodes] = self.rules.apply_actions(states, actions)
        lengths = self.lengths.take(episodes)
        if lengths.max() == self.histories.shape[1]:
            self.histories = np.hstack([self.histories, np.zeros_like(self.histories)])
        self.histories[episodes, lengths] = actions
        self.lengths[episodes] = lengths + 1

    def rewards_so_far(self, episodes: Ints, player: int) -> Floats:
        if not self.game.has_rewards:
            return np.zeros(len(episodes))
        return np.asarray(self.rules.returns(self.states.take(episodes, axis=0)), float)[:, player]

    def returns(self) -> Floats:
        returns = np.asarray(self.rules.returns(self.states), float).T
        if not np.isfinite(returns).all():
            raise ValueError("a return is NaN or infinite")
        return returns

    def copy(self, episodes: Ints) -> Ints:
        self.states = np.concatenate([self.states, self.states[episodes]])
        self.moves = np.hstack([self.moves, self.moves[:, episodes]])
        self.histories = np.concatenate([self.histories, self.histories[episodes]])
        self.lengths = np.concatenate([self.lengths, self.lengths[episodes]])
        return np.arange(len(self) - len(episodes), len(self))

    def _replay(self, episode: int) -> pyspiel.State:
        if episode not in self._replayed:
            self._replayed[episode] = self.game.openspiel.new_initial_state()
        state = self._replayed[episode]
        for action in self.histories[episode, state.move_number() : self.lengths[episode]].tolist():
            state.apply_action(action)
        return state
