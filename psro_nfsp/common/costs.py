"""Counters of what this process has spent."""

import sys


class ForwardPasses:
    """How many input rows this process has passed through any network."""

    count = 0


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6

    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return peak / 1e6 * bytes_per_unit
