"""What a family of games can supply in place of the general parts of a `Game`."""

from collections.abc import Callable
from dataclasses import dataclass

from psro_nfsp.games.batched.rules import BatchedRules
from psro_nfsp.games.inputs import InputEncoder
from psro_nfsp.games.solver import ExactSolver


@dataclass(frozen=True)
class OwnParts:
    """The parts for one game of a family. They are made whenever it is opened, so keep them light.

    The encoder is always used. The rules and the solver take over where the game is too large to
    compile. The rules and the encoder are pickled to workers.
    """

    make_rules: Callable[[], BatchedRules] | None = None  # for the batched simulator
    encoder: InputEncoder | None = None
    solver: ExactSolver | None = None
