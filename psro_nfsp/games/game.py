"""What the rest of the package knows about a game. `factory.py` puts one together."""

from contextlib import AbstractContextManager
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.fingerprint import Fingerprint
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.inputs import InputEncoder
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.simulation import Simulation
from psro_nfsp.games.simulator import Simulator, Survey
from psro_nfsp.games.solver import ExactSolver

MAX_EPISODES_PER_TASK = 1_000  # changing this changes what every seed gives
MAX_TRAVERSAL_SIZE = 200_000  # terminal histories in one external-sampling traversal
_MEMORY_BYTES = 100_000_000  # of a replay memory or reservoir of the default size


@dataclass(eq=False, repr=False)
class Game:
    """A simulator, an input encoder and, if there is one, an exact solver.

    Not every game can do everything. Each ability has a property that says whether it is there,
    and a `require_` method that raises an InputError with the caller's advice if it is not.
    """

    simulator: Simulator
    encoder: InputEncoder  # which the simulator and the solver use too
    solver: ExactSolver | None

    _: KW_ONLY
    name: str
    num_players: int
    num_actions: int
    num_inputs: int  # of a network
    input_shape: tuple[int, ...]  # of those inputs before flattening; a board has channels first
    input_bytes: float  # that one stored row of inputs is expected to take
    payoff_bound: float  # the largest absolute return that the game declares, less any offset
    is_two_player_constant_sum: bool
    episodes_per_task: int  # how many episodes a rollout task steps at once
    cut_off: int | None  # the players' moves after which an episode is ended, if it can be
    # [P] If a player's returns differ by little and are far from 0, learners get them less these.
    payoff_offsets: tuple[float, ...] | None = None
    has_blank_tensors: bool = False  # whether networks would get one input, whatever a player knew
    is_replayable: bool = True  # whether one seed always gives one episode
    obstacle: str = ""  # why the game cannot be enumerated, if it cannot
    stored_in: Path | None = None  # the folder of the run whose copy of the game this is

    def start_episodes(self, count: int) -> AbstractContextManager[Simulation]:
        return self.simulator.start(count)

    def for_workers(self) -> "Game":
        """The game as it is sent to workers, without a solver unless it comes at no cost."""
        if self.plays_tables:
            return self
        return replace(self, simulator=self.simulator.for_workers(), solver=None)

    # Sizes and identity.

    @property
    def _survey(self) -> Survey:
        return self.tree or self.simulator.survey

    @property
    def fingerprint(self) -> Fingerprint:
        """Digests by which a stored policy or run recognises this game."""
        return self._survey.fingerprint

    @property
    def traversal_size(self) -> float:
        """How many terminal histories an external-sampling traversal reaches."""
        return self._survey.traversal_size

    @property
    def mean_decisions(self) -> float:
        """About how many decisions the players make in an episode of random play."""
        return self.simulator.survey.mean_decisions

    def affordable_memory(self, decisions: int, with_targets: bool = False) -> int:
        """A default size for a memory: `decisions`, or fewer if their rows are wide."""
        return min(decisions, int(_MEMORY_BYTES / self.row_bytes(with_targets)))

    def row_bytes(self, with_targets: bool = False) -> float:
        """Of a stored decision. `with_targets`, it also holds a number for each action."""
        row_bytes = self.input_bytes + self.num_actions / 8 + 24
        if with_targets:
            row_bytes += 8 * self.num_actions
        return row_bytes

    # Listing policies as tables.

    @property
    def tree(self) -> CompiledTree | None:
        """The whole tree, over which any policy can be listed as a table, if it is at hand."""
        return self.solver.tree if self.solver else None

    def require_tree(self, advice: str) -> CompiledTree:
        if self.tree is None:
            raise InputError(f"{self.obstacle}; {advice}")
        return self.tree

    @property
    def trees(self) -> list[InfostateTree]:
        """[P] Each player's information states, in a game that has its whole tree."""
        return self.require_tree("its policy cannot be listed as a table").trees

    # Playing those tables.

    @property
    def plays_tables(self) -> bool:
        """Whether episodes are sampled on the whole tree, which is far quicker than any rules."""
        return self.simulator.tree is not None

    def require_table_play(self, what: str, advice: str = "") -> CompiledTree:
        """The tree on which episodes are sampled, which `what` needs."""
        if self.simulator.tree is None:
            raise self._needs_compiled(what, advice)
        return self.simulator.tree

    def _needs_compiled(self, what: str, advice: str) -> InputError:
        reason = self.obstacle or f"the simulator is {self.simulator.kind}"
        message = f"{what} needs a compiled game, but {reason}"
        return InputError(f"{message}; {advice}" if advice else message)

    # Measuring policies exactly.

    @property
    def exact_is_affordable(self) -> bool:
        """Whether exact evaluation is quick enough to be chosen without being asked for."""
        return self.solver is not None and self.solver.is_affordable()

    def require_solver(self, advice: str) -> ExactSolver:
        """The solver, once it has checked, in seconds, that the game is not beyond it."""
        if self.solver is None:
            raise InputError(f"{self.name} has no exact solver; {advice}")
        try:
            self.solver.check()
        except InputError as error:
            raise InputError(f"{error}; {advice}") from None
        return self.solver

    # Training on exact payoffs.

    @property
    def trains_exactly(self) -> bool:
        """Whether an algorithm may keep tables over `payoff_operator`, in place of sampling."""
        return self.simulator.suits_exact_training

    def require_exact_training(self, what: str, advice: str = "") -> None:
        if not self.trains_exactly:
            raise self._needs_compiled(what, advice)
        self.require_solver(f"{what} cannot solve it")

    def payoff_operator(self) -> PayoffOperator:
        """The game's payoffs in sequence form. They may take long to make."""
        operator = self.solver.operator() if self.solver else None
        if operator is None:
            raise InputError(f"the payoffs of {self.name} cannot be put in sequence form")
        return operator
