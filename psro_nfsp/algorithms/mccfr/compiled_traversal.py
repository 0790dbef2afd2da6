"""External-sampling traversals of a compiled game, by tables of regrets."""

from typing import Any

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.compiled.game import CHANCE, CompiledGame
from psro_nfsp.simulation.tabular_rollouts import split_mix


class CompiledTraverser:
    """Its arrays [size] hold all seats' sequences, one seat after another."""

    def __init__(self, game: CompiledGame) -> None:
        self.game, tree = game, game.tree
        self.starts = np.cumsum([0, *(seat.num_sequences for seat in game.seats)])
        self.size = int(self.starts[-1])
        decides = (tree.player != CHANCE) & (tree.num_children > 0)
        self.index = (tree.index + self.starts[tree.player] * decides).astype(np.int32)

    def by_seat(self, values: Floats) -> list[Floats]:
        return np.split(values, self.starts[1:-1])

    def traverse(
        self, regrets: Floats, traverser: int, count: int, state: np.uint64
    ) -> tuple[Floats, Floats, int, int]:
        """The sums of the sampled regrets and strategies, and the endings and decisions met."""
        tree = self.game.tree
        nodes = tree.player, tree.first_child, tree.num_children, self.index
        return _traverse(*nodes, tree.outcomes, self.game.returns, regrets, traverser, count, state)


@kernel("int32[:] int32[:] int32[:] int32[:] float64[:] float64[:,:] float64[:] int64 int64 uint64")
def _traverse(
    player: Ints,
    first_child: Ints,
    num_children: Ints,
    index: Ints,
    outcomes: Floats,
    returns: Floats,
    regrets: Floats,
    traverser: int,
    count: int,
    seed: Any,
) -> tuple[Floats, Floats, int, int]:
    """A queue holds the branches, so each value is ready by the time the backward pass needs it."""
    found, played = np.zeros(len(regrets)), np.zeros(len(regrets))
    nodes, firsts = np.empty(len(player), np.int32), np.empty(len(player), np.int32)
    values, policy = np.empty(len(player)), np.empty(len(player))  # by branch
    endings = decisions = 0
    for _ in range(count):
        nodes[0], branch, branches = 0, 0, 1
        while branch < branches:
            node = nodes[branch]
            while num_children[node]:
                start, moves = index[node], num_children[node]
                if player[node] == CHANCE:
                    for k in range(moves):
                        policy[branches + k] = outcomes[start + k]
                else:  # regret matching
                    total = 0.0
                    for k in range(moves):
                        total += max(regrets[start + k], 0.0)
                    for k in range(moves):
                        positive = max(regrets[start + k], 0.0)
                        policy[branches + k] = positive / total if total > 0 else 1 / moves
                    if player[node] != traverser or len(returns) == 1:
                        for k in range(moves):
                            played[start + k] += policy[branches + k]
                    if player[node] == traverser:
                        break
                    decisions += 1
                seed, draw = split_mix(seed)
                move = 0
                while move < moves - 1 and draw >= policy[branches + move]:
                    draw -= policy[branches + move]
                    move += 1
                node = first_child[node] + move
            nodes[branch], firsts[branch] = node, branches
            for k in range(num_children[node]):
                nodes[branches + k] = first_child[node] + k
            branch, branches = branch + 1, branches + num_children[node]

        decisions += branches - 1
        for branch in range(branches - 1, -1, -1):
            node, first = nodes[branch], firsts[branch]
            value = 0.0 if num_children[node] else returns[traverser, index[node]]
            endings += num_children[node] == 0
            for k in range(num_children[node]):
                value += policy[first + k] * values[first + k]
            for k in range(num_children[node]):
                found[index[node] + k] += values[first + k] - value
            values[branch] = value
    return found, played, endings, decisions
