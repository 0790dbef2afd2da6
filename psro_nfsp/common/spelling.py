"""Names as people type them, in any case and with any separator between their words."""

import difflib
import re
import unicodedata
from collections.abc import Collection
from typing import TypeVar

Typed = TypeVar("Typed")

_MOST_SUGGESTED = 4
_SEPARATORS = re.compile(r"[\s_\-\N{HYPHEN}-\N{EM DASH}]")


def respell(name: Typed, choices: Collection[object]) -> Typed | str:
    """The choice that `name` spells, such as "alpha_rank" for "Alpha Rank". Otherwise, `name`."""
    if not isinstance(name, str) or name in choices:
        return name
    names = [choice for choice in choices if isinstance(choice, str)]
    matches = [choice for choice in names if _letters(choice) == _letters(name)]
    return matches[0] if len(matches) == 1 else name


def likely_names(name: str, names: Collection[str]) -> list[str]:
    """A slip of a few letters, or else a few names that have all its words. Often there is none."""
    by_letters = {_letters(each): each for each in names}
    typed = _letters(name)
    for letters in difflib.get_close_matches(typed, by_letters, n=1, cutoff=0.75):
        return [by_letters[letters]]
    same_letters = [
        each for letters, each in by_letters.items() if sorted(letters) == sorted(typed)
    ]
    words = [word for word in re.split(r"[\W_]+", name.lower()) if len(word) > 2]
    longer = [each for each in names if words and all(word in each.lower() for word in words)]
    return same_letters[:1] or (sorted(longer, key=len) if len(longer) <= _MOST_SUGGESTED else [])


def means_none(value: object) -> bool:
    """Whether a value is missing, empty, or the word `none` or `null`."""
    if isinstance(value, str):
        return value.strip().lower() in ("", "none", "null")
    return value is None


def _letters(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name)  # full-width letters become ASCII
    return _SEPARATORS.sub("", plain.lower().replace("+", "plus"))
