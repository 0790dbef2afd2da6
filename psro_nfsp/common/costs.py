"""What this process has spent."""

import resource
import sys


class ForwardPasses:
    """Of one input row through one network."""

    count = 0


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 * (1 if sys.platform == "darwin" else 1024)
