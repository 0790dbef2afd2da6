"""A compiled game as a file. It holds data only, and is checked before any kernel indexes by it."""

from dataclasses import fields, replace
from pathlib import Path
from typing import get_args

import numpy as np

from psro_nfsp.common import archive
from psro_nfsp.common.arrays import Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.game import CompiledGame, HistoryTree, Layout
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.inputs import Encoding
from psro_nfsp.games.simulator import CHANCE

FORMAT = 1
_KIND = "compiled game"


def save_compiled(path: Path, game: CompiledGame) -> None:
    state = {
        "name": game.name,
        "layout": {
            "seats": [_fields(tree) for tree in game.trees],
            "sequences": game.layout.sequences,
            "payoff_bound": game.payoff_bound,
        },
        "tree": _fields(game.histories),
        "chance": game.chance,
        "returns": game.returns,
        "tensor_shape": list(game.tensor_shape),
        "cut_off": game.cut_off,
        "cut_terminals": game.cut_terminals,
    }
    archive.save(path, _KIND, FORMAT, state)


def read_compiled(path: Path, name: str) -> CompiledGame:
    state = archive.load(path, _KIND, FORMAT)
    try:
        trees = [InfostateTree(**tree) for tree in state["layout"]["seats"]]
        layout = Layout(trees, state["layout"]["sequences"], state["layout"]["payoff_bound"])
        histories = HistoryTree(**state["tree"])
        shape = tuple(int(size) for size in state.get("tensor_shape", ()))
        game = CompiledGame(
            name, layout, histories, state["chance"], state["returns"], tensor_shape=shape
        )
        if state.get("cut_off"):
            game = replace(
                game, cut_off=int(state["cut_off"]), cut_terminals=state["cut_terminals"]
            )
        trees_are_sound = all(_tree_is_sound(tree) for tree in trees)
        if trees_are_sound and _terminals_are_sound(game) and _histories_are_sound(game):
            return game
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{path} is damaged: its arrays do not describe a game")


def _fields(record: InfostateTree | HistoryTree) -> archive.State:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _within(indices: Ints, start: Ints | int, stop: Ints | int) -> bool:
    """Whether the indices have the type that the kernels expect, and lie in [start, stop)."""
    return indices.dtype == np.int32 and bool(np.all((start <= indices) & (indices < stop)))


def _tree_is_sound(tree: InfostateTree) -> bool:
    return (
        len(tree.infostates) == len(tree.features) == len(tree.parent) == len(tree.first) - 1
        and tree.encoding in get_args(Encoding)
        and (tree.observations is None or tree.observations.shape[:-1] == tree.parent.shape)
        and (tree.first[0], tree.first[-1]) == (1, len(tree.actions))
        and _within(np.diff(tree.first), 1, tree.num_sequences)
        and _within(tree.first, 1, tree.num_sequences + 1)
        and _within(tree.parent, 0, tree.first[:-1])
        and _within(tree.actions[1:], 0, tree.num_actions)
    )


def _terminals_are_sound(game: CompiledGame) -> bool:
    num_sequences = np.array([[tree.num_sequences] for tree in game.trees])
    shape = (game.num_players, *game.chance.shape)
    sequences = game.layout.sequences
    return (
        sequences.shape == game.returns.shape == shape
        and _within(sequences, 0, num_sequences)
        and _within(game.cut_terminals, 0, game.num_terminals)
    )


def _histories_are_sound(game: CompiledGame) -> bool:
    histories = game.histories
    count = len(histories.player)
    inner = histories.num_children > 0
    children = histories.num_children[inner]
    # The length of the array that `index` points into: chance's first, then each player's.
    lengths = np.array([len(histories.outcomes), *(tree.num_sequences for tree in game.trees)])
    return (
        count == len(inner) > 0
        and _within(histories.player, CHANCE, game.num_players)
        and _within(histories.num_children, 0, count)
        and _within(histories.first_child[inner], np.flatnonzero(inner) + 1, count - children + 1)
        and _within(histories.index[inner], 0, lengths[histories.player[inner] + 1] - children + 1)
        and _within(histories.index[~inner], 0, game.num_terminals)
    )
