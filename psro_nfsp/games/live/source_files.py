"""The files that a game's rules come from, kept so that the game can travel to other machines."""

import hashlib
from pathlib import Path

import pyspiel

from psro_nfsp.common.cache_folder import cache_folder
from psro_nfsp.common.files import write_atomically
from psro_nfsp.games.loader import load_with_sources
from psro_nfsp.games.names import parse_name


class SourceFiles:
    def __init__(self, name: str, paths: list[Path]) -> None:
        """If the game's name is a file, that file is the first of `paths`."""
        self.name = name
        self.contents = {_absolute(path): path.read_bytes() for path in paths}
        self.main_file = _absolute(paths[0]) if parse_name(name).path else None

    def load(self) -> pyspiel.Game:
        """Load the game from its files or, if they are missing or have changed, from copies."""
        if self.main_file is None:
            return load_with_sources(self.name)[0]
        folder = self.main_file.parent
        if not self._are_unchanged():
            folder = self._write_copies(original_folder=folder)
        return load_with_sources(self.name, folder / self.main_file.name)[0]

    def _are_unchanged(self) -> bool:
        return all(
            path.is_file() and path.read_bytes() == data for path, data in self.contents.items()
        )

    def _write_copies(self, original_folder: Path) -> Path:
        folder = cache_folder() / hashlib.sha256(repr(self.contents).encode()).hexdigest()[:32]
        for path, data in self.contents.items():
            copy = folder / path.relative_to(original_folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(copy, data)
        return folder


def _absolute(path: Path) -> Path:
    """The file itself is not resolved, so a link stays beside the files that it imports."""
    return path.parent.resolve() / path.name
