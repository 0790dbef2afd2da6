"""`analyse`, from files and policies to its page."""

import csv
import json

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from scipy.stats import binomtest

from psro_nfsp import InputError, analyse, load_policy, tournament, train
from psro_nfsp.evaluation.analysis import playing
from psro_nfsp.policies.policy import Policy
from tests.browser import browsing
from tests.helpers import as_if_large, cli, random_network, random_tables, read_json, tiny


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text)
        return tmp_path / "table.csv"

    return write


def log_of(*matches):
    return "first,second,score\n" + "".join(f"{a},{b},{score}\n" for a, b, score in matches)


def by_name(analysis, side=0):
    return {standing.strategy: standing for standing in analysis.rankings[side]}


def test_the_command_prints_json_and_a_ranking(file):
    path = file(",R,P,S\nR,0,-1,3\nP,1,0,-2\nS,-3,2,0\n")
    document = json.loads(cli("analyse", path, "--json").stdout)
    assert document["nash"] == [pytest.approx({"R": 1 / 3, "P": 1 / 2, "S": 1 / 6})] * 2
    assert document["values"] == pytest.approx([0, 0], abs=1e-8) and document["cycles"] == 1
    assert "plays P 0.5, R 0.333, S 0.167" in cli("analyse", path).stdout


def test_an_oblong_table_has_a_ranking_for_each_player_and_dominated_strategies(file):
    analysis = analyse(file("4,0,5\n0,4,5\n1,1,5\n4,0,4\n"))
    assert analysis.values == pytest.approx([2, -2])
    rows, columns = by_name(analysis), by_name(analysis, 1)
    assert (rows["4"].dominated, rows["4"].dominated_by) == ("weakly", {"1": 1})
    assert rows["3"].dominated is None and rows["3"].nash_average == pytest.approx(-1)
    assert columns["3"].dominated == "strictly" and columns["1"].dominated is None
    mixed = by_name(analyse(file("4,0\n0,4\n1,1\n")))["3"]
    assert (mixed.dominated, mixed.dominated_by) == ("strictly", {"1": 0.5, "2": 0.5})


def test_elo_recovers_the_ratings_behind_a_table_and_explains_no_cycle(file):
    ratings = np.array([200, 0, -50, -150])
    win_rates = 1 / (1 + 10 ** ((ratings - ratings[:, None]) / 400))
    analysis = analyse(file(pd.DataFrame(win_rates).to_csv()))
    assert [each.elo for each in analysis.rankings[0]] == pytest.approx(ratings, abs=0.1)
    assert (analysis.cyclic_share, analysis.cycles) == (pytest.approx(0, abs=1e-6), 0)
    assert [each.alpha_rank for each in analysis.rankings[0]] == pytest.approx([1, 0, 0, 0])
    assert analysis.alpha_sweep[0].weights[0]["0"] < 0.3
    assert analyse(file("0,1,-1\n-1,0,1\n1,-1,0\n")).cyclic_share == pytest.approx(1)


def test_a_logs_equilibrium_is_that_of_its_win_rates(file):
    matches = [("a", "b", 1)] * 3 + [("b", "c", 1), ("c", "b", 0.5), ("a", "c", 0)]
    analysis = analyse(file(log_of(*matches)))
    assert analysis.nash[0] == pytest.approx({"a": 0.2, "b": 0.4, "c": 0.4})
    low, high = by_name(analysis)["a"].weight_interval
    assert low < 0.1 and high > 0.3  # so few matches settle nothing


def test_the_intervals_hold_the_true_weights_about_as_often_as_they_say(file):
    win_rates = {("a", "b"): 0.7, ("b", "c"): 0.8, ("c", "a"): 0.9}
    truth = {"a": 3 / 9, "b": 4 / 9, "c": 2 / 9}
    rng = np.random.default_rng(0)
    hits, widths = [], []
    for _ in range(12):
        matches = [
            (*pair, int(won)) for pair, p in win_rates.items() for won in rng.random(200) < p
        ]
        for name, standing in by_name(analyse(file(log_of(*matches)))).items():
            low, high = standing.weight_interval
            hits.append(low <= truth[name] <= high)
            widths.append(high - low)
    assert np.mean(hits) > 0.8 and max(widths) < 0.2


