"""training_episodes.jsonl: a sample of the episodes that the learners were given."""

from pathlib import Path
from typing import Any

from psro_nfsp.common import archive
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.task_sample import TaskSample
from psro_nfsp.games.game import Game
from psro_nfsp.runs.logs.log_files import LinesFile, save_by_hash
from psro_nfsp.simulation.stored_tasks import StoredTask

FORMAT = 1
TRAINING_LOG = "training_episodes.jsonl"
TASKS = "tasks"  # the folder of the rollout tasks, each of which is named by its hash
TASK_KIND = "rollout task"


def lines_of(
    game: Game, task: StoredTask[Any], batch: Any, count: int, iteration: int, task_hash: str
) -> list[State]:
    position = {"format": FORMAT, "iteration": iteration, "task": task_hash}
    return [position | episode for episode in task.describe(game, batch, count)]


class TrainingLog:
    def __init__(self, folder: Path, game: Game, count: int, saved: State | None) -> None:
        """`count` episodes are logged each time. The file is cut back to when `saved` was taken."""
        self.folder = folder
        self.game = game
        self.count = count
        self.file = LinesFile(folder / TRAINING_LOG, saved["length"] if saved else 0)

    def add(self, sample: TaskSample, iteration: int) -> None:
        """The episodes come from the worker's own batch, and are not played again here."""
        state = sample.task.state() | {"iteration": iteration, "fingerprint": self.game.fingerprint}
        task_hash = save_by_hash(
            self.folder / TASKS, lambda path: archive.save(path, TASK_KIND, FORMAT, state)
        )
        batch = sample.batch.result()
        self.file.append(lines_of(self.game, sample.task, batch, self.count, iteration, task_hash))

    def state(self) -> State:
        return {"length": self.file.length}
