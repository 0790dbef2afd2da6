"""The example of docs/guide/your-own-game.md, as a starting point for games in other forms."""

import re

from tests.helpers import ROOT

PAGE = (ROOT / "docs/guide/your-own-game.md").read_text()
[BLUFF] = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
UNIFORM_NASH_CONV = 0.5  # the Dealer gains 1/4 by always betting, and the Guesser 1/4 by calling


def write_game(folder, *edits, methods="", tail="", name="bluff.py"):
    """Save the example after (old, new) edits. `methods` go on its state, and replace its own."""
    source = BLUFF
    for old, new in edits:
        assert old in source
        source = source.replace(old, new)
    indented = "".join(f"    {line}\n" for line in methods.splitlines())
    (folder / name).write_text(f"{source}\n{indented}\n{tail}")
    return str(folder / name)


def method(signature, result):
    return f"def {signature}:\n    return {result}\n"
