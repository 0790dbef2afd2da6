"""The faults that can show either within one subtree, or only when subtrees are merged."""

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.compiler import ImperfectRecallError


def imperfect_recall_error(name: str, player: int, key: str) -> ImperfectRecallError:
    return ImperfectRecallError(
        f"{name} has imperfect recall, so it cannot be evaluated exactly: player "
        f"{player} reaches information state {key!r} by different moves of their own"
    )


def different_actions_error(name: str, player: int, key: str) -> InputError:
    return InputError(
        f"{name} gives player {player} different legal actions within information state {key!r}"
    )
