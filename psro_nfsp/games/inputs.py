"""What a network is given for an information state."""

import zlib

import numpy as np

from psro_nfsp.common.arrays import Floats

NUM_HASHED_INPUTS = 512


def compress_magnitudes(features: Floats) -> Floats:
    """Make features beyond ±1 grow logarithmically, so that chips cannot swamp the cards."""
    if not features.size or (features.min() >= -1 and features.max() <= 1):
        return features
    return features.clip(-1, 1) * (1 + np.log(np.abs(features).clip(min=1)))


def hash_string(key: str) -> Floats:
    """[NUM_HASHED_INPUTS] Inputs for an information state that has a string but no tensor.

    Each character sets one input, chosen by the character and its position. The whole string
    sets one more.
    """
    parts = [f"{position}{character}" for position, character in enumerate(key)]
    parts.append(key)
    inputs = np.zeros(NUM_HASHED_INPUTS, np.float32)
    inputs[[zlib.crc32(part.encode(errors="replace")) % NUM_HASHED_INPUTS for part in parts]] = 1
    return inputs
