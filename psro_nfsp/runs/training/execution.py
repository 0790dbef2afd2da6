"""Opening the place where a run executes, and explaining how to go on if the run is cut short.

This module is quick to import, so that Ray can start while the training loop loads.
"""

import importlib
import logging
import shlex
from pathlib import Path

from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import RunError
from psro_nfsp.distributed.startup import open_placement
from psro_nfsp.runs.result import RunResult
from psro_nfsp.runs.training.setup import Setup

logger = logging.getLogger(__name__)


def execute(
    folder: Path, setup: Setup, checkpoint: State | None, progress: bool, started: float
) -> RunResult:
    """Train from a checkpoint, or from the start, to the end of the budget.

    `started` is the monotonic time from which the run's wall time counts.
    """
    config = setup.config
    how_to_resume = f"Continue with: psro-nfsp resume {shlex.quote(str(folder))}"
    cluster = open_placement(
        config.wanted_workers,
        config.address,
        config.device,
        config.nodes,
        config.nodes_timeout,
        is_sharded=config.shards * config.settings.num_teams > 1,
        modules=config.settings.recipe.modules,
        meanwhile=lambda: importlib.import_module("psro_nfsp.runs.training.loop"),
    )
    try:
        with cluster as placement:
            from psro_nfsp.runs.training.loop import Run

            return Run(folder, setup, progress, started).train(placement, checkpoint)
    except KeyboardInterrupt:
        logger.warning("the run was stopped. %s", how_to_resume)
        raise
    except OSError as error:
        raise RunError(
            f"cannot write {error.filename or folder}: {error.strerror or error}. "
            f"The last checkpoint is intact. {how_to_resume}"
        ) from error
