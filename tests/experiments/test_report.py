import dataclasses
import itertools
import math
import shutil
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlparse

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from psro_nfsp import InputError, train
from psro_nfsp.experiments.report import curves, figures, tables
from psro_nfsp.experiments.report.page import Page
from psro_nfsp.experiments.report.results import read_results
from psro_nfsp.experiments.report.sections import _as_footnotes, report
from psro_nfsp.experiments.report.ticks import lay_out
from psro_nfsp.experiments.sweep import sweep
from tests.browser import browsing
from tests.helpers import TINY, large, read_json, tiny, write_config

HOSTILE = '=1+1 <script>document.title="x"</script> $\\frac{$'


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    variants = {
        HOSTILE: TINY["psro"],
        "armac": TINY["armac"],
        "cold": TINY["nfsp"],
        "warm": TINY["nfsp"] | {"init_from": {"game": "kuhn_poker", "variant": "cold"}},
    }
    games = ["kuhn_poker", "mini_maneuver"]
    keys = {"games": games, "variants": variants, "seeds": 2, "base": {"iterations": 4}}
    write_config(folder / "sweep.yaml", keys)
    assert sweep(folder / "sweep.yaml", folder / "out", workers=0).errors == {}
    report(folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def page():
    with browsing("about:blank") as opened:
        yield opened


def invented(root, values, metric="exploitability", unsampled=()):
    """A sweep's results, from {variant: [a curve for each seed]}, 100 episodes a step."""
    runs = []
    for variant, seeds in values.items():
        for seed, curve in enumerate(seeds):
            (folder := root / f"{variant}{seed}").mkdir()
            steps = np.arange(len(curve))
            columns = {"iteration": steps, "episodes": 100 * steps, "samples": 10_000 * steps}
            rows = pd.DataFrame(columns | {"wall_time": 1.0 + steps, "exploitability": curve})
            if variant in unsampled:
                rows[["episodes", "samples"]] = 0
            rows.to_csv(folder / "metrics.csv", index=False)
            (folder / "summary.json").write_text("{}")
            source = ["g", "cold"] if variant == "warm" else None
            names = {"game": "g", "variant": variant, "seed": seed}
            runs.append(names | {"folder": folder.name, "source": source})
    settings = {"metric": metric, "threshold": 0.05, "sizes": {}, "configs": {}}
    write_config(root / "sweep.json", {"format": 1, "runs": runs} | settings)
    return read_results(root)


def test_the_tables_hold_the_runs_figures(swept):
    finals = pd.read_csv(swept / "report/final.csv").set_index(["game", "variant"])
    ends = [read_json(p)["exploitability"] for p in swept.glob("kuhn_poker/cold/*/summary.json")]
    row = finals.loc["kuhn_poker", "cold"]
    assert (row["seeds"], row["infostates"], row["depth"]) == (2, 12, 3)
    assert row["mean"] == pytest.approx(np.mean(ends))
    costs = pd.read_csv(swept / "report/cost.csv")
    assert (costs[["wall seconds", "peak MB", "forward passes"]] > 0).all(axis=None)
    assert pd.read_csv(swept / "report/comparisons.csv")["note"].str.contains("too few seeds").all()
    assert f"'{HOSTILE}" in finals.loc["kuhn_poker"].index
    recipes = pd.read_csv(swept / "report/recipes.csv").set_index(["game", "variant"])
    assert "a model-based variant" in recipes.loc[("kuhn_poker", "cold"), "recipe"]


def test_the_page_shows_every_figure_and_keeps_names_as_text(swept, tmp_path, page):
    pictures = {path.stem for path in swept.glob("report/*.png")}
    assert pictures == {path.stem for path in swept.glob("report/*.pdf")}
    kinds = {name.partition(".")[0] for name in pictures}
    assert kinds >= {"final", "phases", "size", "curves_samples_log", "meta_game", "lambda"}
    alone = shutil.copy(swept / "report/index.html", tmp_path)
    page.goto(f"file://{alone}")
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == len(pictures) and all(widths)
    assert page.locator("script").count() == 0
    assert HOSTILE in page.inner_text("body")
    assert "Warm starts" in page.locator("h2").all_inner_texts()


def test_the_page_opens_with_the_answer_and_links_to_its_files(swept, page):
    page.goto(f"file://{swept}/report/index.html")
    headings = page.locator("h2").all_inner_texts()
    assert headings[:2] == ["Learning curves", "Final exploitability"]
    curve = page.locator(".tabs img:visible")
    assert curve.get_attribute("alt") == "Against episodes, on log axes"
    assert curve.bounding_box()["y"] < page.viewport_size["height"] / 2
    page.get_by_text("iterations, linear").click()
    assert curve.get_attribute("alt") == "Against iterations, on linear axes"
    assert page.inner_text("body").lower().count("too few seeds") == 1

    links = page.evaluate("[...document.links].filter(a => !a.hash).map(a => a.href)")
    files = {*swept.glob("report/*"), *swept.glob("*/*/*/metrics.csv")}
    linked = {Path(unquote(urlparse(link).path)) for link in links}
    assert linked == files - {swept / "report/index.html"}

    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_a_long_table_shows_the_start_of_each_game_until_asked(tmp_path, page):
    rows = pd.DataFrame({"game": ["g"] * 40 + [HOSTILE] * 2, "method": "exact", "n": range(42)})
    written = Page(tmp_path, HOSTILE)
    written.table("rows", rows)
    page.goto(f"file://{written.save()}")
    assert page.title() == HOSTILE
    assert page.locator("tbody th").all_inner_texts() == ["g", HOSTILE]
    assert page.locator("td.number:visible").count() == 9 + 2
    page.get_by_text("Show all 40 rows").click()
    assert page.locator("td.number:visible").count() == 42


def test_a_partial_sweep_reports_what_there_is(swept, tmp_path):
    out = shutil.copytree(swept, tmp_path / "out")
    shutil.rmtree(out / "kuhn_poker/cold/seed-0")
    (out / "kuhn_poker/cold/seed-1/summary.json").unlink()
    with (out / "kuhn_poker/cold/seed-1/metrics.csv").open("a") as file:
        file.write("5,25")
    (out / "kuhn_poker/armac/seed-0/metrics.csv").write_text("junk\n1\n")
    (out / "kuhn_poker/armac/seed-1/error.txt").write_text("it broke\n")
    results = read_results(out)
    statuses = tables.statuses(results)["status"].value_counts().to_dict()
    others = dict.fromkeys(["not started", "unfinished", "unreadable", "failed"], 1)
    assert statuses == {"finished": 10} | others
    assert list(results.groups[0].finished) == [HOSTILE]
    assert list(results.groups[0].variants) == [HOSTILE, "cold"]


def test_exact_and_approximate_figures_are_never_compared(undisturbed, tmp_path):
    for name in "nfsp-live", "psro-live":
        shutil.copytree(undisturbed(large(name)), tmp_path / name)
    shutil.copytree(undisturbed(tiny("nfsp")), exact := tmp_path / "exact")
    config = exact / "config.yaml"
    config.write_text(config.read_text().replace("leduc_poker", "dark_hex"))
    results = read_results(tmp_path)
    assert len(results.runs) == 3
    [row] = tables.comparisons(results).to_dict("records")
    assert row["method"] == "approximate, from responses of 200 episodes"
    assert {group.label for group in results.groups} == {
        "exact exploitability",
        "lower bound on exploitability",
    }


def test_runs_that_never_reach_a_target_count_as_such(tmp_path):
    values = {"a": [[1, 0.08, 0.04], [1, 0.5, 0.09], [1, 0.5, 0.2]], "b": [[1, 0.01]] * 3}
    results = invented(tmp_path, values, "episodes_to_target")
    found = tables.time_to_targets(results).query("variant == 'a'")
    assert found["reached"].tolist() == [2, 1, 0]
    assert found["median episodes"].tolist() == [200, math.inf, math.inf]
    [row] = tables.comparisons(results).to_dict("records")
    assert row["Cliff's delta"] == 1 and "never reached" in row["note"]


def test_the_sweeps_threshold_is_a_target_too(tmp_path):
    results = invented(tmp_path, {"a": [[1, 0.5, 0.08], [1, 0.7, 0.2], [1, 0.3, 0.2]]})
    found = tables.time_to_targets(dataclasses.replace(results, threshold=0.6))
    assert found["target"].tolist() == [0.6, 0.1, 0.05, 0.01]
    assert found["reached"].tolist() == [3, 1, 0, 0]
    assert found["median episodes"][0] == 100


def test_jumps_bands_and_gains(tmp_path):
    assert tables.jump_shares(np.array([1, 0.95, 0.5, 0.6, 0.6])) == (0.5, 0.25)
    values = {"cold": [[1, 0.8, 0.4], [1, 0.6, 0.2]], "warm": [[1, 0.3, 0.3], [1, 0.1, 0.1]]}
    results = invented(tmp_path, values)
    [gain] = tables.warm_starts(results).to_dict("records")
    assert (gain["early gain"], gain["final gain"]) == pytest.approx((0.5, 0.1))
    band = curves.band(results.groups[0].variants["cold"], "episodes", log=True)
    assert np.array(band) == pytest.approx(
        np.array([[100, 200], [0.7, 0.3], [0.6, 0.2], [0.8, 0.4]])
    )


def test_names_are_not_typeset_as_formulas(tmp_path):
    figure = curves.learning_curves(
        invented(tmp_path, {"$x^$": [[1, 0.1, 0.01]]}), "episodes", log=True
    )
    figure.draw_without_rendering()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [r"\$x^\$"]
    assert max(label.get_window_extent().width for label in figure.axes[0].get_yticklabels()) < 50


def test_each_seed_is_interpolated_before_averaging(tmp_path):
    """The seeds lie on two straight lines, and are evaluated at different points."""
    runs = invented(tmp_path, {"a": [[0] * 4] * 2}).runs
    for run, points, start in zip(runs, ([0, 10, 50, 100], [0, 30, 70, 100]), (1, 2), strict=True):
        run.rows["samples"] = points
        run.rows["exploitability"] = start - np.array(points) / 100
    band = curves.band(runs, "samples", log=False)
    assert band.grid.tolist() == [0, 10, 30, 50, 70, 100]
    assert band.mean == pytest.approx(1.5 - band.grid / 100)


def test_solvers_that_sample_nothing_are_measured_in_iterations(tmp_path):
    values = {"cold": [[1, 0.5, 0.2, 0.04]], "warm": [[1, 0.04, 0.03, 0.02]]}
    results = invented(tmp_path, values, "episodes_to_target", unsampled=values)
    assert curves.x_columns(results) == ["iteration", "wall_time"]
    line = curves.learning_curves(results, "iteration", log=True).axes[0].lines[0]
    assert line.get_xydata().tolist() == [[1, 0.5], [2, 0.2], [3, 0.04]]
    targets = tables.time_to_targets(results)
    assert targets["median iterations"].tolist() == [3, 3, math.inf, 1, 1, math.inf]
    assert targets[["median episodes", "median samples"]].isna().all(axis=None)
    [row] = tables.comparisons(results).to_dict("records")
    assert (row["mean a"], row["mean b"]) == (3, 1) and "iterations" in row["note"]
    assert tables.warm_starts(results)["early gain"].tolist() == pytest.approx([0.46])


def test_a_solver_does_not_beat_a_learner_by_needing_no_episodes(tmp_path):
    values = {"solver": [[1, 0.01]], "learner": [[1, 0.01]]}
    results = invented(tmp_path, values, "episodes_to_target", unsampled=["solver"])
    assert curves.x_columns(results)[0] == "wall_time"
    [legend] = curves.learning_curves(results, "episodes", log=False).legends
    assert [text.get_text() for text in legend.get_texts()] == ["learner"]
    [row] = tables.comparisons(results).to_dict("records")
    assert math.isnan(row["Cliff's delta"]) and "seconds_to_target" in row["note"]


def test_a_curve_at_zero_stays_in_view_on_log_axes(tmp_path):
    results = invented(tmp_path, {"a": [[1, 0.5, 0.1]], "solved": [[1, 0, 1e-17]]})
    [panel] = curves.learning_curves(results, "episodes", log=True).axes
    bottom, _ = panel.get_ylim()
    assert all(0.01 < bottom < height < 0.1 for height in panel.lines[-1].get_ydata())


def collide(texts):
    boxes = [text.get_window_extent() for text in texts]
    return any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_crowded_ticks_are_thinned():
    figure = Figure(figsize=(2, 2), layout="constrained")
    panel = figure.add_subplot(xlim=(0, 0.002))
    panel.set_xticks(np.linspace(0, 0.002, 9))
    assert collide(panel.get_xticklabels())
    lay_out(figure)
    assert len(panel.get_xticklabels()) > 1 and not collide(panel.get_xticklabels())


def test_many_long_names_stay_apart_and_distinct(tmp_path):
    names = [f"{'a rather long name ' * 11}rate={number}" for number in range(14)]
    results = invented(tmp_path, {name: [[1, 0.5, 0.1]] for name in names})
    figure = curves.learning_curves(results, "episodes", log=True)
    finals = figures.final_exploitability(results)
    lay_out(figure)
    lay_out(finals)
    figure.draw_without_rendering()  # places the legend's entries
    [legend], [panel] = figure.legends, figure.axes
    for labels in legend.get_texts(), finals.axes[0].get_yticklabels():
        assert len({label.get_text() for label in labels}) == 14 and not collide(labels)
    assert figure.bbox.count_contains(legend.get_window_extent().corners()) == 4
    assert not legend.get_window_extent().overlaps(panel.get_tightbbox())
    assert panel.bbox.height > 3 * figure.dpi
    assert len({(line.get_color(), line.get_linestyle()) for line in panel.lines}) == 14


def test_each_note_is_given_once():
    marks, footnotes = _as_footnotes(["few", "flat; few", "flat; late; few"])
    assert marks == ["", "[1]", "[1][2]"]
    assert footnotes == ["Few.", "[1] Flat.", "[2] Late."]


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ","), ("\t", ".")])
def test_metrics_saved_by_a_spreadsheet_read_the_same(separator, decimal, tmp_path):
    [run] = invented(tmp_path, {"a": [[1, 0.25]]}).runs
    saved = run.rows.rename(columns=str.title).assign(Remark="fine")
    options = {"sep": separator, "decimal": decimal, "encoding": "utf-8-sig", "index": False}
    saved.to_csv(run.folder / "metrics.csv", **options)
    assert read_results(tmp_path).runs[0].last("exploitability") == 0.25
    saved[:0].to_csv(run.folder / "metrics.csv", **options)
    assert read_results(tmp_path).runs[0].status == "unreadable"


