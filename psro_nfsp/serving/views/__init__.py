"""What a person is shown of a hand: what they were allowed to see, and everything at its end."""

from psro_nfsp.games.names import parse_name
from psro_nfsp.games.poker.game import definition_of
from psro_nfsp.games.sources.adapter import is_seeded
from psro_nfsp.serving.playing.hand import Hand
from psro_nfsp.serving.views.base import View
from psro_nfsp.serving.views.boards import DarkHexView, PhantomTicTacToeView
from psro_nfsp.serving.views.cards import KuhnView, LeducView
from psro_nfsp.serving.views.deduction import DeducedView
from psro_nfsp.serving.views.dice import LiarsDiceView
from psro_nfsp.serving.views.holdem import HoldemView
from psro_nfsp.serving.views.open_games import OpenBettingView, PerfectInformationView

_VIEWS: dict[str, type[View]] = {
    "kuhn_poker": KuhnView,
    "leduc_poker": LeducView,
    "liars_dice": LiarsDiceView,
    "dark_hex": DarkHexView,
    "phantom_ttt": PhantomTicTacToeView,
    "universal_poker": OpenBettingView,
}


def view_of(hand: Hand) -> View:
    """Return the view that fits the hand's game."""
    game_type = hand.game.openspiel.get_type()
    if definition_of(hand.game.openspiel):
        return HoldemView(hand)
    if parse_name(hand.game.name).path:  # a user's game may have any name, and misstate its type
        return DeducedView(hand)
    if is_seeded(hand.game.openspiel):  # its first moves are a seed, which foretells all chance
        return DeducedView(hand)
    if game_type.short_name in _VIEWS:
        return _VIEWS[game_type.short_name](hand)
    if game_type.information == game_type.Information.PERFECT_INFORMATION:
        return PerfectInformationView(hand)
    return DeducedView(hand)
