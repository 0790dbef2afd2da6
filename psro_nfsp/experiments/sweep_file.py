"""The sweep file, and the runs that it stands for. docs/guide/sweeps.md describes it."""

import hashlib
import os
import re
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import pyspiel
from pydantic import Field, ValidationError, ValidationInfo, field_validator

from psro_nfsp.common.config_errors import explain
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import user_path
from psro_nfsp.common.numbers import parse_count
from psro_nfsp.common.settings import Config, Keys, Natural, Positive, merge, standard_keys
from psro_nfsp.common.spelling import means_none, respell
from psro_nfsp.experiments.grid import Variant, grid_points, grid_size, read_grid
from psro_nfsp.games.objects import lasting_game_name
from psro_nfsp.runs.configuration.config import RunConfig, validate
from psro_nfsp.runs.configuration.files import read_config
from psro_nfsp.runs.configuration.named_files import with_files_beside

MAX_RUNS = 10_000
DEFAULT_THRESHOLD = 0.05

Metric = Literal[
    "exploitability", "mean_exploitability", "episodes_to_target", "seconds_to_target", "wall_time"
]
KeysByName = Annotated[dict[str, Keys], Field(min_length=1)]

_GAME_TYPES = str, os.PathLike, pyspiel.Game

# The config keys that a sweep sets itself, each with advice for a user who tries to set it.
_RESERVED_KEYS = {
    "seed": "list them under seeds",
    "workers": "each run takes one CPU, and --workers says how many run at once",
    "address": "use --address",
    "nodes": "a sweep uses nodes as they join",
}


class SweepFile(Config):
    """The contents of a sweep file, with its shorthands expanded."""

    games: KeysByName
    variants: KeysByName
    seeds: list[Natural] = Field(default=[0, 1, 2], min_length=1)
    metric: Metric = "exploitability"
    threshold: Positive = DEFAULT_THRESHOLD  # the sweep's own target exploitability
    base: Keys = Field(default={})
    grid: Keys = Field(default={})  # of every variant, which may also have one of its own

    @field_validator("games", "variants", mode="before")
    @classmethod
    def _expand_names(cls, entries: object, info: ValidationInfo) -> object:
        """Give each game or variant a section of config keys.

        For games, `kuhn_poker`, `[kuhn_poker]`, `{kuhn_poker: null}` and `{kuhn_poker: kuhn_poker}`
        all stand for `{kuhn_poker: {game: kuhn_poker}}`. For variants, the key is `algorithm`.
        """
        if isinstance(entries, _GAME_TYPES):
            entries = [entries]
        if isinstance(entries, list | tuple):
            entries = [_as_text(entry) for entry in entries]
            _check_names(entries)
            entries = {name: name for name in entries}
        if not isinstance(entries, dict):
            return entries  # for pydantic to refuse

        key = "game" if info.field_name == "games" else "algorithm"
        sections = {}
        for name, entry in entries.items():
            if entry is None or isinstance(entry, _GAME_TYPES):
                sections[name] = {key: _as_text(entry) or name}
            else:
                sections[name] = entry
        return sections

    @field_validator("seeds", mode="before")
    @classmethod
    def _expand_seed_count(cls, seeds: object) -> object:
        """Turn a count, which a file gives as text, into that many seeds from 0."""
        if isinstance(seeds, range):
            return list(seeds[: MAX_RUNS + 1])
        count = parse_count(seeds)
        if isinstance(count, int) and count >= 0:
            # A huge count is cut to just over the limit, which is enough to have it refused.
            return list(range(min(count, MAX_RUNS + 1)))
        return seeds

    @field_validator("seeds")
    @classmethod
    def _check_seeds(cls, seeds: list[int]) -> list[int]:
        _refuse_repeats(seeds)
        return seeds


class Source(NamedTuple):
    """The game and the variant whose run, of the same seed, a warm start begins from."""

    game: str
    variant: str


