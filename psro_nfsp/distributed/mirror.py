"""Keeps a copy of a job's folder up to date, while people and programs are reading the copy."""

import os
from collections.abc import Callable
from pathlib import Path

from psro_nfsp.common.files import write_atomically

# The contents of files by their names within a folder, with None for a file that was deleted.
FileChanges = dict[str, bytes | None]
# Says whether a file, by its name, is one that readers keep open to follow as it grows.
IsLog = Callable[[str], bool]


def apply_changes(folder: Path, changes: FileChanges, is_log: IsLog) -> None:
    """Update the logs in place, and replace every other file in one step."""
    for name, contents in changes.items():
        path = folder / name
        if contents is None:
            path.unlink(missing_ok=True)
            continue
        path.parent.mkdir(exist_ok=True)
        if is_log(name):
            _update_log(path, contents)
        else:
            write_atomically(path, contents)


def _update_log(path: Path, contents: bytes) -> None:
    """Append to a log or cut it back, as the job did. Replace it only if the job rewrote it.

    A reader such as TensorBoard or `tail -f` would never see a file that replaced the one it has
    open.
    """
    earlier = path.read_bytes() if path.exists() else b""
    if contents.startswith(earlier):
        with path.open("ab") as file:
            file.write(contents[len(earlier) :])
            file.flush()
            os.fsync(file.fileno())  # a checkpoint that is copied next may count on these bytes
    elif earlier.startswith(contents):
        os.truncate(path, len(contents))
    else:
        write_atomically(path, contents)
