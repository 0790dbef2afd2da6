"""The figure of ARMAC's mixing weight λ, which is the actor's share of the policy."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psro_nfsp.experiments.report.layout import as_label
from psro_nfsp.experiments.report.results import Run

_CLUSTER_PREFIX = "lambda_by_cluster/"
_FREQUENCY_PREFIX = "bins/frequency_"
_BIN_COLOURS = ["#b2182b", "#ef8a62", "#cccccc", "#67a9cf", "#2166ac"]


def mixing_weight_figure(runs: list[Run]) -> Figure | None:
    """Draw the mean λ over seeds, or return None unless λ varies from state to state.

    If λ is chosen from discrete bins, a second panel shows how often each bin is chosen.
    """
    means = pd.concat([run.rows for run in runs]).groupby("episodes").mean()
    lambdas = means.filter(like=_CLUSTER_PREFIX).dropna(how="all")
    spread_over_clusters = lambdas.max(axis=1) - lambdas.min(axis=1)
    if not (spread_over_clusters > 1e-5).any():
        return None

    frequencies = means.filter(like=_FREQUENCY_PREFIX).dropna()
    if frequencies.columns.empty:
        figure = Figure(figsize=(7, 4), layout="constrained")
        _draw_clusters(figure, figure.subplots(), lambdas)
    else:
        figure = Figure(figsize=(12, 4), layout="constrained")
        cluster_panel, frequency_panel = figure.subplots(1, 2)
        _draw_clusters(figure, cluster_panel, lambdas)
        _draw_frequencies(frequency_panel, frequencies)
    title = f"{runs[0].variant} on {runs[0].game}, mean of {len(runs)} seeds"
    figure.suptitle(as_label(title, width=70))
    return figure


def _draw_clusters(figure: Figure, panel: Axes, lambdas: pd.DataFrame) -> None:
    """Draw a heat map of λ over time, with a row for each player's cluster of states."""
    lambdas = lambdas.rename(columns=_cluster_label).sort_index(axis=1)
    positions = range(len(lambdas.columns))
    mesh = panel.pcolormesh(
        lambdas.index, positions, lambdas.T, cmap="RdBu", vmin=0, vmax=1, rasterized=True
    )
    panel.set_yticks(positions, lambdas.columns, fontsize=8)
    panel.set(title="λ by state cluster", xlabel="episodes", facecolor="0.6")
    panel.locator_params("x", nbins=4)
    panel.invert_yaxis()
    figure.colorbar(mesh, label="λ, the actor's share")


def _cluster_label(column: str) -> str:
    """Label a column, whose name ends with a separator and then the player's digit."""
    player = column[-1]
    cluster = column.removeprefix(_CLUSTER_PREFIX)[:-2].replace("_", " ")
    return f"player {player}, {cluster}"


def _draw_frequencies(panel: Axes, frequencies: pd.DataFrame) -> None:
    labels = [f"λ = {column.removeprefix(_FREQUENCY_PREFIX)}" for column in frequencies]
    panel.stackplot(frequencies.index, frequencies.T, labels=labels, colors=_BIN_COLOURS)
    panel.set(title="the bins' frequencies", xlabel="episodes", ylim=(0, 1))
    panel.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, reverse=True)
    panel.locator_params("x", nbins=4)
