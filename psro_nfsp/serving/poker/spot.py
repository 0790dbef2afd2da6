"""A spot: the betting and the board up to a player's decision."""

import re
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.poker.betting import NOBODY, ROUND, TO_ACT, betting_of
from psro_nfsp.games.poker.definition import CALL, FOLD, RAISE, Definition

_MOVE = re.compile(r"r\d*|.")
_LISTED_MOVES = 12


@dataclass(frozen=True)
class Spot:
    definition: Definition
    betting: str  # as the ACPC writes it
    board: list[int]
    states: list[Ints]  # of the betting, before each action and after the last
    actions: list[int]

    @property
    def player(self) -> int:
        return int(self.states[-1][TO_ACT])

    def action_names(self) -> dict[int, str]:
        """The plain words for the legal actions."""
        betting = betting_of(self.definition)
        state = self.states[-1]
        [legal] = betting.legal_actions(state[None])
        names = {FOLD: "fold", CALL: "call" if legal[FOLD] else "check"}
        for action in range(RAISE, len(legal)):
            amount = f" to {betting.raise_amount(state, action)}"
            names[action] = "raise" + ("" if self.definition.is_limit else amount)
        return {action: name for action, name in names.items() if legal[action]}

    def __str__(self) -> str:
        text = f"Player {self.player} " + (f"after {self.betting}" if self.betting else "opens")
        cards = " ".join(map(self.definition.card_name, self.board))
        return f"{text}, on {cards}" if cards else text


def read_spot(definition: Definition, betting_text: str, board_text: str) -> Spot:
    """The betting may leave out its slashes, and may have k for a check and b for a bet."""
    betting = betting_of(definition)
    typed = "".join(betting_text.lower().split()).replace("k", "c").replace("b", "r")
    states = [betting.initial_state()]
    actions = []
    written = ""
    for move in _MOVE.findall(typed.replace("/", "")):
        state = states[-1]
        if state[TO_ACT] == NOBODY:
            break
        legal = np.flatnonzero(betting.legal_actions(state[None])).tolist()
        by_letters = {betting.letters(state, action): action for action in legal}
        if move not in by_letters:
            listed = ", ".join([*by_letters][:_LISTED_MOVES])
            more = " and so on" if len(legal) > _LISTED_MOVES else ""
            where = f"after {written!r}" if written else "at first"
            raise InputError(f"{move!r} is not legal {where}: the moves are {listed}{more}")
        actions.append(by_letters[move])
        states.append(betting.after(state, actions[-1]))
        written += move + "/" * int(states[-1][ROUND] - state[ROUND])

    if states[-1][TO_ACT] == NOBODY:
        raise InputError(f"nobody is to act, as the betting is over after {written.rstrip('/')!r}")
    if "/" in typed and typed not in (written, written.removesuffix("/")):
        raise InputError(f"the rounds do not end where {betting_text!r} says: it is {written!r}")
    board = definition.read_cards(board_text)
    needed = sum(definition.board_cards[: states[-1][ROUND] + 1])
    if len(board) != needed:
        raise InputError(
            f"the board should have {needed} cards after the betting {written!r}, not {len(board)}"
        )
    return Spot(definition, written, board, states, actions)
