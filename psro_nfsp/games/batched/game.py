"""A game that is simulated by batched rules: our own for a structured game, or the user's."""

import contextlib
from collections.abc import Iterator
from functools import cached_property

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.batched.comparison import compare_with_openspiel
from psro_nfsp.games.batched.rules import BatchedRules, has_users_rules
from psro_nfsp.games.batched.simulator import BatchedSimulator
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.live.game import LiveGame
from psro_nfsp.games.simulator import Simulator


class BatchedGame(LiveGame):
    """It gives the same episodes for a seed as the live game that it is made from."""

    simulator = "batched"
    _unpicklable = LiveGame._unpicklable | {"rules"}

    def __init__(self, live: LiveGame) -> None:
        vars(self).update(vars(live))
        if not has_batched_rules(live):
            raise InputError(
                f"{live.name} has no batched simulator: use simulator: auto, or give its class a "
                "batched_rules method"
            )
        if not self.structure:
            with game_errors(f"cannot play the batched rules of {self.name!r}"):
                compare_with_openspiel(self.name, self.rules, self.openspiel, self.reader)

    @cached_property
    def rules(self) -> BatchedRules:
        if self.structure:
            return self.structure.rules()
        return self.openspiel.inner.batched_rules()

    @contextlib.contextmanager
    def start_episodes(self, count: int) -> Iterator[Simulator]:
        with game_errors(f"cannot play game {self.name!r}"):
            yield BatchedSimulator(self, count)

    def check_solvable(self, what: str, advice: str = "") -> None:
        if self.structure:
            self.check_exact(f"{what} cannot solve it")
        else:
            super().check_solvable(what, advice)


def has_batched_rules(game: LiveGame) -> bool:
    return game.structure is not None or has_users_rules(game.openspiel)
