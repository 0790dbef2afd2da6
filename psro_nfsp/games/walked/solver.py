"""The exact solver of any other game that is too large to compile. It walks the tree once."""

from psro_nfsp.games.limits import GameTooLargeError
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.recall_errors import ImperfectRecallError
from psro_nfsp.games.solver import OperatorSolver
from psro_nfsp.games.sources.adapter import AdaptedGame
from psro_nfsp.games.walked.limits import estimate_walk

_AFFORDABLE_HISTORIES = 20_000_000  # a walk of a few CPU minutes
_AFFORDABLE_PYTHON_HISTORIES = 5_000_000


class WalkedSolver(OperatorSolver):
    def __init__(self, game: PlayableGame) -> None:
        self.game = game
        self._histories: int | None = None
        self._operator: PayoffOperator | None = None

    def __reduce__(self) -> tuple[object, ...]:
        """The operator is large, and another process can read it from the cache."""
        return WalkedSolver, (self.game,)

    def _estimate_histories(self) -> int:
        """The estimate can take seconds, so it is made only once."""
        if self._histories is None:
            self._histories = estimate_walk(self.game)
        return self._histories

    def check(self) -> None:
        self._estimate_histories()

    def is_affordable(self) -> bool:
        """Only the walk itself can tell that the game fits in memory and has perfect recall."""
        is_python = isinstance(self.game.openspiel, AdaptedGame)
        limit = _AFFORDABLE_PYTHON_HISTORIES if is_python else _AFFORDABLE_HISTORIES
        try:
            if self._estimate_histories() > limit:
                return False
            self.operator()
        except (GameTooLargeError, ImperfectRecallError):
            return False
        return True

    def operator(self) -> PayoffOperator:
        from psro_nfsp.games.walked.operator import load_walked  # loads Numba

        if self._operator is None:
            self._operator = load_walked(self.game)
        return self._operator
