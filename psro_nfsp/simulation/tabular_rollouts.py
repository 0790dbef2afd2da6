"""Rollouts of tables on a compiled game, in one Numba loop."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.sequence_form import realization_plan
from psro_nfsp.games.simulation import CHANCE
from psro_nfsp.policies.behaviour import TabularBehaviour
from psro_nfsp.simulation.episodes import Episodes


def play_tables(
    game: CompiledTree, behaviours: Sequence[TabularBehaviour], count: int, rng: np.random.Generator
) -> Episodes:
    """Play `count` episodes."""
    histories = game.histories
    # The kernel treats chance as one more player. All tables lie in one array, chance's first,
    # and `table_starts` says where the table that each player drew for each episode begins.
    all_tables = np.concatenate(
        [histories.outcomes, *(behaviour.tables.ravel() for behaviour in behaviours), [0.0]]
    )
    table_starts = np.zeros((1 + game.num_players, count), np.uint32)
    members = np.zeros((game.num_players, count), np.int32)
    plans = []
    offset = len(histories.outcomes)
    for player, (tree, behaviour) in enumerate(zip(game.trees, behaviours, strict=True)):
        if len(behaviour.weights) > 1:
            members[player] = rng.choice(len(behaviour.weights), count, p=behaviour.weights)
        table_starts[1 + player] = offset + members[player] * tree.num_sequences
        offset += behaviour.tables.size
        member_plans = np.array([realization_plan(tree, table) for table in behaviour.tables])
        plans.append((behaviour.weights[:, None] * member_plans).sum(axis=0))

    terminals, decisions = _play(
        histories.player,
        histories.first_child,
        histories.num_children,
        histories.index,
        all_tables,
        table_starts,
        rng.integers(2**64, dtype=np.uint64),
    )
    return Episodes(terminals, game.returns.take(terminals, axis=1), members, plans, decisions)


@kernel("uint64")
def split_mix(state: np.uint64) -> tuple[np.uint64, float]:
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
    all_tables: Floats,
    table_starts: Ints,
    random_state: np.uint64,
) -> tuple[Ints, int]:
    """Return each episode's terminal history, and the number of decisions.

    All unfinished episodes take a step in turn, which lets the processor overlap them. The loop
    adds up comparisons instead of branching on them, because random branches are slow.
    """
    nodes = np.zeros(table_starts.shape[1], np.uint32)
    unfinished = np.arange(len(nodes) if num_children[0] else 0).astype(np.uint32)
    decisions = 0
    while len(unfinished):
        num_unfinished = np.uint32(0)
        for turn in range(len(unfinished)):
            random_state, draw = split_mix(random_state)
            episode = unfinished[turn]
            node = nodes[episode]
            start = table_starts[np.uint32(1 + player[node]), episode] + index[node]

            # The move is the number of cumulative probabilities at or below the draw. At least
            # two are always read, for which `all_tables` has a spare entry at its end.
            last_move = num_children[node] - 1
            move = 0
            cumulative = 0.0
            for k in range(max(last_move, 2)):
                cumulative += all_tables[np.uint32(start + k)]
                move += cumulative <= draw
            child = first_child[node] + min(move, last_move)

            decisions += player[node] != CHANCE
            nodes[episode] = child
            unfinished[num_unfinished] = episode
            num_unfinished = np.uint32(num_unfinished + (num_children[np.uint32(child)] > 0))
        unfinished = unfinished[:num_unfinished]
    return index[nodes], decisions
