"""Finding the files that a config names: in the working folder or, failing that, beside it."""

import os
import re
from pathlib import Path

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import user_path
from psro_nfsp.common.settings import Keys
from psro_nfsp.common.spelling import means_none
from psro_nfsp.games.factory import file_copy, with_file
from psro_nfsp.games.names import parse_name
from psro_nfsp.policies.bots.names import is_users_bot
from psro_nfsp.runs.configuration.config import POLICY_KEYS

_FILENAME_PARAMETER = re.compile(r"(?<=\bfilename=)[^,()]+")  # of OpenSpiel's efg_game


def with_files_beside(keys: Keys, folder: Path) -> Keys:
    """Give a full path to each file that is in the config's `folder` but not in the working one."""
    found = dict(keys)
    game, network, init_from = keys.get("game"), keys.get("network"), keys.get("init_from")
    if isinstance(game, str):
        found["game"] = _find_game(game, folder)
    if isinstance(network, str) and ":" in network:
        file, _, class_name = network.rpartition(":")
        found["network"] = f"{_find(file, folder)}:{class_name}"
    if isinstance(init_from, str) and not means_none(init_from):
        found["init_from"] = _find(init_from, folder)
    for section, key in POLICY_KEYS.items():
        values = keys.get(section)
        if isinstance(values, dict) and isinstance(values.get(key), list | str):
            names = values[key] if isinstance(values[key], list) else [values[key]]
            found[section] = values | {key: [_find_policy(name, folder) for name in names]}
    return found


def _find_policy(policy: object, folder: Path) -> object:
    if not isinstance(policy, str):  # which is reported when the config is validated
        return policy
    if is_users_bot(policy):
        file, _, name = policy.rpartition(":")
        return f"{_find(file, folder)}:{name}"
    return _find(policy, folder)


def _find_game(name: str, folder: Path) -> str:
    try:
        path = parse_name(name).path
    except InputError:  # this is reported when the game is loaded, unless a flag replaces it
        return name
    if path is None:
        return _FILENAME_PARAMETER.sub(lambda match: _find(match[0], folder), name)
    if _is_only_in(folder, path):
        return os.path.join(folder.absolute(), name.strip().removeprefix("pettingzoo:"))
    copy = file_copy(path, folder.absolute())  # which is there if the config is a run's own
    return with_file(name, copy) if not os.path.exists(path) and copy.exists() else name


def _find(file: str, folder: Path) -> str:
    return str(folder.absolute() / file) if _is_only_in(folder, user_path(file)) else file


def _is_only_in(folder: Path, path: Path) -> bool:
    return not os.path.exists(path) and os.path.exists(folder / path)
