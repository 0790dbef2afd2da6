"""What the rest of the package knows about a game, whichever way it is simulated."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from psro_nfsp.games.fingerprint import Fingerprint
from psro_nfsp.games.inputs import InputVersion
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.simulator import Simulator

if TYPE_CHECKING:
    from psro_nfsp.games.compiled.game import CompiledGame
    from psro_nfsp.games.structured.structure import Structure

MAX_EPISODES_PER_TASK = 1_000  # changing this changes what every seed gives
MAX_TRAVERSAL_SIZE = 200_000  # terminal histories in one external-sampling traversal
_MEMORY_BYTES = 100_000_000  # of a replay memory or reservoir of the default size


class Game(ABC):
    """A game, together with the simulator that `open_game` chose for it."""

    simulator: ClassVar[str]  # the value of the config key `simulator` that chooses this class

    name: str
    num_players: int
    num_actions: int
    num_inputs: int  # of a network
    input_shape: tuple[int, ...]  # of those inputs before flattening; a board has channels first
    input_version: InputVersion  # of what those inputs are
    input_bytes: float  # that one stored row of inputs is expected to take
    payoff_bound: float  # the largest absolute return that the game declares
    is_two_player_constant_sum: bool
    episodes_per_task: int  # how many episodes a rollout task steps at once
    obstacle = ""  # why the game cannot be enumerated, if it cannot
    cut_off: int | None = None  # the players' moves after which an episode is ended, if it can be
    stored_in: Path | None = None  # the folder of the run whose copy of the game this is
    is_replayable = True  # whether one seed always gives one episode
    structure: "Structure | None" = None  # if it is one of the structured games

    @abstractmethod
    def start_episodes(self, count: int) -> AbstractContextManager[Simulator]:
        """A simulator that holds `count` new episodes."""

    @property
    @abstractmethod
    def fingerprint(self) -> Fingerprint:
        """Digests by which a stored policy or run recognises this game."""

    @property
    @abstractmethod
    def traversal_size(self) -> float:
        """How many terminal histories an external-sampling traversal reaches."""

    @property
    @abstractmethod
    def mean_decisions(self) -> float:
        """About how many decisions the players make in an episode of random play."""

    @property
    @abstractmethod
    def compiled(self) -> "CompiledGame | None":
        """The game's whole tree as arrays, or None if it cannot be enumerated."""

    @abstractmethod
    def enumerated(self, advice: str) -> "CompiledGame":
        """The whole tree. If there is none, raise an InputError that ends with `advice`."""

    @abstractmethod
    def require_compiled(self, what: str, advice: str = "") -> "CompiledGame":
        """Return this game if its simulator is the compiled one, which `what` needs."""

    @abstractmethod
    def check_exact(self, advice: str) -> None:
        """Raise InputError within seconds, ending with `advice`, if there can be no operator."""

    @property
    @abstractmethod
    def exact_is_affordable(self) -> bool:
        """Whether exact evaluation is quick enough to be chosen without being asked for."""

    @abstractmethod
    def payoff_operator(self) -> PayoffOperator:
        """What exact best responses are computed from. It may take long to make."""

    def check_solvable(self, what: str, advice: str = "") -> None:
        """Raise InputError unless `what`, an exact solver, can keep a table for this game."""
        self.require_compiled(what, advice)

    def for_workers(self) -> "Game":
        """The game as it is sent to workers, without the parts that only evaluation needs."""
        return self

    def affordable_memory(self, decisions: int, with_targets: bool = False) -> int:
        """A default size for a memory: `decisions`, or fewer if their rows are wide.

        `with_targets` says that each row also holds a number for each action.
        """
        row_bytes = self.input_bytes + self.num_actions / 8 + 24
        if with_targets:
            row_bytes += 8 * self.num_actions
        return min(decisions, int(_MEMORY_BYTES / row_bytes))