@pytest.mark.parametrize(
    ("wins", "losses", "is_certain"),
    [(2, 0, False), (4, 1, False), (58, 42, False), (8, 0, True), (63, 37, True)],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_lead_is_certain_only_if_a_binomial_test_finds_it(file, wins, losses, is_certain, seed):
    assert (binomtest(wins, wins + losses).pvalue < 0.05) == is_certain
    matches = [("b", "a", 0)] + [("a", "b", 1)] * (wins - 1) + [("a", "b", 0)] * losses
    leader = by_name(analyse(file(log_of(*matches)), seed=seed))["a"]
    assert leader.rank_interval == [1, 1 if is_certain else 2]


def test_nobody_is_advised_to_play_against_itself(file):
    path = file("home,away,home_goals,away_goals\na,b,3,1\nb,c,0,0\nc,a,1,4\nb,a,2,2\n")
    analysis = analyse(path)
    assert analysis.worth_playing and all(row != column for row, column in analysis.worth_playing)
    assert any("general-sum" in note for note in analysis.notes)


def test_a_cell_that_was_never_played_is_reported_and_is_not_a_zero(file):
    matches = [("a", "b", 1), ("b", "c", 1), ("a", "b", -1), ("b", "c", -1)] + [
        ("a", "b", 1),
        ("b", "c", 1),
    ] * 5
    analysis = analyse(file(log_of(*matches)))
    assert analysis.unplayed == [["a", "c"]] and "Never played: a against c" in analysis.notes[0]
    assert analysis.document()["payoffs"][0][0][2] is None
    assert analysis.nash[0] == {"a": 1, "b": 0, "c": 0}  # with a 0 there, c would get a share
    assert analysis.worth_playing[0] == ["a", "c"]
    assert by_name(analysis)["c"].dominated is None
    with pytest.raises(InputError, match="links 'a' to 'c'"):
        analyse(file(log_of(("a", "b", 1), ("b", "a", 1), ("c", "d", 1))))


def test_exact_policies_are_ranked_as_in_a_tournament(kuhn):
    policies = {str(seed): Policy.from_tables(kuhn, random_tables(kuhn, seed)) for seed in range(5)}
    analysis, played = analyse(policies), tournament(policies)
    assert analysis.table.payoffs[0] == pytest.approx(np.array(played.payoffs))
    assert list(by_name(analysis)) == [each.policy for each in played.ranking]
    assert analyse(policies, symmetric=False).table.payoffs[0] == pytest.approx(
        np.array(played.by_seat[0])
    )


def test_three_players_have_a_cell_for_each_seating():
    uniform = load_policy("uniform", "kuhn_poker(players=3)")
    other = Policy.from_tables(uniform.game, random_tables(uniform.game, 0))
    analysis = analyse({"uniform": uniform, "other": other})
    assert analysis.table.payoffs[:, 0, 0, 0] == pytest.approx([0.234375, -0.046875, -0.1875])
    assert len(analysis.nash) == 3 and analysis.nash_conv < 1e-6


def test_further_episodes_go_to_the_cells_that_decide(kuhn, monkeypatch):
    def betting(logit):
        network = random_network(kuhn, 0)
        network.weights[-1][:] = 0
        network.biases[-1][1] = logit
        return Policy(kuhn, [network, network])

    policies = {
        "bets": betting(9),
        "bets too": betting(8),
        "folds": betting(-9),
        "folds too": betting(-8),
    }
    samplers = []
    real = playing._Sampler
    monkeypatch.setattr(
        playing, "_Sampler", lambda *args: samplers.append(real(*args)) or samplers[-1]
    )
    analysis = analyse({name: as_if_large(each) for name, each in policies.items()}, episodes=200)
    counts = samplers[0].counts
    assert counts.sum() <= 16 * 200 and counts[0, 1] > 5 * counts[2, 3]
    assert by_name(analysis)["folds"].rank_interval[0] >= 3
    table, exact = analysis.table, analyse(policies).table
    assert (abs(table.payoffs - exact.payoffs) <= 4 * table.errors + 0.01).all()


def test_a_runs_population_and_its_snapshots(undisturbed, tmp_path):
    run = train(
        tiny("psro-exact", game="kuhn_poker", iterations=30, snapshot_every=1), out=tmp_path
    )
    assert analyse(run).values == pytest.approx([-1 / 18, 1 / 18])
    assert len(analyse(tmp_path / "snapshots").labels[0]) == run.iterations
    for checkpoint in (tmp_path / "checkpoints").iterdir():
        checkpoint.unlink()
    assert analyse(run).values == pytest.approx([-1 / 18, 1 / 18])
    assert analyse(undisturbed(tiny("league"))).rankings[0][0].weight_interval
    with pytest.raises(InputError, match="a single policy"):
        analyse("uniform", "kuhn_poker")


def test_what_a_table_is_too_large_for_is_named(file):
    analysis = analyse(file(pd.DataFrame(np.random.default_rng(0).random((130, 110))).to_csv()))
    assert analysis.nash_conv < 1e-6 and "alpha-Rank, correlated equilibria" in analysis.notes[0]


LABELS = [
    "<img src=x onerror=alert(1)>",
    "=1+2",
    "long" * 60,
    "</svg><b>x",
    "$\\frac$ \N{CJK UNIFIED IDEOGRAPH-9F8D}",
]


@pytest.mark.parametrize("is_round_robin", [True, False])
def test_labels_stay_text_in_the_page_and_in_spreadsheets(file, tmp_path, is_round_robin):
    values = np.random.default_rng(0).normal(size=(5, 5))
    values = values - values.T if is_round_robin else values
    out = tmp_path / "out"
    analysis = analyse(file(pd.DataFrame(values, LABELS, LABELS).to_csv()), out=out)
    assert read_json(out / "analysis.json")["labels"][0] == LABELS
    for path in out.glob("*.csv"):
        cells = [cell for row in csv.reader(path.open()) for cell in row]
        assert "'=1+2" in cells and not any(cell.startswith("=") for cell in cells)
    assert analyse(out / "payoffs-0.csv").nash == [pytest.approx(each) for each in analysis.nash]

    with browsing((out / "index.html").as_uri()) as page:
        expect(page.locator("img, b, script")).to_have_count(0)
        expect(page.get_by_role("cell", name=LABELS[0], exact=True).first).to_be_visible()
        expect(page.locator("table.heat td")).to_have_count(25)
        expect(page.locator("svg circle")).to_have_count(5 if is_round_robin else 16)
        for width in 1200, 375:
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_out_replaces_only_an_earlier_analysis(file, tmp_path):
    path = file("1,0\n0,1\n")
    analyse(path, out=tmp_path / "out")
    analyse(path, out=tmp_path / "out")
    with pytest.raises(InputError, match="holds other files"):
        analyse(path, out=tmp_path)