@dataclass(frozen=True)
class PlannedRun:
    """One run of a sweep. `game` and `variant` are the names that the sweep file gives them."""

    game: str
    variant: str
    seed: int
    keys: Keys  # of its config
    keys_as_written: Keys  # whose paths are the same from whichever folder the sweep is run
    source: Source | None  # None unless it is a warm start from another run of the sweep

    @property
    def folder(self) -> str:
        """The run's folder, relative to the sweep's."""
        return _folder_of(self.game, self.variant, self.seed)

    @property
    def source_folder(self) -> str | None:
        """The folder of the run that this one starts from, if there is one."""
        if self.source is None:
            return None
        return _folder_of(self.source.game, self.source.variant, self.seed)


def read_sweep(
    config: Mapping[str, object] | str | os.PathLike[str],
) -> tuple[SweepFile, list[PlannedRun]]:
    """Read and check a sweep file, or a dictionary with the same keys, and list its runs.

    The runs go seed by seed, so that a sweep that is cut short has some of everything.
    """
    if isinstance(config, Mapping):
        origin, config_folder = "the sweep", Path()
        sweep = _validate_sweep(dict(config), origin)
    elif isinstance(config, str | os.PathLike):
        path = user_path(config)
        origin, config_folder = str(path), path.parent
        sweep = _validate_sweep(read_config(path), origin)
    else:
        raise InputError(f"a sweep is a YAML file or a dictionary, not {reprlib.repr(config)}")
    variants = _expand_variants(sweep, origin)

    combinations = []
    for game in sweep.games:
        for variant in variants:
            try:
                keys = _layered_keys(sweep, game, variant, config_folder)
                source = _pop_source(keys, sweep, variant, variants, config_folder)
                validate(keys)
            except InputError as error:
                raise InputError(f"{origin}, {variant.name} on {game}: {error}") from None
            if source is not None and source.game == game:
                continue  # a warm start is not run on its source's game
            found = _with_files_found(keys, sweep.variants[variant.family], config_folder)
            combinations.append((game, variant.name, found, keys, source))
    runs = [
        PlannedRun(game, variant, seed, found | {"seed": seed}, keys | {"seed": seed}, source)
        for seed in sweep.seeds
        for game, variant, found, keys, source in combinations
    ]
    return sweep, runs


def slug(name: str) -> str:
    """Return a folder name for `name`. Different names get different ones, even ignoring case."""
    simplified = re.sub(r"[^a-z0-9_+-]+", "-", name.lower()).strip("-")[:40]
    # The folder "report" is where the sweep's report goes.
    if simplified == name and name not in ("", "report"):
        return name
    digest = hashlib.sha256(name.encode()).hexdigest()[:6]
    return f"{simplified}-{digest}".lstrip("-")


def _folder_of(game: str, variant: str, seed: int) -> str:
    return f"{slug(game)}/{slug(variant)}/seed-{seed}"


def _validate_sweep(keys: Keys, origin: str) -> SweepFile:
    """`origin` says in messages where the keys came from."""
    keys = {respell(key, [*SweepFile.model_fields, "algorithms"]): keys[key] for key in keys}
    for section in ("base", "grid"):
        if means_none(keys.get(section)):
            keys.pop(section, None)
    if "algorithms" in keys:
        if "variants" in keys:
            raise InputError(f"{origin} should have algorithms or variants, not both")
        keys["variants"] = keys.pop("algorithms")
    try:
        return SweepFile.model_validate(keys)
    except ValidationError as error:
        raise InputError(f"{origin}: {explain(error, SweepFile)}") from None


def _expand_variants(sweep: SweepFile, origin: str) -> list[Variant]:
    """Each variant of the file, once for each point of its grid."""
    try:
        shared = read_grid(sweep.grid)
        grids = {
            name: shared | read_grid(keys.get("grid")) for name, keys in sweep.variants.items()
        }
        num_runs = len(sweep.games) * sum(map(grid_size, grids.values())) * len(sweep.seeds)
        if num_runs > MAX_RUNS:
            raise InputError(f"it asks for {num_runs:,} runs, and the limit is {MAX_RUNS:,}")
        variants = [Variant(name, point) for name in grids for point in grid_points(grids[name])]
        _refuse_repeats([variant.name for variant in variants])
    except ValueError as error:
        raise InputError(f"{origin}: {error}") from None
    return variants


