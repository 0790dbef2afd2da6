"""A user's file and the files that it depends on, kept so that they can travel to other nodes."""

import hashlib
import os
from pathlib import Path

from psro_nfsp.common.cache_folder import cache_folder
from psro_nfsp.common.files import write_atomically


class UserFiles:
    def __init__(self, paths: list[Path]) -> None:
        """The first of `paths` is the main file. The others lie in its folder or its package."""
        self.contents = {_absolute(path): path.read_bytes() for path in paths}
        self.main_file = _absolute(paths[0])
        self.digest = hashlib.sha256(repr(self.contents).encode()).hexdigest()[:32]

    def local_main_file(self) -> Path:
        """The main file itself or, if any file is missing or has changed, a cached copy."""
        if self._are_unchanged():
            return self.main_file
        folder = cache_folder() / self.digest
        # The folder that holds them all keeps its name, by which a package is imported.
        root = Path(os.path.commonpath([path.parent for path in self.contents])).parent
        for path, data in self.contents.items():
            copy = folder / path.relative_to(root)
            copy.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(copy, data)
        return folder / self.main_file.relative_to(root)

    def _are_unchanged(self) -> bool:
        return all(
            path.is_file() and path.read_bytes() == data for path, data in self.contents.items()
        )


def _absolute(path: Path) -> Path:
    """The file itself is not resolved, so a link stays beside the files that it imports."""
    return path.parent.resolve() / path.name
