"""A person playing against a policy. `views/` decides how much of it they are shown."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import draw
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.observations import action_names
from psro_nfsp.policies.policy import Policy


def plain_name(name: str) -> str:
    """OpenSpiel's `universal_poker` has names such as "player=0 move=Call"."""
    return re.sub(r"^player=-?\d+ move=", "", name)


@dataclass(frozen=True)
class Move:
    """An action, and the state in which it was chosen."""

    state: pyspiel.State
    action: int

    @property
    def player(self) -> int | None:
        """The player who chose the action, or None for chance."""
        return None if self.state.is_chance_node() else int(self.state.current_player())

    @property
    def name(self) -> str:
        """What the game calls the action."""
        return plain_name(self.state.action_to_string(self.state.current_player(), self.action))


class Hand:
    """One episode, in which the person takes one seat and the policy takes all the others.

    Between calls, it is always the person's turn or the episode is over.
    """

    def __init__(
        self, game: PlayableGame, policy: Policy, seat: int, rng: np.random.Generator
    ) -> None:
        if not 0 <= seat < game.num_players:
            raise InputError(f"seat should be from 0 to {game.num_players - 1}, not {seat}")
        self.game = game
        self.policy = policy.drawn(rng)
        self.seat = seat
        self.rng = rng
        self.state = game.openspiel.new_initial_state()
        self.moves: list[Move] = []  # everyone's, including chance's
        self._play_until_persons_turn()

    def move(self, action: int) -> None:
        """Make the person's move, and then those of chance and the policy that follow it."""
        if action not in self.actions:
            raise InputError(f"{action} is not one of the legal actions {list(self.actions)}")
        self._apply(action)
        self._play_until_persons_turn()

    @property
    def is_over(self) -> bool:
        return bool(self.state.is_terminal())

    @property
    def policy_moves(self) -> list[Move]:
        return [move for move in self.moves if move.player not in (None, self.seat)]

    @property
    def actions(self) -> dict[int, str]:
        """The names of the person's legal actions, by id."""
        names = {} if self.is_over else action_names(self.state)
        return {action: plain_name(name) for action, name in names.items()}

    @property
    def view(self) -> str:
        """The person's information state. It is empty at the end, where many games define none."""
        return "" if self.is_over else self.game.reader.key(self.state, self.seat)

    @property
    def payoff(self) -> float | None:
        """The person's return, or None while the episode goes on."""
        return float(self.state.returns()[self.seat]) if self.is_over else None

    def _play_until_persons_turn(self) -> None:
        state = self.state
        while not state.is_terminal() and state.current_player() != self.seat:
            if state.is_chance_node():
                action = draw(dict(state.chance_outcomes()), self.rng)
            else:
                action = self.policy.choose_action(state, self.rng)
            self._apply(action)

    def _apply(self, action: int) -> None:
        self.moves.append(Move(self.state.clone(), action))
        self.state.apply_action(action)


def deal_hands(game: PlayableGame, policy: Policy, seat: int, seed: int | None) -> Iterator[Hand]:
    """Yield new hands without end, all drawn from one random stream."""
    rng = np.random.default_rng(seed)
    while True:
        yield Hand(game, policy, seat, rng)
