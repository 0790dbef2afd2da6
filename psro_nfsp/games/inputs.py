"""Input encoders, which say what a network is given for an information state.

By default that is the state's tensor. In a game that has none, another encoder stands in.
"""

import functools
import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from psro_nfsp.common.arrays import Floats

InputVersion = Literal[1, 2]
Keys = Callable[[], Sequence[str]]  # gives the states' strings, which can be slow to find

LATEST_INPUTS: InputVersion = 2
NUM_HASHED_INPUTS = 512

# A hash sets at most 2 x 96 + 16 inputs, so most stay 0 however long the string is.
_CHARACTERS_AT_EACH_END = 96
_INPUTS_FOR_WHOLE_STRING = 16


@dataclass(frozen=True)
class InputEncoder(ABC):
    """Turns n information states into a network's inputs.

    It is given their tensors [n, F]. In a game without any, those are the observation tensors if
    it `reads_observations`, and otherwise F is 0.
    """

    kind: ClassVar[str]  # what an exported model calls these inputs
    reads_observations: ClassVar[bool] = False
    reads_strings: ClassVar[bool] = False
    keeps_binary: ClassVar[bool] = True  # whether tensors of 0 and 1 give inputs of 0 and 1

    version: InputVersion = LATEST_INPUTS  # under which policies and runs store these inputs

    @abstractmethod
    def num_inputs(self, tensor_size: int) -> int: ...

    @abstractmethod
    def features(self, tensors: Floats, keys: Keys) -> Floats:
        """[n, inputs] The inputs, before large ones are compressed."""

    def encode(self, tensors: Floats, keys: Keys) -> Floats:
        """[n, inputs]"""
        return compress_magnitudes(self.features(tensors, keys))


class TensorEncoder(InputEncoder):
    kind = "tensor"

    def num_inputs(self, tensor_size: int) -> int:
        return tensor_size

    def features(self, tensors: Floats, keys: Keys) -> Floats:
        return tensors


class BinaryTensorEncoder(TensorEncoder):
    """For tensors that are known to hold only 0 and 1. It saves the search for larger numbers."""

    def encode(self, tensors: Floats, keys: Keys) -> Floats:
        return tensors


class ObservationEncoder(TensorEncoder):
    """The observation tensor, which with perfect information shows everything."""

    kind = "observation"
    reads_observations = True


class HashEncoder(InputEncoder):
    """A hash of the string, for a game that has no tensors at all."""

    kind = "hashed"
    reads_strings = True

    def num_inputs(self, tensor_size: int) -> int:
        return NUM_HASHED_INPUTS

    def features(self, tensors: Floats, keys: Keys) -> Floats:
        rows = [self.hash(key) for key in keys()]
        return np.array(rows, np.float32).reshape(-1, NUM_HASHED_INPUTS)

    def hash(self, key: str) -> Floats:
        return hash_string(key)


class ObservationAndHashEncoder(HashEncoder):
    """The observation tensor, followed by a hash of the string for what was seen earlier."""

    kind = "observation+hashed"
    reads_observations = True

    def num_inputs(self, tensor_size: int) -> int:
        return tensor_size + NUM_HASHED_INPUTS

    def features(self, tensors: Floats, keys: Keys) -> Floats:
        return np.hstack([tensors, super().features(tensors, keys)])


def compress_magnitudes(features: Floats) -> Floats:
    """Make features beyond ±1 grow logarithmically, so that chips cannot swamp the cards."""
    if not features.size or (features.min() >= -1 and features.max() <= 1):
        return features
    if not np.isfinite(features).all():
        raise ValueError("an observation is NaN or infinite")
    return features.clip(-1, 1) * (1 + np.log(np.abs(features).clip(min=1)))


def shape_of_inputs(tensor_shape: tuple[int, ...], num_inputs: int) -> tuple[int, ...]:
    """The game's tensor shape if the inputs are that tensor and no more, and otherwise flat."""
    if tensor_shape and math.prod(tensor_shape) == num_inputs:
        return tensor_shape
    return (num_inputs,)


def hash_string(key: str) -> Floats:
    """[NUM_HASHED_INPUTS] Bits that describe both ends of a string, and identify all of it.

    The start of an information state's string usually holds the player's private information, and
    its end the latest moves. So each of the first characters sets one input, chosen by the
    character and its position, and each of the last sets one by its position from the end.
    """
    first = key[:_CHARACTERS_AT_EACH_END]
    last_reversed = key[-_CHARACTERS_AT_EACH_END:][::-1]
    checksum = zlib.crc32(key.encode(errors="replace"))
    parts = [f"{position}:{character}" for position, character in enumerate(first)]
    parts += [f"-{position}:{character}" for position, character in enumerate(last_reversed, 1)]

    inputs = np.zeros(NUM_HASHED_INPUTS, np.float32)
    inputs[[_input_of(part) for part in parts]] = 1
    # The checksum seeds a multiplicative generator, whose highest bits choose the other inputs.
    for number in range(_INPUTS_FOR_WHOLE_STRING):
        checksum = (checksum * 2_654_435_761 + number) % 2**32
        inputs[checksum * NUM_HASHED_INPUTS // 2**32] = 1
    return inputs


def hash_every_character(key: str) -> Floats:
    """[NUM_HASHED_INPUTS] Each character sets one input, and the whole string one more.

    A string of a few thousand characters sets them all.
    """
    inputs = np.zeros(NUM_HASHED_INPUTS, np.float32)
    inputs[[_input_of(f"{position}{character}") for position, character in enumerate(key)]] = 1
    inputs[zlib.crc32(key.encode(errors="replace")) % NUM_HASHED_INPUTS] = 1
    return inputs


@functools.lru_cache(maxsize=100_000)
def _input_of(part: str) -> int:
    return zlib.crc32(part.encode(errors="replace")) % NUM_HASHED_INPUTS
