"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import json
import os
import re
import uuid
from collections import Counter
from pathlib import Path

from psro_nfsp.common.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OPENING_FENCE = re.compile(r"\s*(?P<fence>(```+|~~~+)[^\n]*)")
# Strings are matched too, so that nothing inside one is taken for a comment or a comma.
_JSON_STRING = r'(?P<string>"(?:[^"\\]++|\\.)*+"?)'
_JSON_COMMENT = re.compile(rf"{_JSON_STRING}|(//|#)[^\n]*|/\*.*?(\*/|\Z)", re.DOTALL)
_JSON_TRAILING_COMMA = re.compile(rf"{_JSON_STRING}|,(?=\s*+[\]}}])", re.DOTALL)


def user_path(path: str | os.PathLike[str]) -> Path:
    """A path as the user gave it. A shell leaves the `~` of `--out=~/run` for us to expand."""
    return Path(os.path.expanduser(path))


def read_text(path: Path, max_bytes: int) -> str:
    """Read UTF-8, UTF-16, UTF-32 or a Western code page, with any line ending.

    A Markdown fence that was pasted along with the text is left out.
    """
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > max_bytes
            data = b"" if too_large else file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if too_large or len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes:,} bytes")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return _without_fence(text.replace("\r\n", "\n").replace("\r", "\n"))
    raise InputError(f"{path} is not a text file, or is cut short")


def _without_fence(text: str) -> str:
    """The fence's lines are left blank, so that messages give the file's own line numbers."""
    if opening := _OPENING_FENCE.match(text):
        text = text[: opening.start("fence")] + text[opening.end() :]
    before, _, last_line = text.rstrip().rpartition("\n")
    return before + "\n" if re.fullmatch(r"\s*(```+|~~~+)", last_line) else text


def _encodings(data: bytes) -> list[str]:
    """The encodings to try, in order."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return [encoding]
    if b"\0" in data[:2]:  # UTF-16 without a mark: every format we read begins with ASCII
        return ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    return ["utf-8", "cp1252", "latin-1"]


def read_json(path: Path, kind: str, max_bytes: int) -> object:
    """Read a JSON file. `kind` says in error messages what the file should have been."""

    def refuse_repeated_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
        entries = dict(pairs)
        if len(entries) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{path} repeats the key {key!r}")
        return entries

    text = read_text(path, max_bytes)
    try:
        try:
            return json.loads(text, object_pairs_hook=refuse_repeated_keys)
        except json.JSONDecodeError:
            return json.loads(_strict_json(text), object_pairs_hook=refuse_repeated_keys)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a {kind}, or is cut short: {error}") from None


def _strict_json(text: str) -> str:
    """Blank out the comments and trailing commas that editing by hand leaves."""

    def blank(match: re.Match[str]) -> str:
        return match["string"] or re.sub(".", " ", match[0])

    return _JSON_TRAILING_COMMA.sub(blank, _JSON_COMMENT.sub(blank, text))


def write_atomically(path: Path, data: bytes | str) -> None:
    """Replace `path` in one step, so that a reader finds the old file or the new one."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data.encode() if isinstance(data, str) else data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def remove_partial_files(folder: Path) -> None:
    """Remove the files that a killed process left half written, anywhere under `folder`."""
    for partial in folder.rglob(".*.partial"):
        partial.unlink()
