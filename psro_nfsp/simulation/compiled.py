"""Rollouts on a compiled game."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.arrays import Floats, Ints, kernel
from psro_nfsp.games.compiled import CHANCE, TERMINAL, CompiledGame
from psro_nfsp.games.sequence_form import realization_plan
from psro_nfsp.simulation.episodes import Behaviour, Episodes


def simulate(
    game: CompiledGame, behaviours: Sequence[Behaviour], count: int, rng: np.random.Generator
) -> Episodes:
    """Play `count` episodes."""
    tree = game.tree
    members = np.zeros((game.num_players, count), np.int32)
    starts = np.empty_like(members, np.int64)  # where each drawn table starts in `tables`
    plans, offset = [], 0
    for player, (seat, behaviour) in enumerate(zip(game.seats, behaviours, strict=True)):
        if len(behaviour.weights) > 1:
            members[player] = rng.choice(len(behaviour.weights), count, p=behaviour.weights)
        starts[player] = offset + members[player] * np.int64(seat.num_sequences)
        offset += behaviour.tables.size
        each = np.array([realization_plan(seat, table) for table in behaviour.tables])
        plans.append((behaviour.weights[:, None] * each).sum(axis=0))
    tables = np.concatenate([behaviour.tables.ravel() for behaviour in behaviours])

    endings, decisions = _play(
        tree.player,
        tree.first_child,
        tree.num_children,
        tree.index,
        tree.probability,
        tables,
        starts,
        rng,
    )
    return Episodes(endings, game.returns.take(endings, axis=1), members, plans, decisions)


@kernel("int32[:] int32[:] int32[:] int32[:] float64[:] float64[:] int64[:,:] rng")
def _play(
    player: Ints,
    first_child: Ints,
    num_children: Ints,
    index: Ints,
    probability: Floats,
    tables: Floats,
    starts: Ints,
    rng: np.random.Generator,
) -> tuple[Ints, int]:
    endings = np.empty(starts.shape[1], np.int32)
    decisions = 0
    for episode in range(len(endings)):
        node = 0
        while player[node] != TERMINAL:
            # The child is the number of cumulative probabilities at or below the draw.
            draw, total, child = rng.random(), 0.0, first_child[node]
            if player[node] == CHANCE:
                for k in range(num_children[node] - 1):
                    total += probability[first_child[node] + k]
                    child += total <= draw
            else:
                decisions += 1
                start = starts[player[node], episode] + index[node]
                for k in range(num_children[node] - 1):
                    total += tables[start + k]
                    child += total <= draw
            node = child
        endings[episode] = index[node]
    return endings, decisions
