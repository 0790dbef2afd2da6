"""Names as people type them, in any case and with any separator between their words."""

import re
import unicodedata
from collections.abc import Collection
from typing import TypeVar

Typed = TypeVar("Typed")

_SEPARATORS = re.compile(r"[\s_\-\N{HYPHEN}-\N{EM DASH}]")


def respell(name: Typed, choices: Collection[object]) -> Typed | str:
    """The choice that `name` spells, such as "alpha_rank" for "Alpha Rank". Otherwise, `name`."""
    if not isinstance(name, str) or name in choices:
        return name
    names = [choice for choice in choices if isinstance(choice, str)]
    matches = [choice for choice in names if _letters(choice) == _letters(name)]
    return matches[0] if len(matches) == 1 else name


def means_none(value: object) -> bool:
    """Whether a value is missing, empty, or the word `none` or `null`."""
    if isinstance(value, str):
        return value.strip().lower() in ("", "none", "null")
    return value is None


def _letters(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name)  # full-width letters become ASCII
    return _SEPARATORS.sub("", plain.lower().replace("+", "plus"))
