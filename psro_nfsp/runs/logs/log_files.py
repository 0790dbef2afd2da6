"""The kinds of file that both logs of episodes write."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from psro_nfsp.common.archive import State


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def path_by_hash(folder: Path, digest: str) -> Path:
    return folder / f"{digest}.safetensors"


def save_by_hash(folder: Path, save: Callable[[Path], object]) -> str:
    """Let `save` write an archive, name that after its hash, and return the hash."""
    folder.mkdir(exist_ok=True)
    unnamed = folder / ".new.partial"
    save(unnamed)
    digest = sha256(unnamed.read_bytes())
    unnamed.replace(path_by_hash(folder, digest))
    return digest


class LinesFile:
    """A file with one JSON object on each line."""

    def __init__(self, path: Path, length: int) -> None:
        """The file is made, or else cut back to this many bytes."""
        self.path = path
        with path.open("ab") as file:
            self.length = file.truncate(min(length, file.tell()))

    def append(self, lines: Iterable[State]) -> None:
        with self.path.open("ab") as file:
            for line in lines:
                file.write(json.dumps(line).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
            self.length = file.tell()
