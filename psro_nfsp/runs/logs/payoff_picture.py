"""A picture of a two-player payoff table, for TensorBoard."""

import io

import numpy as np

from psro_nfsp.common.arrays import Floats

WIDTH = 700  # pixels
HEIGHT = 600


def payoff_picture(payoffs: Floats, meta_strategies: list[Floats]) -> bytes:
    """A PNG of player 0's payoffs, with each meta-strategy along its side of the table."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(WIDTH / 100, HEIGHT / 100), dpi=100)
    figure.suptitle("Player 0's payoff, and the meta-strategies")
    grid = figure.add_gridspec(
        2, 3, width_ratios=(6, 1, 0.25), height_ratios=(1, 6), wspace=0.1, hspace=0.08
    )
    table = figure.add_subplot(grid[1, 0], xlabel="player 1's member", ylabel="player 0's member")
    middle = np.median(payoffs[0])
    span = np.quantile(np.abs(payoffs[0] - middle), 0.98) or 1.0
    cells = table.imshow(payoffs[0], "RdBu", aspect="auto", vmin=middle - span, vmax=middle + span)
    table.locator_params(integer=True)
    figure.colorbar(cells, figure.add_subplot(grid[1, 2]), extend="both")

    edges = [np.arange(len(weights) + 1) - 0.5 for weights in meta_strategies]
    side = figure.add_subplot(grid[1, 1], sharey=table)
    side.stairs(meta_strategies[0], edges[0], orientation="horizontal", fill=True, color="0.3")
    side.tick_params(labelleft=False)
    top = figure.add_subplot(grid[0, 0], sharex=table)
    top.stairs(meta_strategies[1], edges[1], fill=True, color="0.3")
    top.tick_params(labelbottom=False)

    png = io.BytesIO()
    figure.savefig(png, format="png")
    return png.getvalue()
