"""episodes.jsonl: episodes of the run's policy, with a copy of each policy that played them."""

import hashlib
import json
import os
from pathlib import Path

from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.games.live.game import LiveGame
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import save_archive
from psro_nfsp.simulation.episode_record import record_episode

FORMAT = 1
LOG = "episodes.jsonl"
POLICIES = "policies"  # the folder of the copies, each of which is named by its hash


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def play_logged_episode(
    game: LiveGame, policy: Policy, seed: int, iteration: int, number: int
) -> State:
    """One line of the log, apart from its policy's hashes."""
    position = {
        "format": FORMAT,
        "game": game.name,
        "seed": seed,
        "iteration": iteration,
        "episode": number,
    }
    return position | record_episode(game, policy, derive_seed(seed, "log", iteration, number))


class EpisodeLog:
    def __init__(self, folder: Path, game: LiveGame, saved: State | None) -> None:
        """The file is cut back to the length that it had when `saved` was taken."""
        self.folder = folder
        self.game = game
        self.iteration: int = saved["iteration"] if saved else -1  # the last one that was logged
        saved_length = saved["length"] if saved else 0
        (folder / POLICIES).mkdir(exist_ok=True)
        with (folder / LOG).open("ab") as file:
            self.length = file.truncate(min(saved_length, file.tell()))

    def add(self, policy: Policy, seed: int, iteration: int, count: int, table: str | None) -> None:
        """Log `count` episodes. At the run's end, `table` is the text of policy.json."""
        hashes = {
            "policy": self._store_copy(policy),
            "table": sha256(table.encode()) if table else None,
        }
        with (self.folder / LOG).open("ab") as file:
            for number in range(count):
                episode = play_logged_episode(self.game, policy, seed, iteration, number)
                file.write(json.dumps(hashes | episode).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
            self.length = file.tell()
        self.iteration = iteration

    def _store_copy(self, policy: Policy) -> str:
        unnamed = self.folder / POLICIES / ".new.partial"
        save_archive(unnamed, policy)
        digest = sha256(unnamed.read_bytes())
        unnamed.replace(unnamed.with_name(f"{digest}.safetensors"))
        return digest

    def state(self) -> State:
        return {"length": self.length, "iteration": self.iteration}
