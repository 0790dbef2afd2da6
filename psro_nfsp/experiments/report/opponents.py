"""The figure of what a run's learners have won against its fixed opponents."""

from collections import defaultdict

from matplotlib.figure import Figure

from psro_nfsp.experiments.report.layout import as_label, panel_grid
from psro_nfsp.experiments.report.results import Run

_PREFIX = "against/"  # of the columns against/OPPONENT/LEARNER
_MAX_PANELS = 48


def opponents_figure(run: Run) -> Figure | None:
    """Draw a panel for each opponent, with a line for each learner. Return None if it had none."""
    columns_by_opponent = defaultdict(list)
    for column in run.rows:
        if column.startswith(_PREFIX):
            columns_by_opponent[column.removeprefix(_PREFIX).rpartition("/")[0]].append(column)
    if not columns_by_opponent:
        return None

    opponents = list(columns_by_opponent)[:_MAX_PANELS]
    figure, panels = panel_grid(len(opponents))
    for panel, opponent in zip(panels, opponents, strict=True):
        for column in columns_by_opponent[opponent]:
            measured = run.rows.dropna(subset=[column])
            learner = column.rpartition("/")[2].replace("_", " ")
            panel.plot(measured["episodes"], measured[column], marker=".", label=as_label(learner))
        panel.set(title=as_label(opponent), xlabel="episodes", ylabel="mean return")
    panels[0].legend(frameon=False)
    figure.suptitle(as_label(f"{run.variant} on {run.game}, seed {run.seed}", width=100))
    return figure
