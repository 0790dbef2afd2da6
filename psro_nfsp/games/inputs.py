"""What a network is given for an information state.

That is the information state's tensor, if the game has one. Otherwise the inputs are encoded from
what the game does have, in one of these ways:

    observation          the observation tensor, which with perfect information shows everything;
    observation+hashed   that tensor, followed by a hash of the string for what was seen earlier;
    hashed               the hash alone, in a game that has no tensors at all;
    hashed-1             the hash of input version 1, which stored runs and policies may still use.
"""

import functools
import math
import zlib
from typing import Literal

import numpy as np

from psro_nfsp.common.arrays import Floats

InputVersion = Literal[1, 2]
Encoding = Literal["observation", "observation+hashed", "hashed", "hashed-1"]

LATEST_INPUTS: InputVersion = 2
NUM_HASHED_INPUTS = 512

# A hash sets at most 2 x 96 + 16 inputs, so most stay 0 however long the string is.
_CHARACTERS_AT_EACH_END = 96
_INPUTS_FOR_WHOLE_STRING = 16


def compress_magnitudes(features: Floats) -> Floats:
    """Make features beyond ±1 grow logarithmically, so that chips cannot swamp the cards."""
    if not features.size or (features.min() >= -1 and features.max() <= 1):
        return features
    return features.clip(-1, 1) * (1 + np.log(np.abs(features).clip(min=1)))


def shape_of_inputs(tensor_shape: tuple[int, ...], num_inputs: int) -> tuple[int, ...]:
    """The game's tensor shape if the inputs are that tensor and no more, and otherwise flat."""
    if tensor_shape and math.prod(tensor_shape) == num_inputs:
        return tensor_shape
    return (num_inputs,)


def uses_observation(encoding: Encoding) -> bool:
    return encoding in ("observation", "observation+hashed")


def encode(encoding: Encoding, key: str, observation: Floats) -> Floats:
    """The features of an information state that has no tensor, from its string and observation."""
    match encoding:
        case "observation":
            return observation
        case "observation+hashed":
            return np.concatenate([observation, hash_string(key)])
        case "hashed":
            return hash_string(key)
        case "hashed-1":
            return hash_every_character(key)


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
