"""Playing a run's logged episodes again, from their seeds and the saved policies."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from psro_nfsp.common.errors import InputError, NewerFormatError, RunError
from psro_nfsp.common.files import read_text
from psro_nfsp.games.factory import open_game, open_stored, playable
from psro_nfsp.games.names import parse_name
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import ARCHIVE_NAME, JSON_NAME, load_archive
from psro_nfsp.runs.config import validate
from psro_nfsp.runs.config_file import read_config
from psro_nfsp.runs.episode_log import FORMAT, LOG, POLICIES, episode, sha256
from psro_nfsp.runs.folder import CONFIG, SUMMARY

TOLERANCE = 1e-6  # for another processor's rounding
_MAX_BYTES = 2**30


def verify(run: Path, game_name: str | None = None) -> tuple[int, int]:
    """Return how many episodes and policies agree, or raise RunError with the first difference."""
    if not (run / CONFIG).is_file():
        raise InputError(f"{run} is not a run folder: it has no {CONFIG}")
    config = validate(read_config(run / CONFIG))
    if not (each := config.episode_log.episodes):
        raise InputError(f"{run} logged no episodes: train with --set episode_log.episodes=100")
    trained_on = (
        open_game(game_name, config.simulator)
        if game_name
        else open_stored(config.game, run, config.simulator)
    )
    game = playable(trained_on, named=bool(game_name))

    count, policies, last = 0, 0, {"iteration": -1}
    for where, logged in _lines(run / LOG):
        if count % each == 0:
            if logged["iteration"] <= last["iteration"]:
                raise RunError(f"{where}: iteration {logged['iteration']} is out of order")
            last, policy = logged, _policy(run, logged["policy"], trained_on)
            policies += 1
        again = episode(game, policy, config.seed, last["iteration"], count % each)
        again |= {"policy": last["policy"], "table": last.get("table")}
        if parse_name(config.game).path:  # a file may have moved, and the fingerprints agree
            again["game"] = logged.get("game")
        for difference in _differences("", logged, json.loads(json.dumps(again))):
            raise RunError(f"{where}: {difference}")
        count += 1
    if count % each or not count:
        raise RunError(f"{run / LOG} is cut short: each policy should have {each} episodes")
    for name, key in (
        ((ARCHIVE_NAME, "policy"), (JSON_NAME, "table")) if (run / SUMMARY).exists() else ()
    ):
        if last.get(key) and _hash(run / name) != last[key]:
            raise RunError(f"{run / name} is not the policy that played the last logged episodes")
    return count, policies


def _lines(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    for number, line in enumerate(read_text(path, _MAX_BYTES).split("\n"), 1):
        if not line.strip():
            continue
        try:
            logged = json.loads(line)
        except (ValueError, RecursionError):
            logged = None
        match logged:
            case {"format": int(version)} if version > FORMAT:
                raise NewerFormatError(path, version, FORMAT)
            case {"iteration": int(), "policy": str(name)} if re.fullmatch("[0-9a-f]{64}", name):
                yield f"{path}, line {number}", logged
            case _:
                raise InputError(f"{path}, line {number}, is not a logged episode, or is cut short")


def _hash(path: Path) -> str:
    try:
        return sha256(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _policy(run: Path, name: str, game: Any) -> Policy:
    path = run / POLICIES / f"{name}.safetensors"
    if _hash(path) != name:
        raise RunError(f"{path} has been changed: its weights no longer have that hash")
    return load_archive(path, game)


def _differences(place: str, logged: Any, again: Any) -> Iterator[str]:
    if isinstance(logged, dict) and isinstance(again, dict):
        for key in {**again, **logged}:
            yield from _differences(f"{place}.{key}", logged.get(key), again.get(key))
    elif isinstance(logged, list) and isinstance(again, list):
        for position, pair in enumerate(zip(logged, again, strict=False)):
            yield from _differences(f"{place}[{position}]", *pair)
        yield from _differences(f".the length of {place[1:]}", len(logged), len(again))
    elif logged != again:
        numbers = isinstance(again, float) and isinstance(logged, float)
        if not (numbers and math.isclose(logged, again, abs_tol=TOLERANCE)):
            yield f"{place[1:]} is {logged!r} in the log, but {again!r} when played again"
