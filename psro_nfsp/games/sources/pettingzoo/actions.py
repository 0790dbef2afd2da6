"""Numbering an agent's actions from 0, where an action may be several choices made at once."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from psro_nfsp.common.arrays import Bools

MAX_COMBINATIONS = 10_000


class ActionNumbers:
    """Each combination of the choices has a number, in which the last choice changes fastest."""

    def __init__(self, space: spaces.Space[Any]) -> None:
        """Raise ValueError for a space that cannot be numbered."""
        self.space = space
        self.sizes = _sizes(space)
        self.count = math.prod(self.sizes)
        if len(self.sizes) > 1 and self.count > MAX_COMBINATIONS:
            raise ValueError(f"that has more than the limit of {MAX_COMBINATIONS:,} combinations")

    def action(self, number: int) -> Any:
        """What the environment's `step` takes."""
        choices = [number] if len(self.sizes) == 1 else np.unravel_index(number, self.sizes)
        return _build(self.space, map(int, choices))

    def legal(self, mask: Any) -> list[int]:
        """A mask is over the combinations, or over each choice as Gymnasium's `sample` takes it."""
        if mask is None:
            return list(range(self.count))
        if len(self.sizes) == 1 and not isinstance(self.space, spaces.MultiBinary):
            is_legal = np.ravel(_leaves(mask)[0] if isinstance(mask, Mapping) else mask)
        else:
            is_legal = self._combined(mask)
        if len(is_legal) != self.count:
            raise ValueError(f"an action mask has {len(is_legal)} entries for {self.count} actions")
        return list(is_legal.nonzero()[0].tolist())

    def _combined(self, mask: Any) -> Bools:
        parts = _leaves(_in_order_of(self.space, mask))
        if isinstance(self.space, spaces.MultiBinary) and parts[0].size == len(self.sizes):
            parts = [np.array([bit != 1, bit != 0]) for bit in parts[0].ravel()]  # 2 allows both
        elif len(parts) == 1:
            flat = parts[0].ravel()
            if len(flat) != sum(self.sizes):
                return flat
            if len(flat) == self.count:
                raise ValueError(
                    f"an action mask of {len(flat)} entries may be over the combinations of "
                    f"{self.space} or over its parts: give a tuple with a mask for each part"
                )
            parts = np.split(flat, np.cumsum(self.sizes)[:-1])
        if [len(part) for part in parts] != self.sizes:
            raise ValueError(f"the parts of an action mask do not fit {self.space}")
        return np.all(np.meshgrid(*parts, indexing="ij"), axis=0).ravel()


def _sizes(space: spaces.Space[Any]) -> list[int]:
    match space:
        case spaces.Discrete():
            return [int(space.n)]
        case spaces.MultiDiscrete():
            return space.nvec.ravel().tolist()
        case spaces.MultiBinary():
            return [2] * math.prod(space.shape)
        case spaces.Tuple():
            return [size for part in space.spaces for size in _sizes(part)]
        case spaces.Dict():
            return [size for part in space.spaces.values() for size in _sizes(part)]
    raise ValueError("only Discrete actions, and combinations of them, can be trained")


def _build(space: spaces.Space[Any], choices: Iterator[int]) -> Any:
    match space:
        case spaces.Discrete():
            return int(space.start) + next(choices)
        case spaces.Tuple():
            return tuple(_build(part, choices) for part in space.spaces)
        case spaces.Dict():
            return {key: _build(part, choices) for key, part in space.spaces.items()}
    assert space.shape is not None
    array = np.reshape([next(choices) for _ in range(math.prod(space.shape))], space.shape)
    return (array + getattr(space, "start", 0)).astype(space.dtype)


def _in_order_of(space: spaces.Space[Any], mask: Any) -> Any:
    if isinstance(space, spaces.Dict) and isinstance(mask, Mapping):
        return tuple(_in_order_of(part, mask[key]) for key, part in space.spaces.items())
    if isinstance(space, spaces.Tuple) and isinstance(mask, tuple) and len(mask) == len(space):
        return tuple(map(_in_order_of, space.spaces, mask))
    return mask


def _leaves(mask: Any) -> list[np.ndarray]:
    """The arrays in a nest of tuples, lists and dictionaries."""
    parts = list(mask.values()) if isinstance(mask, Mapping) else mask
    if isinstance(parts, tuple | list) and not np.isscalar(parts[0]):
        return [leaf for part in parts for leaf in _leaves(part)]
    return [np.asarray(parts)]
