"""A sweep's grids, in which each combination of some keys' values is a variant of its own."""

import itertools
import math
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Keys

Grid = dict[str, Sequence[object]]  # the values to try, by dotted config key


@dataclass(frozen=True)
class Variant:
    """One of the sweep file's variants, at one point of its grid."""

    family: str  # the name that the sweep file gives it
    point: Keys  # by dotted key; it is empty if there is no grid

    @property
    def name(self) -> str:
        """Such as "dcfr alpha=2". It stays the same when the grid gains more values."""
        last_parts = [key.rpartition(".")[2] for key in self.point]
        is_ambiguous = len(set(last_parts)) < len(last_parts)
        labels = list(self.point) if is_ambiguous else last_parts
        pairs = zip(labels, self.point.values(), strict=True)
        return " ".join([self.family, *(f"{label}={_as_text(value)}" for label, value in pairs)])


def read_grid(section: object, prefix: str = "") -> Grid:
    """Check a grid, whose keys may be dotted or nested, and give it dotted keys."""
    if section is None:
        return {}
    if not isinstance(section, Mapping):
        raise InputError(f"grid should map config keys to lists, not be {reprlib.repr(section)}")
    grid: Grid = {}
    for name, values in section.items():
        key = f"{prefix}{name}"
        if key == "game":
            raise InputError("game cannot be in a grid: list the games under games")
        if isinstance(values, np.ndarray):
            values = values.tolist()
        if isinstance(values, Mapping):
            grid |= read_grid(values, prefix=f"{key}.")
        elif isinstance(values, list | tuple | range) and values:
            grid[key] = values
        else:
            raise InputError(f"the grid's {key} should be a list, not {reprlib.repr(values)}")
    return grid


def grid_size(grid: Grid) -> int:
    return math.prod(len(values) for values in grid.values())


def grid_points(grid: Grid) -> Iterator[Keys]:
    """Every combination of the values. An empty grid has one point, which sets nothing."""
    for values in itertools.product(*grid.values()):
        yield dict(zip(grid, values, strict=True))


def _as_text(value: object) -> str:
    """A value as YAML would write it on one line."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_as_text, value))}]"
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{_as_text(part)}" for key, part in value.items()) + "}"
    if isinstance(value, bool):
        return str(value).lower()
    return "null" if value is None else str(value)
