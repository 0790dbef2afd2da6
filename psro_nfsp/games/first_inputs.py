"""Input version 1, which stored runs and policies may still use.

A game with tensors has the same inputs in every version. Any other game had only a hash of its
strings, even if it has observations.
"""

from dataclasses import replace

import pyspiel

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.infostate_reader import (
    InfostateReader,
    declared_reader,
    gained_tensors,
    observations_forget_rounds,
)
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.inputs import HashEncoder, TensorEncoder, hash_every_character
from psro_nfsp.games.names import parse_name
from psro_nfsp.games.recall_errors import ImperfectRecallError

_ROUNDING = 1e-9  # so that a stored run goes on with the solvers that it began with


class FirstHashEncoder(HashEncoder):
    def hash(self, key: str) -> Floats:
        return hash_every_character(key)


FIRST_HASH = FirstHashEncoder(version=1)


def first_reader(name: str, game: pyspiel.Game) -> InfostateReader:
    """What `infostate_reader` gave in version 1."""
    reader = declared_reader(name, game)
    if gained_tensors(game):
        reader = InfostateReader(reader.key)
    return replace(reader, tensor_encoder=TensorEncoder(version=1), stand_in=FIRST_HASH)


def with_first_inputs(compiled: CompiledTree) -> CompiledTree:
    trees = [_with_first_inputs(tree) for tree in compiled.trees]
    return replace(compiled, layout=replace(compiled.layout, trees=trees), rounding=_ROUNDING)


def _with_first_inputs(tree: InfostateTree) -> InfostateTree:
    encoder = replace(tree.encoder, version=1) if tree.features.shape[1] else FIRST_HASH
    return replace(tree, encoder=encoder, observations=None)


def refuse_forgotten_rounds(name: str) -> None:
    """Version 1 played a `repeated_game` by its observations, so it could not compile some."""
    if "repeated_game" in name:
        parsed = parse_name(name)
        if observations_forget_rounds(parsed.parameters, parsed.short_name):
            raise ImperfectRecallError(f"with input_version 1, {name} has imperfect recall")
