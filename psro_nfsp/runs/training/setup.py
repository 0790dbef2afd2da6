"""All that a run needs from this machine's files, gathered so that it can execute anywhere."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from psro_nfsp.common.activity import activity
from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.common.files import write_atomically
from psro_nfsp.games.factory import playable, store_copy
from psro_nfsp.games.game import Game
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.policies.modules.names import MLP
from psro_nfsp.runs.configuration.config import RunConfig
from psro_nfsp.runs.configuration.files import to_yaml
from psro_nfsp.runs.folder import CONFIG

if TYPE_CHECKING:
    from psro_nfsp.policies.modules.network import Architecture
    from psro_nfsp.policies.policy import Policy
    from psro_nfsp.runs.warm_start.base import WarmStart


@dataclass(frozen=True)
class Setup:
    config: RunConfig
    game: Game
    warm_start: "WarmStart | None"
    logged_game: PlayableGame | None  # in which the episodes of the episode log are played
    architecture: "Architecture | None"  # of the networks; None stands for perceptrons
    given_policies: "dict[str, Policy]"  # the user's opponents or first members, by label
    watched_opponents: "dict[str, Policy]"  # those of `health.opponents`


@activity("Setting up the run")
def set_up(
    folder: Path,
    config: RunConfig,
    game: Game,
    resuming: bool,
    named: bool,
    given: "Sequence[Policy]" = (),
) -> Setup:
    """Gather the setup, and write the config and any copy of the game to the folder.

    A Python game's file is run only if the user has `named` it in this command.
    """
    if game.has_blank_tensors and config.settings.recipe.has_networks and not resuming:
        raise InputError(
            f"{game.name} gives a player the same tensor in all its information states, so "
            "networks could learn nothing: fill it in, or declare none to use the strings"
        )
    architecture = architecture_of(config, game)
    warm_start = None
    if config.init_from and not resuming:
        from psro_nfsp.runs.warm_start.sources import read_warm_start  # loads Numba

        warm_start = read_warm_start(config, game, folder)
    logged_game = playable(game, named) if config.episode_log.episodes else None
    given_policies: dict[str, Policy] = {}
    watched: dict[str, Policy] = {}
    try:
        store_copy(game, folder, named)
        if given:
            from psro_nfsp.runs.given_policies import keep_given  # loads Numba

            given_policies, watched = keep_given(given, config, game, folder)
        write_atomically(folder / CONFIG, _config_text(config))
    except OSError as error:
        raise RunError(f"cannot write to {folder}: {error.strerror}") from None
    return Setup(config, game, warm_start, logged_game, architecture, given_policies, watched)


def _config_text(config: RunConfig) -> str:
    return f"# The recipe is `{config.settings.recipe.name}`.\n{to_yaml(config.to_dict())}"


def architecture_of(config: RunConfig, game: Game) -> "Architecture | None":
    """This runs the file of a user's network, so the caller must know that the user named it."""
    if config.network == MLP or not config.settings.recipe.has_networks:
        return None
    # These load torch and Numba.
    from psro_nfsp.policies.modules.checking import check_architecture
    from psro_nfsp.policies.modules.module_class import ModuleClass
    from psro_nfsp.policies.modules.network import Architecture

    architecture = Architecture(ModuleClass.named(config.network), game.input_shape)
    check_architecture(architecture, game.num_actions)
    return architecture
