"""The errors for two histories that share an information state but do not agree about it."""

from psro_nfsp.common.errors import InputError


class ImperfectRecallError(InputError):
    """A player forgets what they did or knew, so the game has no sequence form."""


def imperfect_recall_error(name: str, player: int, key: str) -> ImperfectRecallError:
    return ImperfectRecallError(
        f"{name} has imperfect recall, so it cannot be evaluated exactly: player "
        f"{player} reaches information state {key!r} by different moves of their own"
    )


def different_actions_error(name: str, player: int, key: str) -> InputError:
    return InputError(
        f"{name} gives player {player} different legal actions within information state {key!r}"
    )
