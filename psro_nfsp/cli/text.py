"""Plain text for a terminal: aligned tables, and a game's strings made safe to print."""

from collections.abc import Iterable, Sequence


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print aligned columns. A row is one line however wide it is, so that grep and less work."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(len(cell) for cell in column) for column in zip(*lines, strict=True)]
    for line in lines:
        padded = [cell.ljust(width) for cell, width in zip(line, widths, strict=True)]
        print("  ".join(padded).rstrip())


def printable(text: str) -> str:
    """Spell out line breaks and terminal escapes, so that a game's text is shown and not obeyed."""
    return "".join(
        character if character.isprintable() else _escaped(character) for character in text
    )


def _escaped(character: str) -> str:
    """Return the character as Python writes it, without the quotes around it."""
    return repr(character)[1:-1]
