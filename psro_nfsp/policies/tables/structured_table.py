"""Tables in a structured game, which find their rows by the information state's tensor."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.game import Game
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.sequence_form import normalize
from psro_nfsp.games.sequence_tree import IndexedTree, SequenceTree
from psro_nfsp.games.solver import Playable
from psro_nfsp.policies.plans import PlanFinder
from psro_nfsp.policies.strategy import Strategy, Table, as_mixture
from psro_nfsp.policies.tables.growing_table import GrowingTable


@dataclass(frozen=True, eq=False)
class StructuredTable:
    tree: IndexedTree
    probabilities: Floats  # [S]

    def table(self, tree: SequenceTree) -> Floats:
        return self.probabilities

    def play(self, observations: Observations) -> Floats:
        legal = observations.legal
        firsts = self.tree.first_sequences(observations.inputs)
        sequences = firsts[:, None] + legal.cumsum(axis=1) - 1
        return np.where(legal, self.probabilities[sequences], 0.0)


def make_playable(strategy: Strategy, game: Game, player: int) -> Strategy:
    """Turn a table or a mixture of plans into one table that can play without being compiled.

    Any other strategy is returned as it is.
    """
    can_play = all(isinstance(member, Playable) for member in as_mixture(strategy).members)
    if can_play or game.solver is None:
        return strategy
    if game.tree:
        listed = game.trees[player]
        return GrowingTable.from_sequences(listed, strategy.table(listed))
    tree = game.solver.indexed_tree(player)
    if tree is None:
        return strategy
    if isinstance(strategy, Table):
        return StructuredTable(tree, strategy.table(tree))
    return StructuredTable(tree, normalize(tree, PlanFinder(tree).plan(strategy)))
