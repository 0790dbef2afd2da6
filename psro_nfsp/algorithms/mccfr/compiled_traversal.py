"""External-sampling traversals of a compiled game, in one Numba loop."""

from typing import NamedTuple

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.simulation import CHANCE
from psro_nfsp.simulation.tabular_rollouts import split_mix


class TraversalSums(NamedTuple):
    regrets: Floats  # [size] the traverser's sampled regrets
    strategies: Floats  # [size] the other players' strategies, wherever their actions were sampled
    terminals: int
    decisions: int


class CompiledTraverser:
    """Its arrays [size] hold all players' sequences, one player after another."""

    def __init__(self, game: CompiledTree) -> None:
        self.game = game
        self.offsets = np.cumsum([0, *(tree.num_sequences for tree in game.trees)])
        self.size = int(self.offsets[-1])
        histories = game.histories
        is_decision = (histories.player != CHANCE) & (histories.num_children > 0)
        shift = np.where(is_decision, self.offsets[histories.player], 0)
        self.index = (histories.index + shift).astype(np.int32)

    def by_player(self, values: Floats) -> list[Floats]:
        return np.split(values, self.offsets[1:-1])

    def traverse(
        self, regrets: Floats, traverser: int, count: int, random_state: np.uint64
    ) -> TraversalSums:
        """Make `count` traversals, in which all players use regret matching on `regrets`."""
        histories = self.game.histories
        sums = _traverse(
            histories.player,
            histories.first_child,
            histories.num_children,
            self.index,
            histories.outcomes,
            self.game.returns,
            regrets,
            traverser,
            count,
            random_state,
        )
        return TraversalSums(*sums)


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
    random_state: np.uint64,
) -> tuple[Floats, Floats, int, int]:
    """A branch runs from one of the traverser's actions to its next decision, or to the end.

    The branches wait in a queue, and each comes after its parent. So a pass from the queue's end
    finds every branch's value by the time its parent needs it.
    """
    regret_sums = np.zeros(len(regrets))
    strategy_sums = np.zeros(len(regrets))
    # These four are indexed by branch.
    nodes = np.empty(len(player), np.int32)  # first where it starts, and then where it stops
    first_branch = np.empty(len(player), np.int32)  # the first of its children
    probabilities = np.empty(len(player))  # of the action that it starts with
    values = np.empty(len(player))
    terminals = 0
    decisions = 0

    for _ in range(count):
        nodes[0] = 0
        branch = 0
        num_branches = 1
        while branch < num_branches:
            node = nodes[branch]
            while num_children[node]:
                # The node's probabilities are written past the queue's end. If the node is the
                # traverser's, that is where its children's belong.
                start = index[node]
                num_moves = num_children[node]
                if player[node] == CHANCE:
                    for k in range(num_moves):
                        probabilities[num_branches + k] = outcomes[start + k]
                else:
                    positive_sum = 0.0
                    for k in range(num_moves):
                        positive_sum += max(regrets[start + k], 0.0)
                    for k in range(num_moves):
                        if positive_sum > 0:
                            probability = max(regrets[start + k], 0.0) / positive_sum
                        else:
                            probability = 1 / num_moves
                        probabilities[num_branches + k] = probability
                    # A lone player is always the traverser, so its strategy is recorded then.
                    if player[node] != traverser or len(returns) == 1:
                        for k in range(num_moves):
                            strategy_sums[start + k] += probabilities[num_branches + k]
                    if player[node] == traverser:
                        break
                    decisions += 1

                random_state, draw = split_mix(random_state)
                move = 0
                while move < num_moves - 1 and draw >= probabilities[num_branches + move]:
                    draw -= probabilities[num_branches + move]
                    move += 1
                node = first_child[node] + move

            nodes[branch] = node
            first_branch[branch] = num_branches
            for k in range(num_children[node]):
                nodes[num_branches + k] = first_child[node] + k
            num_branches += num_children[node]
            branch += 1

        decisions += num_branches - 1
        for branch in range(num_branches - 1, -1, -1):
            node = nodes[branch]
            if num_children[node] == 0:
                values[branch] = returns[traverser, index[node]]
                terminals += 1
                continue
            first = first_branch[branch]
            value = 0.0
            for k in range(num_children[node]):
                value += probabilities[first + k] * values[first + k]
            for k in range(num_children[node]):
                regret_sums[index[node] + k] += values[first + k] - value
            values[branch] = value
    return regret_sums, strategy_sums, terminals, decisions
