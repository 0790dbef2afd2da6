"""Counters of what this process has spent."""

import resource
import sys


class ForwardPasses:
    """How many input rows this process has passed through any network."""

    count = 0


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return peak / 1e6 * bytes_per_unit
