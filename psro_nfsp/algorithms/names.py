"""The name table of algorithms. A loop is imported only to be run, as that loads Numba."""

import pkgutil
from typing import Any

_LOOPS = {
    "nfsp": "psro_nfsp.algorithms.nfsp:NFSP",
    "psro": "psro_nfsp.algorithms.psro:PSRO",
}
ALGORITHMS = tuple(_LOOPS)


def algorithm_class(name: str) -> Any:
    return pkgutil.resolve_name(_LOOPS[name])
