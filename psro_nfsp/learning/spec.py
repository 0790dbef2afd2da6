"""What a learner is told about its game. It includes no chance probability and no payoff."""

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
