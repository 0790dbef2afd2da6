"""Whole jobs side by side, each on one CPU, in a folder of its own that is mirrored to ours.

A job starts no actors, so jobs cannot wait for each other, and no shared filesystem is needed.
"""

import contextlib
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ray
from ray.exceptions import RayError

from psro_nfsp.common.files import write_atomically

Work = Callable[[Path], str | None]  # runs in a folder, and returns its error if it has one
Order = Callable[[str], Any]  # sorts the files in the order in which they are safe to copy

_POLL_SECONDS = 3.0


@dataclass(frozen=True)
class Ending:
    error: str | None
    lost: bool = False  # with its process or node, so that it may be tried again


@dataclass(frozen=True)
class _News:
    files: dict[str, bytes | None]  # None for one that is gone
    ending: Ending | None


def _names(folder: Path, order: Order) -> list[str]:
    files = (path for path in folder.rglob("*") if path.is_file() and path.name[0] != ".")
    return sorted((path.relative_to(folder).as_posix() for path in files), key=order)


def _write(folder: Path, files: dict[str, bytes | None]) -> None:
    for name, data in files.items():
        if data is None:
            (folder / name).unlink(missing_ok=True)
        else:
            (folder / name).parent.mkdir(exist_ok=True)
            write_atomically(folder / name, data)


class _Host:
    def __init__(self, work: Work, files: dict[str, bytes | None], order: Order) -> None:
        # Ray's own folder is where a killed job leaves its files.
        node: Any = ray._private.worker._global_node
        self.folder = Path(tempfile.mkdtemp(dir=node.get_session_dir_path()))
        self.order = order
        _write(self.folder, files)
        self.sent = {name: self._stamp(name) for name in files}
        self.error: str | None = "the job ended without a result"
        self.thread = threading.Thread(target=self._run, args=[work], daemon=True)
        self.thread.start()

    def _run(self, work: Work) -> None:
        self.error = work(self.folder)

    def _stamp(self, name: str) -> tuple[int, int]:
        status = (self.folder / name).stat()
        return status.st_mtime_ns, status.st_size

    def news(self) -> _News:
        self.thread.join(_POLL_SECONDS)
        ended = not self.thread.is_alive()
        while True:
            with contextlib.suppress(FileNotFoundError):  # the job has just replaced a file
                stamps = {name: self._stamp(name) for name in _names(self.folder, self.order)}
                if list(stamps) != _names(self.folder, self.order):
                    continue
                changed = [name for name in stamps if stamps[name] != self.sent.get(name)]
                files: dict[str, bytes | None] = {
                    n: (self.folder / n).read_bytes() for n in changed
                }
                break
        files |= dict.fromkeys(self.sent.keys() - stamps.keys())
        self.sent = stamps
        if ended:
            shutil.rmtree(self.folder)
        return _News(files, Ending(self.error) if ended else None)


class Jobs:
    def __init__(self, most: int | None, order: Order) -> None:
        self.most, self.order = most, order
        self.running: dict[Any, tuple[Path, Any]] = {}  # by the future of its news

    def __len__(self) -> int:
        return len(self.running)

    def has_room(self) -> bool:
        """Jobs wait in Ray's queue while others hold the CPUs."""
        cpus = max(int(ray.cluster_resources().get("CPU", 0)), 1)
        return len(self) < min(cpus, self.most or cpus)

    def start(self, folder: Path, work: Work, gpus: int) -> None:
        files = {name: (folder / name).read_bytes() for name in _names(folder, self.order)}
        named: Any = ray.remote(type("SweepRun", (_Host,), {}))
        host = named.options(num_cpus=1, num_gpus=gpus).remote(work, files, self.order)
        self.running[host.news.remote()] = folder, host

    def poll(self) -> Iterator[tuple[Path, Ending]]:
        """Mirror what the jobs have written, and yield those that have ended."""
        ready, _ = ray.wait(list(self.running), timeout=_POLL_SECONDS)
        for future in ready:
            folder, host = self.running.pop(future)
            try:
                news = ray.get(future)
            except RayError as error:
                news = _News({}, Ending(f"its process was lost ({type(error).__name__})", True))
            _write(folder, news.files)
            if news.ending:
                ray.kill(host)
                yield folder, news.ending
            else:
                self.running[host.news.remote()] = folder, host

    def close(self) -> None:
        for _, host in self.running.values():
            ray.kill(host)


def cluster_gpus() -> float:
    return float(ray.cluster_resources().get("GPU", 0))
