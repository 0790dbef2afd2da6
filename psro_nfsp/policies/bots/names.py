"""The POLICY arguments that name a bot. Nothing here imports torch, Ray or Numba."""

import os
import re
from pathlib import Path

from psro_nfsp.common.files import user_path

BUILTIN_PREFIX = "bot:"
_IN_FILE = re.compile(r"(?P<file>.+\.py):(?P<name>\w+)", re.IGNORECASE | re.DOTALL)


def is_bot_name(policy: object) -> bool:
    """Only text can name a bot, so a path that was read from a stored run never runs a file."""
    return is_builtin_bot(policy) or is_users_bot(policy)


def is_builtin_bot(policy: object) -> bool:
    if not isinstance(policy, str) or os.path.exists(policy):
        return False
    return policy.lower().startswith(BUILTIN_PREFIX)


def is_users_bot(policy: object) -> bool:
    return (
        isinstance(policy, str) and bool(_IN_FILE.fullmatch(policy)) and not os.path.exists(policy)
    )


def file_and_name(policy: str) -> tuple[Path, str]:
    file, _, name = policy.rpartition(":")
    return user_path(file), name


def label_of(source: object) -> str:
    """What to call a policy that is given as text, or as an object."""
    if isinstance(source, str):
        return source
    return str(getattr(source, "__name__", type(source).__name__))


def is_name_of(stored_name: str, bot: object) -> bool:
    """Whether the two agree, apart from their files and any number that tells namesakes apart."""
    names = (text.rpartition(":")[2].partition(" ")[0] for text in (stored_name, label_of(bot)))
    return len(set(names)) == 1
