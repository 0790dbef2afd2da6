"""Starting the algorithm of a resolved config."""

from collections.abc import Mapping

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.activity import activity
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.placement import Placement
from psro_nfsp.games.game import Game
from psro_nfsp.policies.modules.network import Architecture
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.configuration.config import RunConfig


@activity("Starting the learners")
def start_algorithm(
    config: RunConfig,
    game: Game,
    placement: Placement,
    architecture: Architecture | None = None,
    given_policies: Mapping[str, Policy] | None = None,
) -> Algorithm:
    """Return once its learners and workers have started."""
    context = Context(
        game,
        config.seed,
        config.device,
        placement,
        config.shards,
        architecture,
        config.sync_every,
        given_policies,
    )
    algorithm = config.settings.build(context)
    placement.refresh()
    return algorithm
