"""Opening what a run's config names: its game, and the policies that the user gives it.

This module is quick to import, as most runs are given no policies.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Keys
from psro_nfsp.common.spelling import means_none
from psro_nfsp.games.game import Game
from psro_nfsp.policies.bots.names import is_builtin_bot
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
    config: RunConfig, game: Game, named: Mapping[str, object], folder: Path | None = None
) -> "tuple[Game, Sequence[Policy]]":
    """The game in the form that the config's policies need, and those policies."""
    if not config.settings.policy_names:
        return game, []
    from psro_nfsp.runs.given_policies import game_for, open_given  # loads Numba

    policies = open_given(config, game, named, folder)
    return game_for(policies, config, game), policies


def name_again(config: RunConfig, folder: Path, bots: Sequence[object]) -> dict[str, object]:
    """Pair these bots, in order, with the names of which the folder has no copy."""
    names = enumerate(config.settings.policy_names)
    missing = [
        name for number, name in names if not (stored_copy(folder, number) or is_builtin_bot(name))
    ]
    if len(bots) > len(missing):
        needed = ", ".join(missing) or "none, as it has its own copies"
        raise InputError(f"{len(bots)} bots are named, but the run needs {needed}")
    return dict(zip(missing, bots, strict=False))