def test_a_sweep_in_which_nothing_finished_says_why(tmp_path, page):
    failed, missing = invented(tmp_path, {"a #1?": [[1], [1]]}).runs
    (failed.folder / "error.txt").write_text("it <broke>\n")
    shutil.rmtree(missing.folder)
    page.goto(f"file://{report(tmp_path)}")
    assert "1 failed, 1 not started" in page.inner_text("body")
    assert "it <broke>" in page.inner_text("table")
    link = page.get_by_text("error.txt").evaluate("link => link.href")
    assert Path(unquote(urlparse(link).path)) == failed.folder / "error.txt"


def test_a_folder_without_runs_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no sweep and no runs"):
        report(tmp_path)


@pytest.mark.parametrize("keys", [{"target": 1e-9}, {"shards": 2}, {"simulator": "live"}], ids=str)
def test_runs_that_differ_in_any_key_that_matters_are_separate_variants(keys, tmp_path):
    config = tiny("mmd", game="kuhn_poker", iterations=1)
    train(config, out=tmp_path / "plain")
    train(config, seed=4, checkpoint_every=9, out=tmp_path / "another seed")
    train(config | keys, out=tmp_path / "other")
    assert sorted(Counter(run.variant for run in read_results(tmp_path).runs).values()) == [1, 2]
