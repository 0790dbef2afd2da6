"""The table of algorithms. docs/adding-an-algorithm.md explains how to add one."""

import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from psro_nfsp.algorithms.config import AlgorithmConfig

# Each algorithm's config class, which has its recipes. The classes are named as text, so that
# `--help` can list the algorithms without importing them.
ALGORITHMS = {
    "nfsp": "nfsp.config:NFSPConfig",
    "psro": "psro.config:PSROConfig",
    "mmd": "mmd.config:MMDConfig",
    "league": "league.config:LeagueConfig",
    "range-mmd": "range_mmd.config:RangeMMDConfig",
    "xdo": "xdo.config:XDOConfig",
    "cfr": "cfr.config:CFRConfig",
    "cfr+": "cfr.config:CFRPlusConfig",
    "dcfr": "cfr.config:DCFRConfig",
    "es-mccfr": "mccfr.config:ESMCCFRConfig",
    "deep-cfr": "deep_cfr.config:DeepCFRConfig",
    "armac": "armac.config:ARMACConfig",
    "respond": "respond.config:RespondConfig",
}


def config_class(algorithm: str) -> "type[AlgorithmConfig]":
    return pkgutil.resolve_name(f"psro_nfsp.algorithms.{ALGORITHMS[algorithm]}")


def section_name(algorithm: str) -> str:
    """The section of the run config that holds the algorithm's keys."""
    return algorithm.replace("-", "_").replace("+", "_plus")


def recipes_file(algorithm: str) -> str:
    """The source file that chooses the algorithm's values."""
    folder = ALGORITHMS[algorithm].partition(".")[0]
    return f"psro_nfsp/algorithms/{folder}/recipes.py"
