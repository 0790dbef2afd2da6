import json
import math
import re

import pytest
from open_spiel.python.algorithms import exploitability

from psro_nfsp import InputError, blend, evaluate, load_game, load_policy
from psro_nfsp.evaluation.tournament import tournament
from psro_nfsp.serving.explanation import explain
from psro_nfsp.serving.playing.decisions import Decision
from tests.helpers import ROOT, TOO_LARGE, cli, large, tiny


def bold(situation):
    return math.log(3), {"Bet": 1}, "Always bet."


def timid(situation):
    return (0, {0: 1}, "Pass with the lowest card.") if situation.infostate == "0" else None


def faint(situation):
    return -3, {0: 1}, "Hardly matters."


@pytest.fixture
def uniform():
    return load_policy("uniform", "kuhn_poker")


def test_rules_mix_by_the_softmax_of_their_weights(uniform):
    rows = blend(uniform, [bold, timid]).to_dict()[0]
    assert rows["0"] == pytest.approx({0: 0.3 + 0.4 * 0.25, 1: 0.3 + 0.4 * 0.75})
    assert rows["1"] == pytest.approx({0: 0.3, 1: 0.7})
    assert blend(uniform, [timid], 0).to_dict()[0]["1"] == {0: 0.5, 1: 0.5}


def test_only_rules_above_a_twentieth_are_listed(uniform):
    decision = Decision(player=0, infostate="0", actions={0: "Pass", 1: "Bet"})
    found = explain(blend(uniform, [faint, timid, bold]), decision).reasons
    assert [(r.rule, r.action) for r in found] == [("bold", "Bet"), ("timid", "Pass")]
    assert found[0].weight == pytest.approx(3 / (4 + math.exp(-3)))


@pytest.mark.parametrize(
    ("game", "rules"),
    [
        ("kuhn_poker", "poker"),
        ("kuhn_poker(players=3)", "poker"),
        ("leduc_poker", "poker"),
        ("ranked_leduc(ranks=4)", "poker"),
        ("conjunction_masking", "masking"),
        ("conjunction_masking_scaled", "masking"),
    ],
)
def test_the_shipped_rules_give_distributions_that_beat_uniform_play(game, rules):
    policy = load_policy("uniform", game)
    bank = blend(policy, rules)
    sums = [sum(row.values()) for rows in bank.to_dict() for row in rows.values()]
    assert sums == pytest.approx([1] * len(sums))
    assert evaluate(bank).nash_conv < evaluate(policy).nash_conv


def test_eval_gives_the_exact_cost_of_a_users_rules(undisturbed, tmp_path):
    page = (ROOT / "docs/guide/using-a-policy.md").read_text()
    [source] = [code for code in re.findall(r"```python\n(.*?)```", page, re.S) if "RULES" in code]
    (rules := tmp_path / "rules.py").write_text(source)
    run = undisturbed(tiny("dcfr", game="kuhn_poker", iterations=200))
    found = json.loads(cli("eval", run, "--rules", rules, "--lambda", 0.5, "--json").stdout)
    bank = blend(load_policy(run), rules, 0.5).to_openspiel()
    theirs = exploitability.exploitability(load_game("kuhn_poker"), bank)
    assert found["exploitability"] == pytest.approx(theirs, abs=1e-9)
    assert found["exploitability"] > evaluate(run).exploitability
    _, line = cli("explain", run, "--rules", rules, "--history", "2,0").stdout.splitlines()
    assert line.split()[:5] == ["0", "2", "bet_the_king", "1.00", "Bet"]


def test_rules_in_a_large_game(undisturbed):
    def last_cell(situation):
        return 0, {max(situation.actions): 1}, ""

    policy = load_policy(undisturbed(large("psro-live", game=TOO_LARGE)))
    state = load_game(TOO_LARGE).new_initial_state()
    own, bank = policy.action_probabilities(state), blend(policy, [last_cell])
    expected = {action: 0.6 * p + 0.4 * (action == 11) for action, p in own.items()}
    assert bank.action_probabilities(state) == pytest.approx(expected, abs=1e-6)
    assert tournament("ab", [policy, bank], 20, 0).method == "sampled"


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((1, {0: 1}), r"should return \(weight"),
        ((math.nan, {0: 1}, ""), "finite number"),
        ((1, {0: 1}, "x" * 121), "at most 120"),
        ((1, {0: 0.5}, ""), "sum to 0.5"),
        ((1, {5: 1}, ""), "not one of the legal actions"),
        ((1, {0: -1, 1: 2}, ""), "not a probability"),
    ],
)
def test_a_faulty_rule_is_named(uniform, answer, message):
    def faulty(situation):
        return answer

    with pytest.raises(InputError, match=f"the rule faulty fails in player 0's .*{message}"):
        evaluate(blend(uniform, [faulty]))


@pytest.mark.parametrize(
    ("rules", "share", "message"),
    [("pokr", 0.6, "did you mean 'poker'"), ("masking", 0.6, "are for"), ("poker", 2, "share")],
)
def test_a_wrong_request_is_refused(uniform, rules, share, message):
    with pytest.raises(InputError, match=message):
        blend(uniform, rules, share)
