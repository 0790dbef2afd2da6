"""The name table of algorithms. A loop is imported only to be run, as that loads Numba."""

import pkgutil
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from psro_nfsp.algorithms.config import AlgorithmConfig

_LOOPS = {  # on tables, and in minibatches
    "nfsp": ("nfsp:PooledNFSP", "nfsp:MinibatchNFSP"),
    "psro": ("psro_pooled:PooledPSRO", "psro_minibatch:MinibatchPSRO"),
    "xdo": ("xdo:XDO",),
}
ALGORITHMS = tuple(_LOOPS)


def algorithm_class(name: str, settings: "AlgorithmConfig") -> Any:
    return pkgutil.resolve_name(f"psro_nfsp.algorithms.{_LOOPS[name][settings.in_minibatches]}")
