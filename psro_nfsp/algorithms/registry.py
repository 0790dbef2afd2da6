"""The name table of algorithms. A loop is imported only to be run, as that loads Numba."""

import pkgutil
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from psro_nfsp.algorithms.config import AlgorithmConfig

_LOOPS = {  # on tables, and in minibatches or live
    "nfsp": ("nfsp.loop:PooledNFSP", "nfsp.loop:MinibatchNFSP"),
    "psro": ("psro.tabular_oracles:PooledPSRO", "psro.minibatch_oracles:MinibatchPSRO"),
    "xdo": ("xdo.loop:XDO",),
    "cfr": ("cfr.loop:CFR",),
    "cfr+": ("cfr.loop:CFR",),
    "dcfr": ("cfr.loop:CFR",),
    "es-mccfr": ("mccfr.loop:CompiledESMCCFR", "mccfr.loop:LiveESMCCFR"),
    "deep-cfr": ("deep_cfr.loop:DeepCFR",),
    "armac": ("armac.loop:ARMAC",),
}
ALGORITHMS = tuple(_LOOPS)
SECTIONS = {name: name.replace("-", "_").replace("+", "_plus") for name in ALGORITHMS}


def algorithm_class(name: str, settings: "AlgorithmConfig", live: bool = False) -> Any:
    loop = _LOOPS[name][-1 if live or settings.in_minibatches else 0]
    return pkgutil.resolve_name(f"psro_nfsp.algorithms.{loop}")
