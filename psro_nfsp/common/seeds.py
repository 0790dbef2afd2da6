"""Seeds that come from the run's seed and a task's position, never from the worker."""

import zlib

import numpy as np

Seed = np.random.SeedSequence


def derive_seed(seed: int | Seed, *position: int | str) -> Seed:
    """An independent seed for a position in the run, such as (iteration, "rollouts", task)."""
    parent = seed if isinstance(seed, Seed) else Seed(seed)
    spawn_key = list(parent.spawn_key)
    for step in position:
        spawn_key.append(zlib.crc32(step.encode()) if isinstance(step, str) else step)
    return Seed(parent.entropy, spawn_key=tuple(spawn_key))


def draw(probabilities: dict[int, float], rng: np.random.Generator) -> int:
    """Sample one of the dictionary's keys."""
    cumulative = np.cumsum(list(probabilities.values()))
    position = cumulative.searchsorted(rng.random() * cumulative[-1], "right")
    return list(probabilities)[position]
