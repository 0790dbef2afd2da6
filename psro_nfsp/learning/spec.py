"""What a learner is told about its game. It includes no chance probability and no payoff."""

from collections.abc import Sequence
from dataclasses import dataclass

from psro_nfsp.games.game import Game


@dataclass(frozen=True)
class LearnerSpec:
    player: int
    num_inputs: int
    num_actions: int
    payoff_bound: float  # rewards are divided by this
    device: str

    @classmethod
    def of(cls, game: Game, player: int, device: str) -> "LearnerSpec":
        return cls(player, game.num_inputs, game.num_actions, game.payoff_bound, device)


@dataclass(frozen=True)
class PolicySpec:
    """The same, for a learner whose one network plays for several players."""

    players: tuple[int, ...]
    num_players: int  # in the game
    num_inputs: int
    num_actions: int
    device: str

    @classmethod
    def of(cls, game: Game, players: Sequence[int], device: str) -> "PolicySpec":
        return cls(tuple(players), game.num_players, game.num_inputs, game.num_actions, device)
