"""A Gambit file as an OpenSpiel game."""

from pathlib import Path

import pyspiel

from psro_nfsp.common.files import read_text
from psro_nfsp.games.sources.gambit.efg import read_efg
from psro_nfsp.games.sources.gambit.nfg import read_nfg
from psro_nfsp.games.sources.gambit.tokens import Tokens
from psro_nfsp.games.sources.gambit.tree import Infoset, Node

MAX_BYTES = 50_000_000

GameType = pyspiel.GameType


def load_gambit(path: Path) -> pyspiel.Game:
    tokens = Tokens(read_text(path, MAX_BYTES), str(path))
    read = read_efg if tokens.word("EFG", "NFG") == "EFG" else read_nfg
    return _Game(read(tokens))


class _Game(pyspiel.Game):
    def __init__(self, root: Node) -> None:
        self.root = root
        payoffs, widths, depth = set(), {True: 0, False: 1}, -1  # widths: at chance, at players
        level = [root]
        while level:
            for node in level:
                if infoset := node.infoset:
                    widths[infoset.is_chance] = max(widths[infoset.is_chance], len(node.children))
                else:
                    payoffs.add(node.payoffs)
            level, depth = [child for node in level for child in node.children], depth + 1

        low, high = min(map(min, payoffs)), max(map(max, payoffs))
        sums, slack = [sum(entry) for entry in payoffs], 1e-9 * max(-low, high)
        utility, total = GameType.Utility.GENERAL_SUM, None
        if max(map(abs, sums)) <= slack:
            utility, total = GameType.Utility.ZERO_SUM, 0.0
        elif max(sums) - min(sums) <= slack:
            utility, total = GameType.Utility.CONSTANT_SUM, max(sums)

        players = len(root.payoffs)
        kind = GameType(
            short_name="gambit",
            long_name="A Gambit file",
            dynamics=GameType.Dynamics.SEQUENTIAL,
            chance_mode=GameType.ChanceMode.EXPLICIT_STOCHASTIC,
            information=GameType.Information.IMPERFECT_INFORMATION,
            utility=utility,
            reward_model=GameType.RewardModel.TERMINAL,
            max_num_players=players,
            min_num_players=players,
            provides_information_state_string=True,
            provides_information_state_tensor=False,
            provides_observation_string=False,
            provides_observation_tensor=False,
        )
        info = pyspiel.GameInfo(
            num_distinct_actions=widths[False],
            max_chance_outcomes=widths[True],
            num_players=players,
            min_utility=low,
            max_utility=high,
            utility_sum=total,
            max_game_length=depth,
        )
        super().__init__(kind, info, {})

    def new_initial_state(self) -> "_State":
        return _State(self.root)


class _State:
    """Only a place in the tree. The adapter adds the history, and the rest of OpenSpiel's State."""

    def __init__(self, node: Node) -> None:
        self.node = node

    @property
    def infoset(self) -> Infoset:
        assert self.node.infoset, "the game is over"
        return self.node.infoset

    def clone(self) -> "_State":
        return _State(self.node)

    def is_terminal(self) -> bool:
        return self.node.infoset is None

    def current_player(self) -> int:
        return self.infoset.player

    def legal_actions(self) -> range:
        return range(len(self.node.children))

    def chance_outcomes(self) -> list[tuple[int, float]]:
        return list(enumerate(self.infoset.probabilities))

    def apply_action(self, action: int) -> None:
        self.node = self.node.children[action]

    def action_to_string(self, action: int) -> str:
        return self.infoset.actions[action] or str(action + 1)

    def information_state_string(self, player: int) -> str:
        """Gambit gives a player an information set only where they move."""
        infoset = self.node.infoset
        return infoset.key if infoset and infoset.player == player else ""

    def returns(self) -> tuple[float, ...]:
        return self.node.payoffs
