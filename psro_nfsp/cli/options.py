"""The arguments and options that several commands share.

Numbers are taken as text, so that 1e7 is read in a flag just as it is in a config file.
"""

from typing import Annotated

import typer
from typer.models import OptionInfo


def option(metavar: str, help_text: str) -> OptionInfo:
    """Declare a flag that is named after its parameter, and whose help shows no default."""
    return typer.Option(metavar=metavar, help=help_text, show_default=False)


Game = Annotated[
    str | None,
    typer.Option(
        "--game", metavar="GAME", help="A game string, or a .py, .efg, .nfg, .game or .csv file."
    ),
]
Network = Annotated[
    str | None, option("FILE.py:Class", "The class of a run that has a network of its own.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]

# For the commands that train.
Episodes = Annotated[str | None, option("N", "Sample at most this many, payoffs included.")]
Samples = Annotated[str | None, option("N", "Sample at most this many decisions of players.")]
Iterations = Annotated[str | None, option("N", "Stop after this many.")]
Minutes = Annotated[str | None, option("M", "End within this time, evaluation included.")]
Target = Annotated[str | None, option("E", "Stop early at this exploitability.")]
Workers = Annotated[str | None, option("N", "Rollout workers; 0 runs in one process, without Ray.")]
Address = Annotated[str | None, option("HOST:PORT", "A Ray cluster to join, or 'auto'.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Set a dotted config key.")
]

# For the commands that take a trained policy.
_KINDS_OF_POLICY = "run folder, a policy file, 'uniform', FILE.py:name or bot:NAME"
Policy = Annotated[str, typer.Argument(metavar="POLICY", help=f"A {_KINDS_OF_POLICY}.")]
Policies = Annotated[
    list[str], typer.Argument(metavar="POLICY...", help=f"Each is a {_KINDS_OF_POLICY}.")
]
Match = Annotated[str, option("TEXT", "Only information states that contain this.")]
Rules = Annotated[str | None, option("NAME", "Blend in rules: poker, masking, or a .py file.")]
Lambda = Annotated[
    str | None,
    typer.Option("--lambda", metavar="SHARE", help="The policy's weight in the blend; 0.6."),
]
