import math
import shutil

import numpy as np
import pandas as pd
import pytest

from psro_nfsp import InputError
from psro_nfsp.experiments.report import figures, tables
from psro_nfsp.experiments.report.results import read_results
from psro_nfsp.experiments.report.sections import report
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


def invented(root, curves, metric="exploitability"):
    """A sweep's results, from {variant: [a curve for each seed]}, 100 episodes a step."""
    runs = []
    for variant, seeds in curves.items():
        for seed, curve in enumerate(seeds):
            (folder := root / f"{variant}{seed}").mkdir()
            steps = np.arange(len(curve))
            columns = {"iteration": steps, "episodes": 100 * steps, "samples": 10_000 * steps}
            rows = pd.DataFrame(columns | {"wall_time": 1.0 + steps, "exploitability": curve})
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


def test_the_page_shows_every_figure_and_keeps_names_as_text(swept, tmp_path):
    pictures = {path.stem for path in swept.glob("report/*.png")}
    assert pictures == {path.stem for path in swept.glob("report/*.pdf")}
    kinds = {name.partition(".")[0] for name in pictures}
    assert kinds >= {"final", "phases", "size", "curves_samples_log", "meta_game", "lambda"}
    alone = shutil.copy(swept / "report/index.html", tmp_path)
    with browsing(f"file://{alone}") as page:
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) == len(pictures) and all(widths)
        assert page.locator("script").count() == 0
        assert HOSTILE in page.inner_text("body")
        assert "Warm starts" in page.locator("h2").all_inner_texts()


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
    curves = {"a": [[1, 0.08, 0.04], [1, 0.5, 0.09], [1, 0.5, 0.2]], "b": [[1, 0.01]] * 3}
    results = invented(tmp_path, curves, "episodes_to_target")
    found = tables.time_to_targets(results).query("variant == 'a'")
    assert found["reached"].tolist() == [2, 1, 0]
    assert found["median episodes"].tolist() == [200, math.inf, math.inf]
    [row] = tables.comparisons(results).to_dict("records")
    assert row["Cliff's delta"] == 1 and "never reached" in row["note"]


def test_jumps_bands_and_gains(tmp_path):
    assert tables.jump_shares(np.array([1, 0.95, 0.5, 0.6, 0.6])) == (0.5, 0.25)
    curves = {"cold": [[1, 0.8, 0.4], [1, 0.6, 0.2]], "warm": [[1, 0.3, 0.3], [1, 0.1, 0.1]]}
    results = invented(tmp_path, curves)
    [gain] = tables.warm_starts(results).to_dict("records")
    assert (gain["early gain"], gain["final gain"]) == pytest.approx((0.5, 0.1))
    band = figures.band(results.groups[0].variants["cold"], "episodes", log=True)
    assert np.array(band) == pytest.approx(
        np.array([[100, 200], [0.7, 0.3], [0.6, 0.2], [0.8, 0.4]])
    )


def test_log_axes_are_typeset_and_names_are_not(tmp_path):
    figure = figures.learning_curves(
        invented(tmp_path, {"$x^$": [[1, 0.1, 0.01]]}), "episodes", log=True
    )
    figure.draw_without_rendering()
    assert max(label.get_window_extent().width for label in figure.axes[0].get_yticklabels()) < 50


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ","), ("\t", ".")])
def test_metrics_saved_by_a_spreadsheet_read_the_same(separator, decimal, tmp_path):
    [run] = invented(tmp_path, {"a": [[1, 0.25]]}).runs
    saved = run.rows.rename(columns=str.title).assign(Remark="fine")
    options = {"sep": separator, "decimal": decimal, "encoding": "utf-8-sig", "index": False}
    saved.to_csv(run.folder / "metrics.csv", **options)
    assert read_results(tmp_path).runs[0].last("exploitability") == 0.25
    saved[:0].to_csv(run.folder / "metrics.csv", **options)
    assert read_results(tmp_path).runs[0].status == "unreadable"


def test_a_folder_without_runs_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no sweep and no runs"):
        report(tmp_path)
