"""Where this machine keeps what can be made again, such as compiled games."""

import contextlib
import functools
import os
import stat
import tempfile
from pathlib import Path

from psro_nfsp.common.files import user_path


def cache_folder() -> Path:
    """The folder that the user chose, or the usual one, or failing that a temporary one."""
    if chosen := os.environ.get("PSRO_NFSP_CACHE"):
        return user_path(chosen)
    usual = user_path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "psro-nfsp"
    has_home = not usual.parts[0].startswith("~")
    if has_home and _can_write_to(usual):
        return usual
    try:
        return _private_folder_in(Path(tempfile.gettempdir()))
    except OSError:  # nothing is writable, which the callers can do without
        return usual


def _can_write_to(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False


@functools.cache
def _private_folder_in(parent: Path) -> Path:
    """The cache holds code, so a folder that another user could have filled is never used."""
    if not hasattr(os, "getuid"):  # on Windows, each user has a temporary folder of their own
        return parent / "psro-nfsp-cache"
    folder = parent / f"psro-nfsp-cache-{os.getuid()}"
    with contextlib.suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    status = folder.lstat()
    is_private = status.st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | 0o700
    return folder if is_private else Path(tempfile.mkdtemp(prefix="psro-nfsp-cache-", dir=parent))
