"""Finding the policies that a run's config names, and the form of the game that they need.

This module is quick to import, as most runs are given no policies.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Keys
from psro_nfsp.common.spelling import means_none
from psro_nfsp.games.game import Game
from psro_nfsp.policies.bots.names import is_builtin_bot, is_name_of, label_of
from psro_nfsp.runs.configuration.config import POLICY_KEYS, RunConfig
from psro_nfsp.runs.folder import stored_copy

if TYPE_CHECKING:
    from psro_nfsp.policies.policy import Policy


def name_policies(keys: Keys) -> tuple[Keys, dict[str, object]]:
    """In Python a policy may be an object. Put names in the keys, and say what each stands for."""
    named: dict[str, object] = {}
    for section, key in POLICY_KEYS.items():
        values = keys.get(section)
        if isinstance(values, dict) and values.get(key) and not means_none(values[key]):
            from psro_nfsp.runs.given_policies import split_given  # loads Numba

            sources = split_given(values[key])
            keys = keys | {section: values | {key: list(sources)}}
            named |= sources
    return keys, named


def with_given_policies(
    config: RunConfig,
    game: Game,
    named: Mapping[str, object],
    network: str | None,
    folder: Path | None = None,
) -> "tuple[Game, Sequence[Policy]]":
    """The game in the form that the config's policies need, and those policies.

    `network` is run if a policy has that class, so the user must have named it in this command.
    """
    if not config.policy_names:
        return game, []
    from psro_nfsp.runs.given_policies import game_for, open_given  # loads Numba

    policies = open_given(config, game, named, network, folder)
    return game_for(policies[: len(config.settings.policy_names)], config, game), policies


def name_again(config: RunConfig, folder: Path, bots: object) -> dict[str, object]:
    """Pair a bot, or a list of them, with the names of which the folder has no copy.

    A bot is recognised by its own name, because its file may have moved.
    """
    names = enumerate(config.policy_names)
    missing = [
        name for number, name in names if not (stored_copy(folder, number) or is_builtin_bot(name))
    ]
    named: dict[str, object] = {}
    for bot in bots if isinstance(bots, list | tuple) else [bots]:
        matches = [name for name in missing if name not in named and is_name_of(name, bot)]
        if not matches:
            needed = ", ".join(missing) or "none, as it has its own copies"
            raise InputError(f"the bot {label_of(bot)} is named, but the run needs {needed}")
        named[matches[0]] = bot
    return named
