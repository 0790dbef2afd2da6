"""The size of the pot and the composition of the deck, read from a poker player's own view.

They are inputs of the scheduler in `heads.py`. They have the same meaning and the same width
in every poker game, so that a scheduler can move from one game to another.
"""

import functools
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.builtin import ranked_leduc
from psro_nfsp.games.game import Game
from psro_nfsp.games.names import parse_name
from psro_nfsp.games.observations import Observations

# The pot, in payoff bounds, and then the shares of the unseen cards that lie in the lowest, the
# middle and the highest third of the ranks.
NUM_POKER_FEATURES = 4

_ACPC_RANKS = "23456789TJQKA"
_POT = re.compile(r"\[Pot: (\d+)\]")
_CARDS = re.compile(r"\[(?:Private|Public): (\w*)\]")


@dataclass(frozen=True)
class PokerReader:
    """Reads one game's information state strings."""

    notation: Literal["kuhn", "leduc", "ranked_leduc", "acpc"]
    ranks: int
    suits: int
    ids_per_rank: int  # in Leduc's notation, consecutive card ids that share a rank
    payoff_bound: float

    def features(self, observations: Observations) -> Floats:
        """[n, NUM_POKER_FEATURES]"""
        distinct, positions = np.unique(observations.rows, return_inverse=True)
        rows = [_features(self, observations.key(row)) for row in distinct.tolist()]
        return np.array(rows, np.float32).reshape(-1, NUM_POKER_FEATURES)[positions]

    def pot_and_seen_ranks(self, infostate: str) -> tuple[int, list[int]]:
        if self.notation == "kuhn":  # such as "2pb". There is one player fewer than cards.
            antes = self.ranks - 1
            return antes + infostate.count("b"), [int(infostate.rstrip("pb"))]
        if self.notation == "ranked_leduc":
            return ranked_leduc.pot_and_seen_ranks(infostate)

        [pot] = _POT.findall(infostate)
        cards = _CARDS.findall(infostate)
        if self.notation == "leduc":
            return int(pot), [int(card) // self.ids_per_rank for card in cards]
        rank_letters = "".join(cards)[::2]  # each is followed by a suit
        return int(pot), [_ACPC_RANKS.index(letter) for letter in rank_letters]


def poker_reader(game: Game) -> PokerReader | None:
    """The reader of one of the poker games that we know, or None for any other game."""
    name = parse_name(game.name)

    def parameter(key: str, default: int) -> int:
        return int(str(name.parameters.get(key, default)))

    bound = float(game.payoff_bound)
    match name.short_name:
        case "kuhn_poker":
            return PokerReader("kuhn", game.num_players + 1, 1, 1, bound)
        case "leduc_poker":
            ids_per_rank = 1 if name.parameters.get("suit_isomorphism") else 2
            return PokerReader("leduc", game.num_players + 1, 2, ids_per_rank, bound)
        case "ranked_leduc":
            ranks = parameter("ranks", ranked_leduc.DEFAULT_RANKS)
            return PokerReader("ranked_leduc", ranks, ranked_leduc.CARDS_PER_RANK, 1, bound)
        case "universal_poker" if "gamedef" not in name.parameters:
            return PokerReader("acpc", parameter("numRanks", 6), parameter("numSuits", 4), 1, bound)
    return None


@functools.lru_cache(maxsize=100_000)
def _features(reader: PokerReader, infostate: str) -> tuple[float, ...]:
    pot, seen_ranks = reader.pot_and_seen_ranks(infostate)
    unseen_by_rank = reader.suits - np.bincount(seen_ranks, minlength=reader.ranks)
    thirds = (3 * (np.arange(reader.ranks) + 0.5) / reader.ranks).astype(int)
    unseen_by_third = np.bincount(thirds, unseen_by_rank, minlength=3)
    return pot / reader.payoff_bound, *(unseen_by_third / unseen_by_third.sum())
