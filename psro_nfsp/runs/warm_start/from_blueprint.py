"""Starting a table of regrets from a blueprint, or from a policy that has no regrets."""

from pathlib import Path

from psro_nfsp.algorithms.base import Algorithm, TabularRegretAlgorithm
from psro_nfsp.common.errors import InputError
from psro_nfsp.equilibrium.exploitability import evaluate_tables
from psro_nfsp.games.game import Game
from psro_nfsp.policies.files.storage import open_policy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Table
from psro_nfsp.policies.tables.growing_table import GrowingTable
from psro_nfsp.runs.warm_start.base import WarmStart

_REGRET_SCALE = 0.01  # of the largest payoff
_MAX_HEAD_START = 10**6
_SAMPLED_HEAD_START = 300  # iterations; a sampled learner may not measure the policy exactly


class FromBlueprint(WarmStart):
    def __init__(self, source: Path, game: Game, is_exact: bool) -> None:
        """`is_exact` says that the algorithm is an exact solver, and samples nothing."""
        policy = open_policy(source, game, whole=True)
        self.strategies = _strategy_tables(policy)
        if not self.strategies and isinstance(policy.strategies[0], Table):
            raise InputError(f"init_from: the table in {source} has no information state strings")
        if not self.strategies:
            raise InputError(f"init_from: {source} holds networks, not a table")
        if policy.training.regrets:
            self.regrets = policy.training.regrets
            self.iterations = policy.training.iterations or 1
            return

        # With regrets in proportion to a policy, regret matching plays as that policy does.
        self.iterations = _worth_in_iterations(policy) if is_exact else _SAMPLED_HEAD_START
        self.regrets = [
            table.scaled(_REGRET_SCALE * game.payoff_bound) for table in self.strategies
        ]

    def apply(self, algorithm: Algorithm) -> None:
        assert isinstance(algorithm, TabularRegretAlgorithm), "its config says it has regret tables"
        algorithm.start_from(self.strategies, self.regrets, self.iterations)


def _strategy_tables(policy: Policy) -> list[GrowingTable]:
    if policy.game.tree:
        pairs = zip(policy.trees, policy.tables(), strict=True)
        return [GrowingTable.from_sequences(tree, table) for tree, table in pairs]
    return [table.normalized() for table in policy.strategies if isinstance(table, GrowingTable)]


def _worth_in_iterations(policy: Policy) -> int:
    """How many iterations the policy counts as in the average: the better it is, the more.

    Its share of the exploitability after t iterations is then at most the largest payoff over t,
    which falls faster than the regrets do. So a poor policy holds nothing back.
    """
    game = policy.game
    tree = game.require_tree("it cannot use a blueprint")
    exploitability = evaluate_tables(tree, policy.tables()).exploitability
    least_exploitability = game.payoff_bound / _MAX_HEAD_START
    return max(int(game.payoff_bound / max(exploitability, least_exploitability)), 1)
