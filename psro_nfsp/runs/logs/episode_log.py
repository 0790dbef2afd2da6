"""episodes.jsonl: episodes of the run's policy, with a copy of each policy that played them."""

from pathlib import Path

from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.policies.files.storage import save_archive
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.logs.log_files import LinesFile, save_by_hash, sha256
from psro_nfsp.simulation.episode_record import record_episode

FORMAT = 1
LOG = "episodes.jsonl"
POLICIES = "policies"  # the folder of the copies, each of which is named by its hash


def play_logged_episode(
    game: PlayableGame, policy: Policy, seed: int, iteration: int, number: int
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
    def __init__(self, folder: Path, game: PlayableGame, saved: State | None) -> None:
        """The file is cut back to the length that it had when `saved` was taken."""
        self.folder = folder
        self.game = game
        self.iteration: int = saved["iteration"] if saved else -1  # the last one that was logged
        self.file = LinesFile(folder / LOG, saved["length"] if saved else 0)

    def add(self, policy: Policy, seed: int, iteration: int, count: int, table: str | None) -> None:
        """Log `count` episodes. At the run's end, `table` is the text of policy.json."""
        hashes = {
            "policy": save_by_hash(self.folder / POLICIES, lambda path: save_archive(path, policy)),
            "table": sha256(table.encode()) if table else None,
        }
        self.file.append(
            hashes | play_logged_episode(self.game, policy, seed, iteration, number)
            for number in range(count)
        )
        self.iteration = iteration

    def state(self) -> State:
        return {"length": self.file.length, "iteration": self.iteration}
