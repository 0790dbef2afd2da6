"""What a learner is told about its game. It includes no chance probability and no payoff."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from psro_nfsp.games.game import Game

if TYPE_CHECKING:
    from psro_nfsp.policies.modules.network import Architecture


@dataclass(frozen=True)
class LearnerSpec:
    player: int
    num_inputs: int
    num_actions: int
    payoff_bound: float  # rewards are divided by this
    device: str
    architecture: "Architecture | None" = None  # None stands for a perceptron

    @classmethod
    def of(
        cls, game: Game, player: int, device: str, architecture: "Architecture | None" = None
    ) -> "LearnerSpec":
        return cls(
            player, game.num_inputs, game.num_actions, game.payoff_bound, device, architecture
        )


@dataclass(frozen=True)
class PolicySpec:
    """The same, for a learner whose one network plays for several players."""

    players: tuple[int, ...]
    num_players: int  # in the game
    num_inputs: int
    num_actions: int
    device: str
    architecture: "Architecture | None" = None  # None stands for a perceptron
    payoff_offsets: tuple[float, ...] | None = None  # the game's, which its rewards already lack

    @classmethod
    def of(
        cls,
        game: Game,
        players: Sequence[int],
        device: str,
        architecture: "Architecture | None" = None,
    ) -> "PolicySpec":
        return cls(
            tuple(players),
            game.num_players,
            game.num_inputs,
            game.num_actions,
            device,
            architecture,
            game.payoff_offsets,
        )
