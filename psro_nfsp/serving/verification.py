"""Checking a run's logs of episodes, by playing each episode again from its seed and policies."""

import itertools
import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from psro_nfsp.common import archive
from psro_nfsp.common.activity import activity
from psro_nfsp.common.errors import InputError, NewerFormatError, RunError
from psro_nfsp.common.files import read_text, user_path
from psro_nfsp.games.factory import open_game, open_stored, playable
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.games.game import Game
from psro_nfsp.games.names import parse_name, read_as_stored
from psro_nfsp.policies.files.storage import ARCHIVE_NAME, JSON_NAME, load_archive, named_class
from psro_nfsp.policies.modules.module_class import ModuleClass
from psro_nfsp.runs.configuration.config import RunConfig
from psro_nfsp.runs.configuration.files import read_config
from psro_nfsp.runs.folder import CONFIG, SUMMARY
from psro_nfsp.runs.logs import training_log
from psro_nfsp.runs.logs.episode_log import FORMAT, LOG, POLICIES, play_logged_episode
from psro_nfsp.runs.logs.log_files import path_by_hash, sha256
from psro_nfsp.runs.result import RunResult
from psro_nfsp.runs.upgrades.configs import stored_config
from psro_nfsp.simulation.stored_tasks import task_from_state

TOLERANCE = 1e-6  # for another processor's rounding
_MAX_LOG_BYTES = 2**30
_SHA256 = re.compile("[0-9a-f]{64}")


class Verified(NamedTuple):
    """How many logged episodes and saved files were found to agree."""

    episodes: int
    policies: int
    training_episodes: int
    tasks: int  # in which those were played


@dataclass(frozen=True)
class _LoggedEpisode:
    """One line of the log."""

    location: str  # the file and the line number, for messages
    iteration: int
    file_hash: str  # of the policy, or the rollout task, that played it
    fields: dict[str, object]  # everything on the line


@activity("Playing the logged episodes again")
def verify(run: Path, game_name: str | None = None, network: str | None = None) -> Verified:
    """Replay every logged episode of a run, and raise RunError at the first difference.

    `game_name` replaces the game that the run's config names. `network` names a user's network.
    """
    run = user_path(run)
    config = _read_run_config(run)
    settings = config.episode_log
    if not settings.episodes and not settings.training_episodes:
        raise InputError(f"{run} logged no episodes: train with --set episode_log.episodes=100")
    if game_name:
        game = open_game(
            read_as_stored(game_name, config.game), config.simulator, config.input_version
        )
    else:
        game = open_stored(config.game, run, config.simulator, config.input_version)

    episodes = policies = training_episodes = tasks = 0
    if settings.episodes:
        episodes = _verify_policies(run, config, game, bool(game_name), network)
        policies = episodes // settings.episodes
    if settings.training_episodes:
        training_episodes, tasks = _verify_training(run, config, game, network)
    return Verified(episodes, policies, training_episodes, tasks)


def _verify_policies(
    run: Path, config: RunConfig, game: Game, is_named: bool, network: str | None
) -> int:
    """Check episodes.jsonl, and return its number of episodes."""
    episodes_per_policy = config.episode_log.episodes
    live_game = playable(game, is_named)

    # The log is a series of blocks, one for each saved policy. A block's first line says which
    # policy and iteration all of its episodes should have.
    block_start: _LoggedEpisode | None = None
    episodes = 0
    for logged in _read_log(run / LOG, hash_field="policy", newest_format=FORMAT):
        number_in_block = episodes % episodes_per_policy
        if block_start is None or number_in_block == 0:
            _check_order(block_start, logged)
            block_start = logged
            policy = load_archive(_unchanged_file(run / POLICIES, logged.file_hash), game, network)

        replayed = play_logged_episode(
            live_game, policy, config.seed, block_start.iteration, number_in_block
        )
        replayed["policy"] = block_start.file_hash
        replayed["table"] = block_start.fields.get("table")
        if parse_name(config.game).path:
            # A game's file may have moved. Loading the policy has checked that it is the same game.
            replayed["game"] = logged.fields.get("game")
        _check_agreement(logged, replayed)
        episodes += 1

    if block_start is None or episodes % episodes_per_policy != 0:
        raise RunError(
            f"{run / LOG} is cut short: each policy should have {episodes_per_policy} episodes"
        )
    run_has_finished = (run / SUMMARY).exists()
    if run_has_finished:
        _check_final_file(run / ARCHIVE_NAME, block_start.file_hash)
        _check_final_file(run / JSON_NAME, block_start.fields.get("table"))
    return episodes


