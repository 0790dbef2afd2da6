"""A person against a policy. They are shown their own information state, and nothing else."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.live import LiveGame
from psro_nfsp.games.observations import action_names
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.episode_record import draw


class Hand:
    """One episode, which always stands at the person's turn or at its end."""

    def __init__(self, game: LiveGame, policy: Policy, seat: int, rng: np.random.Generator) -> None:
        if not 0 <= seat < game.num_players:
            raise InputError(f"seat should be from 0 to {game.num_players - 1}, not {seat}")
        self.game, self.policy, self.seat, self.rng = game, policy, seat, rng
        self.state = game.openspiel.new_initial_state()
        self.others: list[tuple[pyspiel.State, int]] = []  # the policy's decisions
        self._advance()

    def _advance(self) -> None:
        state = self.state
        while not state.is_terminal() and state.current_player() != self.seat:
            if state.is_chance_node():
                state.apply_action(draw(dict(state.chance_outcomes()), self.rng))
            else:
                self.others.append(
                    (state.clone(), draw(self.policy.action_probabilities(state), self.rng))
                )
                state.apply_action(self.others[-1][1])

    def move(self, action: int) -> None:
        if action not in self.actions:
            raise InputError(f"{action} is not one of the legal actions {[*self.actions]}")
        self.state.apply_action(action)
        self._advance()

    @property
    def actions(self) -> dict[int, str]:
        return {} if self.state.is_terminal() else action_names(self.state)

    @property
    def view(self) -> str:
        """Empty at the end, where many games define no information state."""
        return "" if self.state.is_terminal() else self.game.view.key(self.state, self.seat)

    @property
    def payoff(self) -> float | None:
        return float(self.state.returns()[self.seat]) if self.state.is_terminal() else None


def read_move(text: str, actions: dict[int, str]) -> int | None:
    """By id, by name, or by the start of one name alone."""
    text = text.strip().casefold()
    tests: list[Callable[[Any, str], bool]] = [
        lambda action, name: text == str(action),
        lambda action, name: text == name,
        lambda action, name: not text.isdecimal() and name.startswith(text),
    ]
    for test in tests if text else ():
        if found := [action for action, name in actions.items() if test(action, name.casefold())]:
            return found[0] if len(found) == 1 else None
    return None


def state_after(game: LiveGame, history: list[int]) -> pyspiel.State:
    """The decision that a list of action ids, chance's included, leads to."""
    state = game.openspiel.new_initial_state()
    for position, action in enumerate(history):
        if action not in (legal := state.legal_actions()):
            choice = f"the legal ones are {legal[:50]}" if legal else "the game is over"
            raise InputError(f"action {action} at position {position} is illegal: {choice}")
        state.apply_action(action)
    if state.current_player() < 0:
        whose = "the game is over" if state.is_terminal() else "it is chance's turn"
        raise InputError(f"no player is to move after it: {whose}")
    return state


def hands(game: LiveGame, policy: Policy, seat: int, seed: int | None) -> Iterator[Hand]:
    rng = np.random.default_rng(seed)
    while True:
        yield Hand(game, policy, seat, rng)
