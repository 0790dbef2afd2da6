"""What `ray submit` runs on the head node.

    ray submit cluster/local.yaml cluster/submit.py -- configs/leduc-nfsp.yaml --out runs/first
    ray submit cluster/local.yaml cluster/submit.py -- resume runs/first

The arguments are those of `psro-nfsp train`, or of `resume` after that word. Paths are relative
to ~/psro-nfsp, where the launcher files put the package and configs/. `ray submit` passes its
arguments to a shell unquoted, so write a game's parentheses as brackets:
`--game dark_hex[board_size=2]`.
"""

import os
import sys
from pathlib import Path

_PARENTHESES = str.maketrans("[]", "()")


def command(arguments: list[str]) -> list[str]:
    subcommand = "train"
    if arguments[:1] in (["train"], ["resume"]):
        subcommand, *arguments = arguments
    translated = [
        argument.translate(_PARENTHESES)
        if before == "--game" or argument.startswith(("--game=", "game="))
        else argument
        for before, argument in zip(["", *arguments], arguments, strict=False)
    ]
    return [sys.executable, "-m", "psro_nfsp", subcommand, "--address", "auto", *translated]


if __name__ == "__main__":
    os.chdir(Path.home() / "psro-nfsp")
    os.execv(sys.executable, command(sys.argv[1:]))
