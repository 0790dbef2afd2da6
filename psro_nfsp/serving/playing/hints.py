"""What the policy would do in a decision, and what each move there is worth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.sequence_form import realization_plans, sequence_payoffs
from psro_nfsp.policies.policy import Policy
from psro_nfsp.serving.playing.decisions import Decision
from psro_nfsp.serving.playing.hand import plain_name


@dataclass(frozen=True)
class Hint:
    """One legal action. Both numbers depend only on what the player who is to move knows."""

    action: int
    name: str
    probability: float  # with which the policy takes it
    value: float | None  # see `action_values`; None where it is not known


class Adviser:
    """Gives hints for one policy. The values are computed when the first hint is asked for."""

    def __init__(self, policy: Policy, game: PlayableGame) -> None:
        self.policy = policy
        self.game = game

    def hints(self, state: pyspiel.State) -> list[Hint]:
        """Return a hint for each legal action of the player who is to move."""
        decision = Decision.at(self.game, state)
        probabilities = self.policy.action_probabilities(state)
        values = self._values_in(decision)
        return [
            Hint(action, plain_name(name), probabilities.get(action, 0.0), values.get(action))
            for action, name in decision.actions.items()
        ]

    def _values_in(self, decision: Decision) -> dict[int, float]:
        compiled = self.policy.game.tree
        if compiled is None or self.policy.bots:
            return {}
        tree = compiled.trees[decision.player]
        values = self._values[decision.player]
        row = tree.infostates.index(decision.infostate)
        return {
            int(tree.actions[sequence]): float(values[sequence])
            for sequence in tree.sequences(row)
            if not np.isnan(values[sequence])
        }

    @cached_property
    def _values(self) -> list[Floats]:
        game = self.policy.game.require_tree("its moves have no exact values")
        return action_values(game, self.policy.tables())


def action_values(game: CompiledTree, tables: list[Floats]) -> list[Floats]:
    """[P][S] The expected return of each action, if everyone then follows `tables` [P][S].

    This is the action's counterfactual value, divided by the probability that chance and the other
    players lead to its information state. It is NaN where they never do.
    """
    plans = realization_plans(game.trees, tables)
    values = []
    for player, (tree, table) in enumerate(zip(game.trees, tables, strict=True)):
        payoffs = sequence_payoffs(game.layout, game.payoffs[player], player, plans)
        endings = sequence_payoffs(game.layout, game.chance, player, plans)
        counterfactual_values = with_later_sequences(tree, table, payoffs)
        reach = with_later_sequences(tree, table, endings)
        unknown = np.full(tree.num_sequences, np.nan)
        values.append(np.divide(counterfactual_values, reach, out=unknown, where=reach > 0))
    return values


def with_later_sequences(tree: InfostateTree, table: Floats, immediate: Floats) -> Floats:
    """[S] Add to each sequence's number those of the sequences after it, weighted by `table`."""
    totals = immediate.copy()
    sequences = np.arange(1, tree.num_sequences)
    infostates = tree.infostate_of[sequences]
    depths = tree.depth[infostates]
    for depth in np.unique(depths)[::-1]:
        level = sequences[depths == depth]
        parents = tree.parent[tree.infostate_of[level]]
        np.add.at(totals, parents, table[level] * totals[level])
    return totals
