"""Bots that follow an episode from its start, as a `pyspiel.Bot` does."""

import inspect
import weakref
from collections.abc import Callable
from typing import Any

import pyspiel

from psro_nfsp.policies.bots.bot import Bot, Maker, original_rules

RulesOf = Callable[[pyspiel.State], pyspiel.Game]


class SteppedBot(Bot):
    """Each seat of each episode gets a new object, unless one object `is_reused`.

    A reused object is restarted between episodes, so it can follow only one at a time.
    """

    gives_probabilities = False

    def __init__(
        self, name: str, make: Maker, is_reused: bool = False, rules_of: RulesOf = original_rules
    ) -> None:
        self.name = name
        self.make = make
        self.plays_one_at_a_time = is_reused
        self.rules_of = rules_of
        self._reused: dict[int, Any] = {}  # by player
        self._seats: dict[tuple[int, int], _Seat] = {}  # by the id of the state, and the player

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_reused": {}, "_seats": {}}

    def ask(self, state: pyspiel.State, seed: int) -> int:
        """A simulator keeps one state object for each episode, which tells the episodes apart."""
        history = state.history()
        key = id(state), state.current_player()
        seat = self._seats.get(key)
        if seat is None:
            weakref.finalize(state, self._seats.pop, key, None)
        if seat is None or not seat.leads_to(history):
            seat = self._seats[key] = self._new_seat(state, seed)
        return seat.choose(history)

    def _new_seat(self, state: pyspiel.State, seed: int) -> "_Seat":
        game = self.rules_of(state)
        player = state.current_player()
        if not self.plays_one_at_a_time:
            return _Seat(self.make(game, player, seed), game, player)
        if player not in self._reused:
            self._reused[player] = self.make(game, player, seed)
        bot = self._reused[player]
        for key, seat in list(self._seats.items()):
            if seat.bot is bot:
                self._seats.pop(key, None)
        return _Seat(bot, game, player)


def restart_method(bot: object) -> str | None:
    """The name of the method with which a bot that was written in Python begins an episode."""
    methods = "restart", "restart_at"
    return next(
        (name for name in methods if inspect.isfunction(getattr(type(bot), name, None))), None
    )


class _Seat:
    """One bot in one episode. It is told of every move as OpenSpiel's own loop would tell it."""

    def __init__(self, bot: Any, game: pyspiel.Game, player: int) -> None:
        self.bot = bot
        self.player = player
        self.state = game.new_initial_state()
        self.history: list[int] = []  # of the turn-based episode, as far as the bot has followed it
        self.simultaneous: dict[int, int] = {}  # the choices so far in a simultaneous move
        self.choice: int | None = None  # the bot's, in `state`
        if restart_method(bot) == "restart_at":
            bot.restart_at(self.state)
        elif hasattr(bot, "restart"):
            bot.restart()

    def leads_to(self, history: list[int]) -> bool:
        return history[: len(self.history)] == self.history

    def choose(self, history: list[int]) -> int:
        for action in history[len(self.history) :]:
            self._follow(action)
        self.history = history
        if self.choice is None:
            self.choice = self.bot.step(self.state)
        return self.choice

    def _follow(self, action: int) -> None:
        state = self.state
        if not state.is_simultaneous_node():
            mover = state.current_player()
            if mover == self.player:
                self._catch_up(action)
            elif hasattr(self.bot, "inform_action"):
                self.bot.inform_action(state, mover, action)
            state.apply_action(action)
            return

        players = range(state.num_players())
        movers = [player for player in players if state.legal_actions(player)]
        self.simultaneous[movers[len(self.simultaneous)]] = action
        if len(self.simultaneous) < len(movers):
            return
        actions = [self.simultaneous.get(player, 0) for player in players]
        if self.player in movers:
            self._catch_up(actions[self.player])
        if hasattr(self.bot, "inform_actions"):
            self.bot.inform_actions(state, actions)
        state.apply_actions(actions)
        self.simultaneous = {}

    def _catch_up(self, own_action: int) -> None:
        """A bot that is asked in the middle of an episode has to take its earlier turns first."""
        if self.choice is None:
            if hasattr(self.bot, "provides_force_action") and self.bot.provides_force_action():
                self.bot.force_action(self.state, own_action)
            else:
                self.bot.step(self.state)
        self.choice = None
