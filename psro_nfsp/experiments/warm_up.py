"""Does what a process does only once, so that no run of a sweep is timed for it."""

import importlib

import numpy as np

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.arrays import single_threaded
from psro_nfsp.distributed.startup import open_placement
from psro_nfsp.runs.logs.payoff_picture import payoff_picture
from psro_nfsp.runs.training.measuring import Measurer
from psro_nfsp.runs.training.setup import Setup
from psro_nfsp.runs.training.start import start_algorithm

# What a run imports only after its algorithm has been built.
_FOR_EVERY_RUN = ["psro_nfsp.runs.training.loop", "psutil"]
_FOR_META_GAMES = ["nashpy", "scipy.optimize"]
_FOR_APPROXIMATE_EVALUATION = [
    "psro_nfsp.learning.responses.actor_critic",
    "psro_nfsp.learning.responses.double_dqn",
]
_FOR_WARM_STARTS = ["psro_nfsp.learning.averages.distillation"]


def warm_up(setup: Setup) -> None:
    """Build the run's algorithm and evaluator, and throw them away.

    That imports their libraries, loads or compiles their Numba kernels, and fills the game's
    caches. Work is a function of its seed, so the run's result does not change.
    """
    config = setup.config
    with open_placement(0, None, config.device) as placement, single_threaded():
        algorithm = start_algorithm(
            config, setup.game, placement, setup.architecture, setup.given_policies
        )
        Measurer(config, algorithm)

    modules = list(_FOR_EVERY_RUN)
    can_have_meta_game = type(algorithm).meta_game is not Algorithm.meta_game
    if can_have_meta_game:
        modules += _FOR_META_GAMES
        payoff_picture(np.zeros((2, 1, 1)), [np.ones(1), np.ones(1)])  # loads Matplotlib's fonts
    if config.method == "approximate":
        modules += _FOR_APPROXIMATE_EVALUATION
    if setup.warm_start and config.settings.recipe.has_networks:
        modules += _FOR_WARM_STARTS
    for module in modules:
        importlib.import_module(module)
