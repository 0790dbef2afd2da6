"""episodes.jsonl: episodes of the run's policy, with a copy of each policy that played them."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.games.live import LiveGame
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import save_archive
from psro_nfsp.simulation.episode_record import record

FORMAT = 1
LOG, POLICIES = "episodes.jsonl", "policies"


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def episode(
    game: LiveGame, policy: Policy, seed: int, iteration: int, number: int
) -> dict[str, Any]:
    place = {
        "format": FORMAT,
        "game": game.name,
        "seed": seed,
        "iteration": iteration,
        "episode": number,
    }
    return place | record(game, policy, derive_seed(seed, "log", iteration, number))


class EpisodeLog:
    def __init__(self, folder: Path, game: LiveGame, saved: State | None) -> None:
        """The file is cut back to where it was at `saved`."""
        self.iteration: int = saved["iteration"] if saved else -1
        length = saved["length"] if saved else 0
        self.folder, self.game = folder, game
        (folder / POLICIES).mkdir(exist_ok=True)
        with (folder / LOG).open("ab") as file:
            self.length = file.truncate(min(length, file.tell()))

    def add(self, policy: Policy, seed: int, iteration: int, count: int, table: str | None) -> None:
        """`table` is the text of policy.json, at the run's end."""
        save_archive(unnamed := self.folder / POLICIES / ".new.partial", policy)
        hashes = {"policy": sha256(unnamed.read_bytes()), "table": table and sha256(table.encode())}
        unnamed.replace(unnamed.with_name(f"{hashes['policy']}.safetensors"))
        with (self.folder / LOG).open("ab") as file:
            for number in range(count):
                line = json.dumps(hashes | episode(self.game, policy, seed, iteration, number))
                file.write(line.encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
            self.length, self.iteration = file.tell(), iteration

    def state(self) -> State:
        return {"length": self.length, "iteration": self.iteration}
