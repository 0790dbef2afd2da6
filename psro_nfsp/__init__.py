"""Train strategies for imperfect-information games by PSRO and NFSP.

The names in `__all__` are the public interface; everything else is internal. Each is imported
when first used, so that `psro-nfsp --help` does not wait for torch, Ray or Numba.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from psro_nfsp.algorithms.armac.config import ARMACConfig
    from psro_nfsp.algorithms.cfr.config import DCFRConfig
    from psro_nfsp.algorithms.deep_cfr.config import DeepCFRConfig
    from psro_nfsp.algorithms.league.config import LeagueConfig
    from psro_nfsp.algorithms.mccfr.config import ESMCCFRConfig
    from psro_nfsp.algorithms.mmd.config import MMDConfig
    from psro_nfsp.algorithms.nfsp.config import NFSPConfig
    from psro_nfsp.algorithms.psro.config import PSROConfig
    from psro_nfsp.algorithms.psro.plugins import register_oracle
    from psro_nfsp.algorithms.xdo.config import XDOConfig
    from psro_nfsp.common.errors import InputError, RunError
    from psro_nfsp.evaluation.api import evaluate, tournament
    from psro_nfsp.experiments.analysis.api import analyse
    from psro_nfsp.experiments.report.sections import report
    from psro_nfsp.experiments.sweep import sweep
    from psro_nfsp.games.objects import load_game
    from psro_nfsp.policies.adapters.pettingzoo import PettingZooPlayer
    from psro_nfsp.policies.files.storage import load_policy
    from psro_nfsp.populations.plugins import register_meta_solver
    from psro_nfsp.runs.api import resume, train
    from psro_nfsp.runs.configuration.config import RunConfig
    from psro_nfsp.runs.responding import respond
    from psro_nfsp.serving.bank import blend
    from psro_nfsp.serving.distillation import distil
    from psro_nfsp.serving.export import export
    from psro_nfsp.serving.poker.ranges import ranges

__version__ = "0.1.0"

_MODULES = {
    "ARMACConfig": "algorithms.armac.config",
    "DCFRConfig": "algorithms.cfr.config",
    "DeepCFRConfig": "algorithms.deep_cfr.config",
    "ESMCCFRConfig": "algorithms.mccfr.config",
    "InputError": "common.errors",
    "LeagueConfig": "algorithms.league.config",
    "MMDConfig": "algorithms.mmd.config",
    "NFSPConfig": "algorithms.nfsp.config",
    "PSROConfig": "algorithms.psro.config",
    "PettingZooPlayer": "policies.adapters.pettingzoo",
    "RunConfig": "runs.configuration.config",
    "RunError": "common.errors",
    "XDOConfig": "algorithms.xdo.config",
    "analyse": "experiments.analysis.api",
    "blend": "serving.bank",
    "distil": "serving.distillation",
    "evaluate": "evaluation.api",
    "export": "serving.export",
    "load_game": "games.objects",
    "load_policy": "policies.files.storage",
    "ranges": "serving.poker.ranges",
    "register_meta_solver": "populations.plugins",
    "register_oracle": "algorithms.psro.plugins",
    "report": "experiments.report.sections",
    "respond": "runs.responding",
    "resume": "runs.api",
    "sweep": "experiments.sweep",
    "tournament": "evaluation.api",
    "train": "runs.api",
}
__all__ = [
    "ARMACConfig",
    "DCFRConfig",
    "DeepCFRConfig",
    "ESMCCFRConfig",
    "InputError",
    "LeagueConfig",
    "MMDConfig",
    "NFSPConfig",
    "PSROConfig",
    "PettingZooPlayer",
    "RunConfig",
    "RunError",
    "XDOConfig",
    "analyse",
    "blend",
    "distil",
    "evaluate",
    "export",
    "load_game",
    "load_policy",
    "ranges",
    "register_meta_solver",
    "register_oracle",
    "report",
    "respond",
    "resume",
    "sweep",
    "tournament",
    "train",
]


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
