"""The simulator of a compiled game, in which an episode is the number of its current history."""

from contextlib import AbstractContextManager, nullcontext

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.simulation import TERMINAL, Simulation
from psro_nfsp.games.simulator import Simulator


class CompiledSimulator(Simulator):
    kind = "compiled"
    suits_exact_training = True
    tree: CompiledTree

    def __init__(self, tree: CompiledTree) -> None:
        self.tree = self.survey = tree

    def start(self, count: int) -> AbstractContextManager[Simulation]:
        return nullcontext(_CompiledSimulation(self.tree, count))

    def for_workers(self) -> "CompiledSimulator":
        return self


class _CompiledSimulation(Simulation):
    def __init__(self, game: CompiledTree, count: int) -> None:
        self.game = game
        self.histories = game.histories
        self.nodes = np.zeros(count, int)

    def __len__(self) -> int:
        return len(self.nodes)

    def current_players(self, episodes: Ints) -> Ints:
        nodes = self.nodes[episodes]
        return np.where(self.histories.num_children[nodes], self.histories.player[nodes], TERMINAL)

    def observe(self, episodes: Ints, player: int) -> Observations:
        return self.game.trees[player].observe(self._infostates(episodes, player))

    def apply_actions(self, episodes: Ints, player: int, actions: Ints) -> None:
        tree = self.game.trees[player]
        infostates = self._infostates(episodes, player)
        children = tree.sequence_of[infostates, actions] - tree.first[infostates]
        self.nodes[episodes] = self.histories.first_child[self.nodes[episodes]] + children

    def apply_chance(self, episodes: Ints, draws: Floats) -> None:
        histories = self.histories
        nodes = self.nodes[episodes]
        last_child = histories.num_children[nodes] - 1
        # A row of an event with few outcomes runs on into the next event; `minimum` undoes that.
        positions = histories.index[nodes, None] + np.arange(last_child.max())
        probabilities = histories.outcomes.take(positions, mode="clip")
        children = (probabilities.cumsum(axis=1) <= draws[:, None]).sum(axis=1)
        self.nodes[episodes] = histories.first_child[nodes] + np.minimum(children, last_child)

    def rewards_so_far(self, episodes: Ints, player: int) -> Floats:
        """The tree holds returns only at terminal histories, so all rewards come there."""
        return np.zeros(len(episodes))

    def returns(self) -> Floats:
        return self.game.returns[:, self.histories.index[self.nodes]]

    def copy(self, episodes: Ints) -> Ints:
        self.nodes = np.concatenate([self.nodes, self.nodes[episodes]])
        return np.arange(len(self) - len(episodes), len(self))

    def _infostates(self, episodes: Ints, player: int) -> Ints:
        first_sequences = self.histories.index[self.nodes[episodes]]
        return self.game.trees[player].infostate_of[first_sequences]