def _verify_training(
    run: Path, config: RunConfig, game: Game, network: str | None
) -> tuple[int, int]:
    """Check training_episodes.jsonl, and return its numbers of episodes and of tasks."""
    path = run / training_log.TRAINING_LOG
    named = named_class(network)
    lines = _read_log(path, hash_field="task", newest_format=training_log.FORMAT)
    previous = None
    episodes = tasks = 0
    for task_hash, group in itertools.groupby(lines, key=lambda line: line.file_hash):
        block = list(group)
        _check_order(previous, block[0])
        previous = block[0]

        replayed = _replay_task(run, task_hash, game, config.episode_log.training_episodes, named)
        for logged, line in zip(block, replayed, strict=False):
            _check_agreement(logged, line)
        if len(block) != len(replayed):
            raise RunError(
                f"{block[0].location}: its task has {len(block)} episodes in the log, "
                f"but should have {len(replayed)}"
            )
        episodes += len(block)
        tasks += 1
    ended_at_once = (run / SUMMARY).exists() and not RunResult.read(run).iterations
    if not tasks and not ended_at_once:
        raise RunError(f"{path} is empty")
    return episodes, tasks


def _replay_task(
    run: Path, task_hash: str, game: Game, count: int, named: ModuleClass | None
) -> list[archive.State]:
    """The lines that the log should have for a saved rollout task."""
    path = _unchanged_file(run / training_log.TASKS, task_hash)
    state = archive.load(path, training_log.TASK_KIND, training_log.FORMAT)
    try:
        refuse_other_game(str(path), state["fingerprint"], game)
        task = task_from_state(state, named)
        batch = task.play(game)
        return training_log.lines_of(game, task, batch, count, state["iteration"], task_hash)
    except (LookupError, TypeError) as error:
        raise InputError(f"{path} is not a rollout task that a run has saved") from error


def _read_run_config(run: Path) -> RunConfig:
    if not (run / CONFIG).is_file():
        raise InputError(f"{run} is not a run folder: it has no {CONFIG}")
    return stored_config(read_config(run / CONFIG))


def _read_log(path: Path, hash_field: str, newest_format: int) -> Iterator[_LoggedEpisode]:
    """Yield the log's episodes in order, and raise InputError on reaching a line that is none."""
    for number, line in enumerate(read_text(path, _MAX_LOG_BYTES).split("\n"), start=1):
        if not line.strip():
            continue
        location = f"{path}, line {number}"
        try:
            fields = json.loads(line)
        except (ValueError, RecursionError):
            fields = None
        match fields:
            case {"format": int(version)} if version > newest_format:
                raise NewerFormatError(path, version, newest_format)
            case {"iteration": int(iteration)} if _SHA256.fullmatch(str(fields.get(hash_field))):
                yield _LoggedEpisode(location, iteration, str(fields[hash_field]), fields)
            case _:
                raise InputError(f"{location}, is not a logged episode, or is cut short")


def _check_order(previous: _LoggedEpisode | None, logged: _LoggedEpisode) -> None:
    """Refuse a block that does not come from a later iteration than the block before it."""
    earliest = 0 if previous is None else previous.iteration + 1
    if logged.iteration < earliest:
        raise RunError(f"{logged.location}: iteration {logged.iteration} is out of order")


def _unchanged_file(folder: Path, digest: str) -> Path:
    """The path of a saved policy or task, whose file is named after the hash of its contents."""
    path = path_by_hash(folder, digest)
    if _file_hash(path) != digest:
        raise RunError(f"{path} has been changed: its weights no longer have that hash")
    return path


def _check_final_file(path: Path, logged_hash: object) -> None:
    """Compare one of a finished run's policy files with its hash, if the log has one for it."""
    if logged_hash and _file_hash(path) != logged_hash:
        raise RunError(f"{path} is not the policy that played the last logged episodes")


def _file_hash(path: Path) -> str:
    try:
        return sha256(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _check_agreement(logged: _LoggedEpisode, replayed: dict[str, object]) -> None:
    as_if_logged = json.loads(json.dumps(replayed))  # JSON turns integer keys into strings
    difference = next(_differences("", logged.fields, as_if_logged), None)
    if difference is not None:
        raise RunError(f"{logged.location}: {difference}")


def _differences(place: str, logged: object, replayed: object) -> Iterator[str]:
    """Describe each way in which two JSON values differ. `place` is a path such as steps[0]."""
    if isinstance(logged, dict) and isinstance(replayed, dict):
        for key in replayed | logged:
            inner_place = f"{place}.{key}" if place else key
            yield from _differences(inner_place, logged.get(key), replayed.get(key))
    elif isinstance(logged, list) and isinstance(replayed, list):
        for index in range(min(len(logged), len(replayed))):
            yield from _differences(f"{place}[{index}]", logged[index], replayed[index])
        yield from _differences(f"the length of {place}", len(logged), len(replayed))
    elif not _agree(logged, replayed):
        yield f"{place} is {logged!r} in the log, but {replayed!r} when played again"


def _agree(logged: object, replayed: object) -> bool:
    if isinstance(logged, float) and isinstance(replayed, float):
        return math.isclose(logged, replayed, abs_tol=TOLERANCE)
    return logged == replayed
