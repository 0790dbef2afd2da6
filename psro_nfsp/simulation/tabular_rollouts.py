"""Rollouts on a compiled game."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.compiled.game import CHANCE, CompiledGame
from psro_nfsp.games.sequence_form import realization_plan
from psro_nfsp.simulation.episodes import Episodes, TabularBehaviour


def simulate(
    game: CompiledGame, behaviours: Sequence[TabularBehaviour], count: int, rng: np.random.Generator
) -> Episodes:
    """Play `count` episodes."""
    tree = game.tree
    members = np.zeros((game.num_players, count), np.int32)
    # Chance is one more seat, with one table. `starts` locates each drawn table in `tables`.
    tables = np.concatenate([tree.outcomes, *(b.tables.ravel() for b in behaviours), [0.0]])
    starts = np.zeros((1 + game.num_players, count), np.uint32)
    plans, offset = [], len(tree.outcomes)
    for player, (seat, behaviour) in enumerate(zip(game.seats, behaviours, strict=True)):
        if len(behaviour.weights) > 1:
            members[player] = rng.choice(len(behaviour.weights), count, p=behaviour.weights)
        starts[player - CHANCE] = offset + members[player] * seat.num_sequences
        offset += behaviour.tables.size
        each = np.array([realization_plan(seat, table) for table in behaviour.tables])
        plans.append((behaviour.weights[:, None] * each).sum(axis=0))

    seed = rng.integers(2**64, dtype=np.uint64)
    endings, decisions = _play(
        tree.player, tree.first_child, tree.num_children, tree.index, tables, starts, seed
    )
    return Episodes(endings, game.returns.take(endings, axis=1), members, plans, decisions)


@kernel("uint64")
def split_mix(state: Any) -> tuple[Any, float]:
    """SplitMix64's next state, and a draw in [0, 1). NumPy's generators cannot be inlined."""
    state += np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2**53


@kernel("int32[:] int32[:] int32[:] int32[:] float64[:] uint32[:,:] uint64")
def _play(
    player: Ints,
    first_child: Ints,
    num_children: Ints,
    index: Ints,
    tables: Floats,
    starts: Ints,
    seed: Any,
) -> tuple[Ints, int]:
    """All unfinished episodes take a step in turn, which lets the processor overlap them."""
    nodes = np.zeros(starts.shape[1], np.uint32)
    playing = np.arange(len(nodes) if num_children[0] else 0).astype(np.uint32)
    decisions = 0
    while len(playing):
        unfinished = np.uint32(0)
        for turn in range(len(playing)):
            seed, draw = split_mix(seed)
            episode = playing[turn]
            node = nodes[episode]
            start = starts[np.uint32(player[node] - CHANCE), episode] + index[node]
            # The move is the number of cumulative probabilities at or below the draw.
            # Always reading two of them spares a hard-to-predict branch; `tables` has one to spare.
            last, move, total = num_children[node] - 1, 0, 0.0
            for k in range(max(last, 2)):
                total += tables[np.uint32(start + k)]
                move += total <= draw
            child = first_child[node] + min(move, last)
            decisions += player[node] != CHANCE
            nodes[episode] = child
            playing[unfinished] = episode
            unfinished = np.uint32(unfinished + (num_children[np.uint32(child)] > 0))
        playing = playing[:unfinished]
    return index[nodes], decisions
