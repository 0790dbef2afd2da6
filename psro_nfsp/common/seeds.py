"""Seeds that come from the run's seed and a task's position, never from the worker."""

import zlib

import numpy as np

Seed = np.random.SeedSequence


def derive_seed(seed: int | Seed, *position: int | str) -> Seed:
    """An independent seed for a position such as ("rollout", iteration, task)."""
    parent = seed if isinstance(seed, Seed) else Seed(seed)
    steps = (zlib.crc32(step.encode()) if isinstance(step, str) else step for step in position)
    return Seed(parent.entropy, spawn_key=(*parent.spawn_key, *steps))
