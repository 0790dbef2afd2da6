import numpy as np
import pytest

import psro_nfsp
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.placement import LocalPlacement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.evaluation.bound import Bound, highest_bound
from psro_nfsp.evaluation.matches import exact_returns
from psro_nfsp.evaluation.poker.last_round import last_round_gain
from psro_nfsp.evaluation.poker.local_best_response import local_response_return
from psro_nfsp.evaluation.poker.range_hand import RangeHand
from psro_nfsp.games.assembly import live_game
from psro_nfsp.games.factory import fastest_form, open_game, poker_rules
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.policies.files.storage import open_policy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture
from tests.games.poker.definitions import LEDUC, ONE_CARD, random_network, write
from tests.helpers import cli


def uncompiled(name):
    return fastest_form(live_game(PlayableGame(name)))


def mixed_policy(game):
    members = [random_network(game, seed, scale=0.6) for seed in range(2)]
    return Policy(game, [Mixture(members, np.array([0.4, 0.6]))] * 2)


def scores(score, policy, deals):
    arguments = poker_rules(policy.game), policy.behaviours()
    seeds = [derive_seed(number) for number in range(deals)]
    return np.array([[score(*arguments, seat, seed) for seed in seeds] for seat in range(2)])


def assert_unbiased(samples, exact):
    assert abs(samples.mean() - exact) <= 3.5 * samples.std() / np.sqrt(len(samples)) + 1e-6


def test_a_hand_over_ranges_has_the_exact_mean(tmp_path):
    def own_return(definition, behaviours, seat, seed):
        hand = RangeHand(definition, behaviours, seat, seed)
        hand.play(RangeHand.own_strategies, definition.num_rounds)
        return hand.payoff()

    policy = mixed_policy(uncompiled(write(tmp_path, LEDUC | {"numHoleCards": 2, "numSuits": 3})))
    first, second = scores(own_return, policy, 1_000)
    assert first == pytest.approx(-second)
    assert_unbiased(first, psro_nfsp.evaluate(policy).values[0])


def test_in_one_round_the_last_rounds_gain_is_the_exact_figure(tmp_path):
    keys = ONE_CARD | {"numSuits": 3, "numHoleCards": 2, "maxRaises": 3}
    policy = mixed_policy(uncompiled(write(tmp_path, keys)))
    gains = scores(last_round_gain, policy, 1)
    assert gains.sum() == pytest.approx(psro_nfsp.evaluate(policy).nash_conv, abs=1e-6)


def test_so_is_its_mean_if_the_first_round_has_no_choice(tmp_path):
    keys = LEDUC | {"numHoleCards": 2, "numSuits": 3, "maxRaises": "0 2"}
    policy = mixed_policy(uncompiled(write(tmp_path, keys)))
    gains = scores(last_round_gain, policy, 300).sum(axis=0)
    assert_unbiased(gains, psro_nfsp.evaluate(policy).nash_conv)


def test_the_local_response_is_the_best_one_if_a_caller_meets_one_bet(tmp_path):
    keys = LEDUC | {"numHoleCards": 2, "numSuits": 3, "maxRaises": "0 1"}
    policy = open_policy("bot:always_call", uncompiled(write(tmp_path, keys)))
    wins = scores(local_response_return, policy, 400).sum(axis=0)
    assert_unbiased(wins, psro_nfsp.evaluate(policy).nash_conv)
    assert wins.mean() > 1


def test_the_local_response_bluffs_a_player_who_folds():
    policy = open_policy("bot:tight", "nolimit_holdem(ranks=6)")
    assert scores(local_response_return, policy, 30).mean() > 20


def test_duplicate_deals_take_out_the_luck_of_the_cards():
    game = open_game("flop_holdem(ranks=4)")
    pair = [open_policy(name, game) for name in ("bot:raise_pairs", "bot:always_call")]
    ours, theirs = (policy.behaviours()[0] for policy in pair)
    rollouts = Rollouts(LocalPlacement(), game)
    first = rollouts.returns([ours, theirs], 5_000, derive_seed(0), is_duplicate=True)[0]
    second = rollouts.returns([theirs, ours], 5_000, derive_seed(0), is_duplicate=True)[1]
    assert (np.sign(first) == -np.sign(second)).all()
    assert_unbiased(first + second, exact_returns(game, pair)[:, 0, 1].sum())


def test_a_noisy_method_does_not_win_by_luck():
    bounds = {"noisy": Bound(9, -1, 19, 5), "sure": Bound(5, 4, 6, 0.5)}
    method, bound = highest_bound(bounds)
    assert (method, bound.estimate) == ("sure", 5)
    assert 3.5 < bound.low < 4


@pytest.mark.slow
def test_the_highest_bound_finds_most_of_the_exact_figure():
    arguments = "bot:raise_pairs", "flop_holdem(ranks=4)"
    exact = psro_nfsp.evaluate(*arguments).exploitability
    bound = psro_nfsp.evaluate(*arguments, approximate=True, episodes=10_000)
    assert {"local best response", "bot:tight", "exact last round"} < bound.by_method.keys()
    assert bound.exploitability == bound.by_method[bound.found_by]["exploitability"]
    assert bound.interval[0] < exact < bound.exploitability / 0.8


@pytest.mark.slow
def test_six_players_are_bounded_by_the_learned_response_and_the_bots():
    arguments = "bot:tight --game limit_holdem(players=6) --approximate --episodes 300"
    printed = cli("eval", *arguments.split()).stdout
    assert "In mbb/g, NashConv is at least" in printed
    assert "bot:always_raise" in printed
    assert "local best response" not in printed
