"""Whether a run's snapshots improve on each other, or go round in circles."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.evaluation.analysis.elo import count_cycles

_SNAPSHOT = re.compile(r"\d+\.safetensors")
_NEGLIGIBLE = 0.02  # of the table's largest advantage, below which a match counts as a draw


@dataclass(frozen=True)
class Trend:
    pairs: int
    later_wins: int  # the pairs in which the later snapshot clearly wins
    later_loses: int
    cycles: int  # the triples in which each snapshot clearly beats another
    verdict: str


def are_snapshots(labels: Sequence[str]) -> bool:
    """Whether these are one run's snapshots, in their order."""
    if not all(map(_SNAPSHOT.fullmatch, labels)):
        return False
    iterations = [int(Path(label).stem) for label in labels]
    return iterations == sorted(iterations)


def find_trend(advantages: Floats, margins: Floats) -> Trend:
    """`advantages` [K, K] is antisymmetric, and `margins` are its 95% intervals, or 0 if exact."""
    beats = advantages > np.maximum(margins, _NEGLIGIBLE * abs(advantages).max())
    later_wins = int(np.tril(beats).sum())
    later_loses = int(np.triu(beats).sum())
    cycles = count_cycles(beats)
    pairs = math.comb(len(advantages), 2)

    if not later_wins and not later_loses:
        verdict = "level"
    elif later_loses <= later_wins / 10:
        verdict = "improving"
    elif later_wins <= later_loses / 10:
        verdict = "getting worse"
    else:
        verdict = "going round in circles" if cycles else "going up and down"
    return Trend(pairs, later_wins, later_loses, cycles, verdict)
