"""A bot as one player's strategy, which asks the bot as it plays."""

import numbers
from dataclasses import dataclass

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.errors import describe_error
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.observations import Observations, action_names
from psro_nfsp.policies.bots.bot import Bot
from psro_nfsp.policies.tables.rows import check_row, plain_row

NUM_SEEDS = 2**31 - 1  # OpenSpiel's bots take a seed of 32 bits
_MOST_LISTED = 10  # actions, in a message
_TOO_LARGE = "has to be shown states, which exact evaluation does not keep for a game this large"


@dataclass(frozen=True, eq=False)
class BotStrategy:
    bot: Bot
    obstacle: str = _TOO_LARGE  # why it is not a table

    @property
    def plays_one_at_a_time(self) -> bool:
        return self.bot.plays_one_at_a_time

    def no_table_error(self, advice: str = "distil the policy into networks first") -> InputError:
        return InputError(f"{self.bot.name} {self.obstacle}: {advice}")

    def play(self, observations: Observations) -> Floats:
        if observations.state is None:
            raise self.no_table_error()
        draws = observations.draws
        if draws is None:
            draws = np.random.default_rng().random(len(observations.rows))
        seeds = (draws * NUM_SEEDS).astype(int).tolist()

        probabilities = np.zeros(observations.legal.shape)
        for position, number in enumerate(observations.rows.tolist()):
            try:
                row = checked_answer(self.bot, observations.state(number), seeds[position])
            except Exception as error:
                player = observations.state(number).current_player()
                raise no_answer_error(self.bot, player, observations.key(number), error) from error
            for action, probability in row.items():
                probabilities[position, action] = probability
        return probabilities

    def table(self, tree: InfostateTree) -> Floats:
        raise self.no_table_error()


def checked_answer(bot: Bot, state: pyspiel.State, seed: int) -> dict[int, float]:
    """The positive probabilities, by action id. A bot may also call actions by their names."""
    legal = state.legal_actions()
    answer = bot.ask(state, seed)
    if isinstance(answer, numbers.Integral) and answer in legal:
        return {int(answer): 1.0}
    row = plain_row({answer: 1} if isinstance(answer, numbers.Integral | str) else answer)
    ids = {str(action): action for action in legal}
    if unknown := [text for text, share in row.items() if share and text not in ids]:
        names = action_names(state)
        ids |= {text: _action_named(text, names) for text in unknown}
    check_row(row, ids, "its answer")
    total = sum(row.values())
    return {ids[action]: share / total for action, share in row.items() if share}


def _action_named(text: str, names: dict[int, str]) -> int:
    """Case matters only if it tells two legal actions apart."""
    matches = [action for action, name in names.items() if name == text]
    if not matches:
        matches = [action for action, name in names.items() if name.casefold() == text.casefold()]
    if len(matches) == 1:
        return matches[0]
    listed = ", ".join(f"{action} ({name})" for action, name in list(names.items())[:_MOST_LISTED])
    more = ", and more" if len(names) > _MOST_LISTED else ""
    raise InputError(f"action {text} is not legal: the legal ones are {listed}{more}")


def no_answer_error(bot: Bot, player: int, key: str, error: Exception) -> InputError:
    cause = str(error) if isinstance(error, InputError) else describe_error(error)
    return InputError(
        f"{bot.name} has no answer in player {player}'s information state {key!r}: {cause}"
    )