def _as_text(entry: object) -> object:
    """In Python, a game may be a path or an object. Anything else is left for pydantic to check."""
    return lasting_game_name(entry) if isinstance(entry, _GAME_TYPES) else entry


def _check_names(entries: Sequence[object]) -> None:
    """Check a list of games or algorithms."""
    names = [entry for entry in entries if isinstance(entry, str)]
    if len(names) < len(entries):
        raise ValueError("should be a list of names, or a section for each name")
    for name in names:
        if name.count("(") != name.count(")"):
            raise ValueError(f"{name!r} is cut at a comma: put the whole name in quotes")
    _refuse_repeats(names)


def _refuse_repeats(entries: Sequence[str | int]) -> None:
    seen = set()
    for entry in entries[:MAX_RUNS]:  # a longer list is refused for its length
        if entry in seen:
            raise ValueError(f"{entry} is listed twice")
        seen.add(entry)


def _layered_keys(sweep: SweepFile, game: str, variant: Variant, config_folder: Path) -> Keys:
    """Return the config keys of a variant on a game, without a seed.

    They come from the variant's config file, `base`, the variant's own keys, the game's and the
    point of the grid, each overriding those before it.
    """
    variant_keys = dict(sweep.variants[variant.family])
    variant_keys.pop("grid", None)
    game_keys = {"game": game} | sweep.games[game]
    game_keys["game"] = _as_text(game_keys["game"])
    config_file = _config_file(variant_keys, config_folder)
    variant_keys.pop("config", None)
    keys = standard_keys(RunConfig, read_config(config_file)) if config_file else {}
    for typed_layer in (sweep.base, variant_keys, game_keys, variant.point):
        layer = standard_keys(RunConfig, typed_layer)
        reserved = layer.keys() & _RESERVED_KEYS.keys()
        if reserved:
            key = min(reserved)
            raise InputError(f"{key} cannot be set here: {_RESERVED_KEYS[key]}")
        keys = merge(keys, layer)
    # A config file may have reserved keys, since it also serves ordinary runs. They are dropped.
    keys = {key: value for key, value in keys.items() if key not in _RESERVED_KEYS}
    keys.setdefault("algorithm", variant.family)
    return keys


def _config_file(variant_keys: Keys, sweep_folder: Path) -> Path | None:
    """The config file that a variant names: beside the sweep file, or in the working folder."""
    if means_none(variant_keys.get("config")):
        return None
    path = user_path(str(variant_keys["config"]))
    is_only_here = path.exists() and not (sweep_folder / path).exists()
    return path if is_only_here else sweep_folder / path


def _with_files_found(keys: Keys, variant_keys: Keys, sweep_folder: Path) -> Keys:
    """Look for files beside the sweep file, and then beside the variant's config file."""
    keys = with_files_beside(keys, sweep_folder)
    config_file = _config_file(variant_keys, sweep_folder)
    return with_files_beside(keys, config_file.parent) if config_file else keys


def _pop_source(
    keys: Keys, sweep: SweepFile, heir: Variant, variants: list[Variant], config_folder: Path
) -> Source | None:
    """If `init_from` names a run of this sweep and not a path, remove it and return that run.

    If the named variant has a grid, the run is the one at the same point of it as the `heir`.
    """
    if not isinstance(keys.get("init_from"), dict):
        return None
    init_from = keys.pop("init_from")
    game = init_from.get("game")
    name = init_from.get("variant")
    well_formed = len(init_from) == 2 and isinstance(game, str) and isinstance(name, str)
    if not (well_formed and game in sweep.games and name in sweep.variants):
        raise InputError("init_from should name a game and a variant of this sweep")
    for variant in variants:
        if variant.family == name and variant.point.items() <= heir.point.items():
            if _layered_keys(sweep, game, variant, config_folder).get("init_from"):
                raise InputError("the run that init_from names should not be a warm start itself")
            return Source(game, variant.name)
    raise InputError(f"init_from names {name}, whose grid this variant should then have too")
