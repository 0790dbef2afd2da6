"""The files that a game's rules come from, kept so that the game can travel to other machines."""

from pathlib import Path

import pyspiel

from psro_nfsp.common.user_files import UserFiles
from psro_nfsp.games.loader import load_with_sources
from psro_nfsp.games.names import parse_name


class SourceFiles:
    def __init__(self, name: str, paths: list[Path]) -> None:
        """If the game's name is a file, that file is the first of `paths`."""
        self.name = name
        self.contents = [path.read_bytes() for path in paths]
        self.files = UserFiles(paths) if parse_name(name).path else None

    def load(self) -> pyspiel.Game:
        """Load the game from its files or, if they are missing or have changed, from copies."""
        copy = self.files.local_main_file() if self.files else None
        return load_with_sources(self.name, copy)[0]
