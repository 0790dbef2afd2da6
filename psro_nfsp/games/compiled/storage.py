"""A compiled game as a file. It holds data only, and is checked before any kernel indexes by it."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from psro_nfsp.common import archive
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.game import CHANCE, CompiledGame, HistoryTree, InfostateTree, Layout

FORMAT = 1
_KIND = "compiled game"


def save_compiled(path: Path, game: CompiledGame) -> None:
    layout = _fields(game.layout) | {"seats": [_fields(seat) for seat in game.seats]}
    archive.save(
        path, _KIND, FORMAT, _fields(game) | {"layout": layout, "tree": _fields(game.tree)}
    )


def read_compiled(path: Path, name: str) -> CompiledGame:
    state = archive.load(path, _KIND, FORMAT)
    try:
        seats = [InfostateTree(**seat) for seat in state["layout"]["seats"]]
        layout = Layout(**state["layout"] | {"seats": seats})
        game = CompiledGame(
            name, layout, HistoryTree(**state["tree"]), state["chance"], state["returns"]
        )
        if all(map(_seat_is_sound, seats)) and _endings_are_sound(game) and _tree_is_sound(game):
            return game
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{path} is damaged: its arrays do not describe a game")


def _fields(record: Any) -> archive.State:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _within(indices: np.ndarray, low: Any, high: Any) -> bool:
    return indices.dtype == np.int32 and bool(np.all((low <= indices) & (indices < high)))


def _seat_is_sound(seat: InfostateTree) -> bool:
    return (
        len(seat.infostates) == len(seat.features) == len(seat.parent) == len(seat.first) - 1
        and (seat.first[0], seat.first[-1]) == (1, seat.num_sequences)
        and _within(np.diff(seat.first), 1, seat.num_sequences)
        and _within(seat.first, 1, seat.num_sequences + 1)
        and _within(seat.parent, 0, seat.first[:-1])
        and _within(seat.actions[1:], 0, seat.num_actions)
    )


def _endings_are_sound(game: CompiledGame) -> bool:
    sizes = np.array([[seat.num_sequences] for seat in game.seats])
    shape = game.num_players, *game.chance.shape
    sequences = game.layout.sequences
    return sequences.shape == game.returns.shape == shape and _within(sequences, 0, sizes)


def _tree_is_sound(game: CompiledGame) -> bool:
    tree, nodes = game.tree, len(game.tree.player)
    inner = tree.num_children > 0
    children = tree.num_children[inner]
    sizes = np.array([len(tree.outcomes), *(seat.num_sequences for seat in game.seats)])
    return (
        nodes == len(inner) > 0
        and _within(tree.player, CHANCE, game.num_players)
        and _within(tree.num_children, 0, nodes)
        and _within(tree.first_child[inner], np.flatnonzero(inner) + 1, nodes - children + 1)
        and _within(tree.index[inner], 0, sizes[tree.player[inner] - CHANCE] - children + 1)
        and _within(tree.index[~inner], 0, len(game.chance))
    )
