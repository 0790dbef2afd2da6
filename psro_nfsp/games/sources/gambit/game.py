"""A Gambit file as an OpenSpiel game."""

from dataclasses import dataclass, field
from pathlib import Path

import pyspiel

from psro_nfsp.common.files import read_text
from psro_nfsp.games.sources.gambit.efg import read_efg
from psro_nfsp.games.sources.gambit.nfg import read_nfg
from psro_nfsp.games.sources.gambit.tokens import Tokens
from psro_nfsp.games.sources.gambit.tree import Infoset, Node, Payoffs
from psro_nfsp.games.sources.wrapper import source_parameters, with_source

MAX_BYTES = 50_000_000
_SUM_TOLERANCE = 1e-9  # on the sum of the players' payoffs, relative to the largest payoff

GameType = pyspiel.GameType


def load_gambit(path: Path, name: str) -> pyspiel.Game:
    """Read a file in the format that its first word names. The game still needs the adapter."""
    tokens = Tokens(read_text(path, MAX_BYTES), filename=str(path))
    if tokens.take_keyword("EFG", "NFG") == "EFG":
        return TreeGame(read_efg(tokens), name)
    return TreeGame(read_nfg(tokens), name)


@dataclass
class _TreeSummary:
    """What OpenSpiel wants a game to declare, and a Gambit file leaves to be found in its tree."""

    terminal_payoffs: set[Payoffs] = field(default_factory=set)
    max_actions: int = 1
    max_chance_outcomes: int = 0
    depth: int = 0


def _summarize(root: Node) -> _TreeSummary:
    summary = _TreeSummary()
    level = [root]
    while level:
        for node in level:
            if node.infoset is None:
                summary.terminal_payoffs.add(node.payoffs)
            elif node.infoset.is_chance:
                summary.max_chance_outcomes = max(summary.max_chance_outcomes, len(node.children))
            else:
                summary.max_actions = max(summary.max_actions, len(node.children))
        level = [child for node in level for child in node.children]
        if level:
            summary.depth += 1
    return summary


def _classify_utility(
    terminal_payoffs: set[Payoffs], tolerance: float
) -> tuple[pyspiel.GameType.Utility, float | None]:
    """Return whether the game is zero-, constant- or general-sum, and its sum if it has one."""
    sums = [sum(payoffs) for payoffs in terminal_payoffs]
    if max(abs(total) for total in sums) <= tolerance:
        return GameType.Utility.ZERO_SUM, 0.0
    if max(sums) - min(sums) <= tolerance:
        return GameType.Utility.CONSTANT_SUM, max(sums)
    return GameType.Utility.GENERAL_SUM, None


class TreeGame(pyspiel.Game):
    """The game that is played on a tree."""

    def __init__(self, root: Node, name: str) -> None:
        self.root = root
        num_players = len(root.payoffs)
        summary = _summarize(root)
        min_utility = min(min(payoffs) for payoffs in summary.terminal_payoffs)
        max_utility = max(max(payoffs) for payoffs in summary.terminal_payoffs)
        tolerance = _SUM_TOLERANCE * max(-min_utility, max_utility)
        utility, utility_sum = _classify_utility(summary.terminal_payoffs, tolerance)

        game_type = GameType(
            short_name="gambit",
            long_name="A Gambit file",
            dynamics=GameType.Dynamics.SEQUENTIAL,
            chance_mode=GameType.ChanceMode.EXPLICIT_STOCHASTIC,
            information=GameType.Information.IMPERFECT_INFORMATION,
            utility=utility,
            reward_model=GameType.RewardModel.TERMINAL,
            max_num_players=num_players,
            min_num_players=num_players,
            provides_information_state_string=True,
            provides_information_state_tensor=False,
            provides_observation_string=False,
            provides_observation_tensor=False,
        )
        game_info = pyspiel.GameInfo(
            num_distinct_actions=summary.max_actions,
            max_chance_outcomes=summary.max_chance_outcomes,
            num_players=num_players,
            min_utility=min_utility,
            max_utility=max_utility,
            utility_sum=utility_sum,
            max_game_length=summary.depth,
        )
        super().__init__(with_source(game_type, "gambit"), game_info, source_parameters(name))

    def new_initial_state(self) -> "_State":
        return _State(self.root)


class _State:
    """A place in the tree. The adapter adds the history and the rest of `pyspiel.State`."""

    def __init__(self, node: Node) -> None:
        self.node = node

    @property
    def infoset(self) -> Infoset:
        assert self.node.infoset is not None, "the game is over"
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
        """Return the action's label, or its position counted from 1 if the label is blank."""
        return self.infoset.actions[action] or str(action + 1)

    def information_state_string(self, player: int) -> str:
        """Gambit gives players an information set only where they move. Elsewhere this is empty."""
        infoset = self.node.infoset
        if infoset is None or infoset.player != player:
            return ""
        return infoset.key

    def returns(self) -> Payoffs:
        return self.node.payoffs
