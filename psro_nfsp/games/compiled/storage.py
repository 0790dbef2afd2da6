"""A compiled game as a file. It holds data only, and is checked before any kernel indexes by it."""

from dataclasses import fields
from pathlib import Path

import numpy as np

from psro_nfsp.common import archive
from psro_nfsp.common.arrays import Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.layout import Layout
from psro_nfsp.games.compiled.tree import CompiledTree, HistoryTree
from psro_nfsp.games.first_inputs import FirstHashEncoder
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.inputs import (
    HashEncoder,
    InputEncoder,
    ObservationAndHashEncoder,
    ObservationEncoder,
    TensorEncoder,
)
from psro_nfsp.games.simulation import CHANCE

FORMAT = 1
_KIND = "compiled game"
# What networks get where a player has no features, by the name that is stored as its "encoding".
_STAND_INS: dict[str, InputEncoder] = {
    "observation": ObservationEncoder(),
    "observation+hashed": ObservationAndHashEncoder(),
    "hashed": HashEncoder(),
    "hashed-1": FirstHashEncoder(),
}


def save_compiled(path: Path, game: CompiledTree) -> None:
    state = {
        "name": game.name,
        "layout": {
            "seats": [_tree_state(tree) for tree in game.trees],
            "sequences": game.layout.sequences,
            "payoff_bound": game.layout.payoff_bound,
        },
        "tree": _fields(game.histories),
        "chance": game.chance,
        "returns": game.returns,
        "tensor_shape": list(game.tensor_shape),
        "cut_off": game.cut_off,
        "cut_terminals": game.cut_terminals,
    }
    archive.save(path, _KIND, FORMAT, state)


def read_compiled(path: Path, name: str) -> CompiledTree:
    state = archive.load(path, _KIND, FORMAT)
    try:
        state = _upgrade(state)
        trees = [_tree_from_state(tree) for tree in state["layout"]["seats"]]
        game = CompiledTree(
            name,
            Layout(trees, state["layout"]["sequences"], float(state["layout"]["payoff_bound"])),
            HistoryTree(**state["tree"]),
            state["chance"],
            state["returns"],
            tensor_shape=tuple(int(size) for size in state["tensor_shape"]),
            cut_off=int(state["cut_off"]) if state["cut_off"] else None,
            cut_terminals=state["cut_terminals"],
        )
        trees_are_sound = all(_tree_is_sound(tree) for tree in trees)
        if trees_are_sound and _terminals_are_sound(game) and _histories_are_sound(game):
            return game
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{path} is damaged: its arrays do not describe a game")


def _upgrade(state: archive.State) -> archive.State:
    """Add the entries that earlier releases did not store."""
    earlier_seat = {"encoding": "hashed-1", "observations": None}
    layout = state["layout"] | {"seats": [earlier_seat | seat for seat in state["layout"]["seats"]]}
    earlier_game: archive.State = {
        "tensor_shape": [],
        "cut_off": None,
        "cut_terminals": np.zeros(0, np.int32),
    }
    return earlier_game | state | {"layout": layout}


def _tree_state(tree: InfostateTree) -> archive.State:
    state = _fields(tree)
    del state["encoder"], state["observations"]
    names = {type(encoder): name for name, encoder in _STAND_INS.items()}
    encoding = "hashed" if tree.features.shape[1] else names[type(tree.encoder)]
    return state | {"encoding": encoding, "observations": tree.observations}


def _tree_from_state(state: archive.State) -> InfostateTree:
    arrays = dict(state)
    stand_in = _STAND_INS[arrays.pop("encoding")]
    has_features = arrays["features"].shape[1] > 0
    return InfostateTree(**arrays, encoder=TensorEncoder() if has_features else stand_in)


def _fields(record: InfostateTree | HistoryTree) -> archive.State:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _within(indices: Ints, start: Ints | int, stop: Ints | int) -> bool:
    """Whether the indices have the type that the kernels expect, and lie in [start, stop)."""
    return indices.dtype == np.int32 and bool(np.all((start <= indices) & (indices < stop)))


def _tree_is_sound(tree: InfostateTree) -> bool:
    return (
        len(tree.infostates) == len(tree.features) == len(tree.parent) == len(tree.first) - 1
        and (tree.observations is None or tree.observations.shape[:-1] == tree.parent.shape)
        and (tree.first[0], tree.first[-1]) == (1, len(tree.actions))
        and _within(np.diff(tree.first), 1, tree.num_sequences)
        and _within(tree.first, 1, tree.num_sequences + 1)
        and _within(tree.parent, 0, tree.first[:-1])
        and _within(tree.actions[1:], 0, tree.num_actions)
    )


def _terminals_are_sound(game: CompiledTree) -> bool:
    num_sequences = np.array([[tree.num_sequences] for tree in game.trees])
    shape = (game.num_players, *game.chance.shape)
    sequences = game.layout.sequences
    return (
        sequences.shape == game.returns.shape == shape
        and _within(sequences, 0, num_sequences)
        and _within(game.cut_terminals, 0, game.num_terminals)
    )


def _histories_are_sound(game: CompiledTree) -> bool:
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
