"""The sweep file, and the runs that it stands for. docs/sweeps.md describes it."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, field_validator

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Config, Natural, Positive, merge
from psro_nfsp.runs.config import validate
from psro_nfsp.runs.config_errors import explain
from psro_nfsp.runs.config_file import read_config

MAX_RUNS = 10_000

Metric = Literal[
    "exploitability", "mean_exploitability", "episodes_to_target", "seconds_to_target", "wall_time"
]
Named = Annotated[dict[str, dict[str, Any]], Field(min_length=1)]

_RESERVED = {
    "seed": "list them under seeds",
    "workers": "each run takes one CPU, and --workers says how many run at once",
    "address": "use --address",
    "nodes": "a sweep uses nodes as they join",
}


class SweepFile(Config):
    games: Named
    variants: Named
    seeds: list[Natural] = Field(default=[0, 1, 2], min_length=1)
    metric: Metric = "exploitability"
    threshold: Positive = 0.05  # the target of episodes_to_target and seconds_to_target
    base: dict[str, Any] = Field(default={})

    @field_validator("games", "variants", mode="before")
    @classmethod
    def _by_name(cls, entries: Any, field: Any) -> Any:
        key = "game" if field.field_name == "games" else "algorithm"
        if isinstance(entries, str):
            entries = [entries]
        if isinstance(entries, list):
            if not all(isinstance(entry, str) for entry in entries):
                raise ValueError("should be a list of names, or a section for each name")
            for entry in entries:
                if entry.count("(") != entry.count(")"):
                    raise ValueError(f"{entry!r} is cut at a comma: put the whole name in quotes")
            entries = {name: name for name in _once(entries)}
        if not isinstance(entries, dict):
            return entries
        return {
            name: {key: keys or name} if isinstance(keys, str | None) else keys
            for name, keys in entries.items()
        }

    @field_validator("seeds", mode="before")
    @classmethod
    def _counted(cls, seeds: Any) -> Any:
        if isinstance(seeds, str) and seeds.isdecimal():
            return list(range(min(int(seeds[:9]), MAX_RUNS + 1)))
        return seeds

    @field_validator("seeds")
    @classmethod
    def _distinct(cls, seeds: list[int]) -> list[int]:
        return _once(seeds)


def _once(entries: list[Any]) -> list[Any]:
    for position, entry in enumerate(entries[:MAX_RUNS]):
        if entries.index(entry) < position:
            raise ValueError(f"{entry} is listed twice")
    return entries


@dataclass(frozen=True)
class Cell:
    """One run of a sweep."""

    game: str
    variant: str
    seed: int
    keys: dict[str, Any]  # of its config
    source: tuple[str, str] | None  # the game and the variant whose run it starts from

    @property
    def folder(self) -> str:
        return folder_of(self.game, self.variant, self.seed)


def folder_of(game: str, variant: str, seed: int) -> str:
    return f"{slug(game)}/{slug(variant)}/seed-{seed}"


def slug(name: str) -> str:
    """A folder's name. Different names get different ones, even where case is ignored."""
    plain = re.sub(r"[^a-z0-9_+-]+", "-", name.lower()).strip("-")[:40]
    if plain == name and name not in ("", "report"):
        return name
    return f"{plain}-{hashlib.sha256(name.encode()).hexdigest()[:6]}".lstrip("-")


def read_sweep(path: Path) -> tuple[SweepFile, list[Cell]]:
    """The cells go seed by seed, so that a sweep that is cut short has some of everything."""
    values = read_config(path)
    if "algorithms" in values:
        if "variants" in values:
            raise InputError(f"{path} should have algorithms or variants, not both")
        values["variants"] = values.pop("algorithms")
    try:
        sweep = SweepFile.model_validate(values)
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error, SweepFile)}") from None
    if (count := len(sweep.games) * len(sweep.variants) * len(sweep.seeds)) > MAX_RUNS:
        raise InputError(f"{path} asks for {count:,} runs, and the limit is {MAX_RUNS:,}")

    kinds = []
    for game in sweep.games:
        for variant in sweep.variants:
            try:
                keys, source = _keys(sweep, game, variant, path.parent)
            except InputError as error:
                raise InputError(f"{path}, {variant} on {game}: {error}") from None
            if not source or source[0] != game:  # a warm start is not run on its source's game
                kinds.append((game, variant, keys, source))
    return sweep, [
        Cell(game, variant, seed, keys | {"seed": seed}, source)
        for seed in sweep.seeds
        for game, variant, keys, source in kinds
    ]


def _keys(
    sweep: SweepFile, game: str, variant: str, home: Path
) -> tuple[dict[str, Any], tuple[str, str] | None]:
    """The variant's config file, then `base`, the variant's own keys, and the game's."""
    own = dict(sweep.variants[variant])
    keys = read_config(home / str(own.pop("config"))) if "config" in own else {}
    for layer in sweep.base, own, {"game": game} | sweep.games[game]:
        for key in sorted(layer.keys() & _RESERVED.keys()):
            raise InputError(f"{key} cannot be set here: {_RESERVED[key]}")
        keys = merge(keys, layer)
    keys = {key: value for key, value in keys.items() if key not in _RESERVED}
    if "algorithm" not in keys:
        keys["algorithm"] = variant

    source = None
    if isinstance(keys.get("init_from"), dict):
        match keys.pop("init_from"):
            case {"game": str(a), "variant": str(b), **rest} if (
                a in sweep.games and b in sweep.variants and not rest
            ):
                source = a, b
            case _:
                raise InputError("init_from should name a game and a variant of this sweep")
        if "init_from" in sweep.base | sweep.variants[b] | sweep.games[a]:
            raise InputError("the run that init_from names should not be a warm start itself")
    validate(keys)
    return keys, source
