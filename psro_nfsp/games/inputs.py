"""What a network is given for an information state."""

import zlib

import numpy as np

from psro_nfsp.common.arrays import Floats

HASHED = 512  # inputs that stand for a string


def compress_magnitudes(features: Floats) -> Floats:
    """Beyond ±1 only the logarithm counts, so that a stack of chips cannot swamp the cards."""
    if not features.size or (features.min() >= -1 and features.max() <= 1):
        return features
    return features.clip(-1, 1) * (1 + np.log(np.abs(features).clip(min=1)))


def hashed(key: str) -> Floats:
    """[HASHED] For a string whose like cannot all be listed: each character, by its position."""
    inputs = np.zeros(HASHED, np.float32)
    parts = [f"{position}{character}" for position, character in enumerate(key)]
    inputs[[zlib.crc32(part.encode(errors="replace")) % HASHED for part in (*parts, key)]] = 1
    return inputs
