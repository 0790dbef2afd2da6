import numpy as np
import pytest
from scipy import stats

from psro_nfsp import load_game
from psro_nfsp.games.factory import open_game
from psro_nfsp.games.sequence_form import greedy
from psro_nfsp.policies.behaviour import TabularBehaviour
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Table
from psro_nfsp.simulation.tabular_rollouts import play_tables
from tests.helpers import plans_of, playing, random_tables


def terminals_by_openspiel(state, players, reach=1.0):
    """(probability, returns, decisions) of each terminal history, depth first."""
    if state.is_terminal():
        yield reach, state.returns(), sum(move.player >= 0 for move in state.full_history())
        return
    if state.is_chance_node():
        moves = state.chance_outcomes()
    else:
        moves = players[state.current_player()][state.information_state_string()].items()
    for action, probability in moves:
        yield from terminals_by_openspiel(state.child(action), players, reach * probability)


def fits(counts, probabilities):
    """A chi-squared test, with the rare terminals counted together."""
    expected = probabilities * counts.sum()
    bins = np.where(expected < 10, np.argmax(expected), np.arange(len(counts)))
    observed, expected = np.bincount(bins, counts), np.bincount(bins, expected)
    return stats.chisquare(observed[expected > 0], expected[expected > 0]).pvalue > 1e-3


@pytest.mark.parametrize("name", ["kuhn_poker", "leduc_poker", "kuhn_poker(players=3)"])
def test_frequencies_match_exact_probabilities(name):
    game = open_game(name)
    tables = random_tables(game, 0)
    players = Policy(game, [Table(table) for table in tables]).to_dict()
    exact = terminals_by_openspiel(load_game(name).new_initial_state(), players)
    probabilities, returns, decisions = map(np.array, zip(*exact, strict=True))

    batch = play_tables(game.tree, playing(tables), 300_000, np.random.default_rng(0))
    counts = np.bincount(batch.terminals, minlength=len(probabilities))
    assert fits(counts, probabilities)
    assert not fits(counts, probabilities**1.2 / (probabilities**1.2).sum())
    assert np.array_equal(batch.returns.T, returns[batch.terminals])
    assert batch.decisions == decisions[batch.terminals].sum()


def test_a_member_is_drawn_once_an_episode(leduc):
    pure = [greedy(leduc.trees[0], random_tables(leduc, seed)[0]) for seed in (1, 2)]
    other = random_tables(leduc, 3)[1]
    behaviours = [TabularBehaviour(np.array(pure), np.array([0.3, 0.7])), *playing([other])]
    batch = play_tables(leduc.tree, behaviours, 100_000, np.random.default_rng(0))

    assert batch.members[0].mean() == pytest.approx(0.7, abs=0.005)
    plans = np.array([plans_of(leduc, [table, other])[0] for table in pure])
    assert plans[batch.members[0], leduc.tree.layout.sequences[0, batch.terminals]].all()
    assert batch.plans[0] == pytest.approx(0.3 * plans[0] + 0.7 * plans[1])
