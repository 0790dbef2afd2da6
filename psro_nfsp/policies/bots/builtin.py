"""The bots that `bot:NAME` names."""

import ctypes
import functools
import logging
from collections.abc import Callable, Sequence

import pyspiel

from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.common.spelling import respell
from psro_nfsp.games.errors import hidden_errors
from psro_nfsp.games.observations import action_names
from psro_nfsp.games.poker.game import definition_of
from psro_nfsp.games.sources.adapter import AdaptedGame
from psro_nfsp.policies.bots.bot import Bot, original_rules
from psro_nfsp.policies.bots.names import BUILTIN_PREFIX
from psro_nfsp.policies.bots.poker import POKER_BOTS, PokerBot
from psro_nfsp.policies.bots.stepped import SteppedBot

logger = logging.getLogger(__name__)

_SIMULATIONS = 100  # of a search, for each move
_EXPLORATION = 2.0  # UCT's constant, for payoffs from -1 to 1
_SEARCH_MEGABYTES = 1_000
_CALLS = "call", "check"
_RAISES = "raise", "bet"


def _makers() -> dict[str, Callable[[str, pyspiel.Game], Bot]]:
    makers: dict[str, Callable[[str, pyspiel.Game], Bot]] = {
        "always_call": lambda name, game: _ByName(name, _CALLS),
        "always_raise": lambda name, game: _ByName(name, _RAISES + _CALLS),
        "mcts": _Search,
        "ismcts": _information_set_search,
        "simple_gin_rummy": _gin_rummy,
    }
    return makers | dict.fromkeys(pyspiel.roshambo_bot_names(), _Roshambo)


def builtin_names() -> list[str]:
    return list(dict.fromkeys([*_makers(), *POKER_BOTS]))


def builtin_bot(policy: str, game: pyspiel.Game) -> Bot | PokerBot:
    makers, names = _makers(), builtin_names()
    name = respell(policy[len(BUILTIN_PREFIX) :].strip(), names)
    if name not in names:
        raise InputError(unknown("bot", name, names))
    if name in POKER_BOTS and (definition := definition_of(game)):
        return PokerBot.named(name, definition)
    if name not in makers:
        raise InputError(f"{BUILTIN_PREFIX}{name} plays only our hold'em games and .game files")
    return makers[name](BUILTIN_PREFIX + name, game)


class _ByName(Bot):
    """It plays the first of these moves that is legal. Kuhn poker's Pass and Bet fit both bots."""

    is_seeded = True

    def __init__(self, name: str, preferred: Sequence[str]) -> None:
        self.name = name
        self.preferred = preferred

    def ask(self, state: pyspiel.State, seed: int) -> int:
        names = {action: name.lower() for action, name in action_names(state).items()}
        if list(names.values()) == ["pass", "bet"]:
            faces_bet = "b" in state.information_state_string()
            names = {0: "fold", 1: "call"} if faces_bet else {0: "check", 1: "bet"}
        for word in self.preferred:
            for action, name in names.items():
                if word in name:
                    return action
        raise ValueError(f"no move is called {' or '.join(self.preferred)}")


class _Search(Bot):
    """OpenSpiel's Monte Carlo tree search, with random rollouts."""

    is_seeded = True
    gives_probabilities = False

    def __init__(self, name: str, game: pyspiel.Game) -> None:
        self.name = name
        if game.get_type().information != pyspiel.GameType.Information.PERFECT_INFORMATION:
            logger.warning("%s sees what is hidden from its player, but bot:ismcts does not", name)

    def ask(self, state: pyspiel.State, seed: int) -> int:
        game = state.get_game()
        evaluator = pyspiel.RandomRolloutEvaluator(1, seed)
        exploration = _EXPLORATION * game.max_utility()
        search = pyspiel.MCTSBot(
            game, evaluator, exploration, _SIMULATIONS, _SEARCH_MEGABYTES, True, seed, False
        )
        return int(search.step(state))


def _information_set_search(name: str, game: pyspiel.Game) -> Bot:
    """It would crash the process in a game that cannot resample, so that is tried first."""
    state = game.new_initial_state()
    while state.is_chance_node():
        state.apply_action(state.legal_actions()[0])
    refusal = InputError(f"{name} has to resample hidden information, which this game cannot do")
    if isinstance(game, AdaptedGame):
        raise refusal
    try:
        with hidden_errors():
            state.resample_from_infostate(state.current_player(), lambda: 0.5)
    except pyspiel.SpielError:
        raise refusal from None
    return SteppedBot(name, _make_information_set_search)


def _make_information_set_search(game: pyspiel.Game, player: int, seed: int) -> pyspiel.Bot:
    evaluator = pyspiel.RandomRolloutEvaluator(1, seed)
    return pyspiel.ISMCTSBot(seed, evaluator, _EXPLORATION * game.max_utility(), _SIMULATIONS)


def _gin_rummy(name: str, game: pyspiel.Game) -> Bot:
    if game.get_type().short_name != "gin_rummy":
        raise InputError(f"{name} plays only gin_rummy")
    return SteppedBot(name, _make_gin_rummy)


def _make_gin_rummy(game: pyspiel.Game, player: int, seed: int) -> pyspiel.Bot:
    return pyspiel.make_simple_gin_rummy_bot(game.get_parameters(), player)


class _Roshambo(SteppedBot):
    """A bot of the International RoShamBo Programming Competitions."""

    is_seeded = True

    def __init__(self, name: str, game: pyspiel.Game) -> None:
        throws = _throws(original_rules(game.new_initial_state()))
        if throws is None or throws > pyspiel.ROSHAMBO_NUM_THROWS:
            raise InputError(
                f"{name} plays only up to {pyspiel.ROSHAMBO_NUM_THROWS:,} rounds of "
                "rock-paper-scissors: use --game roshambo"
            )
        make = functools.partial(_make_roshambo, name.removeprefix(BUILTIN_PREFIX))
        super().__init__(name, make, rules_of=functools.partial(_repeated_game, throws))

    def ask(self, state: pyspiel.State, seed: int) -> int:
        """These bots all draw from the C library's one generator."""
        _c_library().srandom(seed)
        return super().ask(state, seed)


def _throws(game: pyspiel.Game) -> int | None:
    """The number of rounds, if the game is repeated rock-paper-scissors."""
    short_name = game.get_type().short_name
    parameters = game.get_parameters()
    if short_name == "roshambo":
        return int(parameters["throws"])
    if short_name == "repeated_game" and parameters["stage_game"]["name"] == "matrix_rps":
        return int(parameters["num_repetitions"])
    return None


def _make_roshambo(name: str, game: pyspiel.Game, player: int, seed: int) -> pyspiel.Bot:
    return pyspiel.make_roshambo_bot(player, name)


def _repeated_game(throws: int, state: pyspiel.State) -> pyspiel.Game:
    return pyspiel.load_game(f"repeated_game(stage_game=matrix_rps(),num_repetitions={throws})")


@functools.cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL(None)
