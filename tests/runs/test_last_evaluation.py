"""A run's last approximate evaluation gets the full budget, and those before it get less."""

import pandas as pd

from psro_nfsp import train

FULL_BUDGET = 20_000


def response_episodes(out, **keys):
    run = train(
        algorithm="cfr",
        game="kuhn_poker",
        evaluation="approximate",
        approximate={"episodes": FULL_BUDGET, "games": 2_000},
        evaluate_every=1,
        out=out,
        **keys,
    )
    assert run.response_episodes == FULL_BUDGET
    rows = pd.read_csv(run.folder / "metrics.csv")
    return list(rows["approximate_exploitability/response_episodes"])


def test_the_evaluation_at_the_end_of_the_budget_is_the_largest(tmp_path):
    *interim, last = response_episodes(tmp_path / "run", iterations=2)
    assert len(interim) == 2
    assert max(interim) < last == FULL_BUDGET


def test_only_a_full_evaluation_can_meet_the_target(tmp_path):
    assert response_episodes(tmp_path / "run", iterations=2, target=1) == [FULL_BUDGET]
