"""Where the payoff operator of a game that is not simulated on its compiled form comes from."""

import os
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.limits import GameTooLargeError
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.recall_errors import ImperfectRecallError
from psro_nfsp.games.sources.adapter import AdaptedGame
from psro_nfsp.games.structured.catalog import operator_of
from psro_nfsp.games.structured.structure import Structure

if TYPE_CHECKING:
    from psro_nfsp.games.live.game import LiveGame

MAX_STRUCTURED_INFOSTATES = 360_000_000  # Liar's Dice with two six-sided dice has 352 million
_AFFORDABLE_INFOSTATES = 30_000_000
_AFFORDABLE_HISTORIES = 20_000_000  # a walk of a few CPU minutes
_AFFORDABLE_PYTHON_HISTORIES = 5_000_000
_BYTES_PER_INFOSTATE = 36  # the trees, both plans and one player's payoffs, in Liar's Dice


class ExactSource(ABC):
    @abstractmethod
    def check(self) -> None:
        """Raise InputError within seconds if the operator cannot be made."""

    @abstractmethod
    def is_affordable(self) -> bool: ...

    @abstractmethod
    def operator(self) -> PayoffOperator: ...


def exact_source(game: "LiveGame") -> ExactSource:
    if game.compiled:
        return _Compiled(game.compiled)
    if game.structure:
        return _Structured(game.name, game.structure)
    return _Walked(game)


class _Compiled(ExactSource):
    def __init__(self, game: CompiledGame) -> None:
        self.game = game

    def check(self) -> None:
        """The operator exists already."""

    def is_affordable(self) -> bool:
        return True

    def operator(self) -> PayoffOperator:
        return self.game


class _Structured(ExactSource):
    def __init__(self, name: str, structure: Structure) -> None:
        self.name = name
        self.structure = structure

    def check(self) -> None:
        size = self.structure.size
        if size > MAX_STRUCTURED_INFOSTATES:
            raise InputError(
                f"{self.name} is too large to enumerate: it has {size:,} information states, and "
                f"the limit is {MAX_STRUCTURED_INFOSTATES:,}"
            )
        needed = _BYTES_PER_INFOSTATE * size
        installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if needed > installed:
            raise InputError(
                f"{self.name} needs about {needed / 1e9:.0f} GB to be evaluated exactly, and this "
                f"machine has {installed / 1e9:.0f} GB"
            )

    def is_affordable(self) -> bool:
        return self.structure.size <= _AFFORDABLE_INFOSTATES

    def operator(self) -> PayoffOperator:
        self.check()
        return operator_of(self.structure)


class _Walked(ExactSource):
    """The walk's modules import the live game, so they are imported here only when needed."""

    def __init__(self, game: "LiveGame") -> None:
        self.game = game
        self._histories: int | None = None
        self._operator: PayoffOperator | None = None

    def _estimate_histories(self) -> int:
        """The estimate can take seconds, so it is made only once."""
        from psro_nfsp.games.walked.limits import estimate_walk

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
        from psro_nfsp.games.walked.operator import load_walked

        if self._operator is None:
            self._operator = load_walked(self.game)
        return self._operator
