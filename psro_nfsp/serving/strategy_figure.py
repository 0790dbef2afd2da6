"""A small game's strategy as a figure: one bar of action probabilities for each decision."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from psro_nfsp.common.arrays import Bools, Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import write_atomically
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.sequence_form import realization_plans, sequence_payoffs
from psro_nfsp.policies.policy import Policy
from psro_nfsp.serving.members import origin_of, play_of, weighted_members
from psro_nfsp.serving.playing.decisions import sorted_rows
from psro_nfsp.serving.playing.hints import with_later_sequences

SUFFIXES = (".png", ".pdf", ".svg")
MAX_ROWS = 40  # information states for each player
MAX_MEMBERS = 8  # for each player
_MAX_LABEL = 110  # characters
_MAX_LEGEND_ENTRIES = 20  # which is also the number of colours

# The layout. A member's column is 1 wide, and the whole policy's is wider.
_POLICY_WIDTH = 3.5
_COLUMN_GAP = 0.15
_INCHES_PER_WIDTH = 1.0
_INCHES_PER_ROW = 0.26
_INCHES_PER_CHARACTER = 0.07
_HEADING_ROWS = 3.5

_STYLE = {"font.size": 9, "text.parse_math": False}  # a game's strings may have dollar signs
_PAIRED_COLOURS = [matplotlib.colormaps["tab20"](number) for number in range(20)]
_COLOURS = _PAIRED_COLOURS[1::2] + _PAIRED_COLOURS[::2]  # the pale ones first, under black text

_Colours = dict[str, tuple[float, float, float, float]]  # by the action's name


@dataclass(frozen=True)
class _Column:
    heading: str
    width: float
    table: Floats  # [S]
    reaches: Bools  # [I] a row is left blank where this is False


@dataclass(frozen=True)
class _Panel:
    """One player's part of the figure."""

    title: str
    tree: InfostateTree
    rows: list[int]  # information states
    columns: list[_Column]

    @property
    def labels(self) -> list[str]:
        return [_label(self.tree.infostates[row]) for row in self.rows]

    @property
    def width(self) -> float:
        return sum(column.width + _COLUMN_GAP for column in self.columns)


def save_figure(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"--figure takes a file that ends in {', '.join(SUFFIXES)}, not {path}")
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        figure.savefig(content, format=path.suffix[1:].lower(), dpi=130, bbox_inches="tight")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content.getvalue())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def strategy_figure(policy: Policy, match: str = "", with_members: bool = False) -> Figure:
    """Draw the information states whose strings contain `match`, or the likeliest of them."""
    panels = _panels(policy, match, with_members)
    if not panels:
        raise InputError(f"no information state contains {match!r}, so there is nothing to draw")
    action_names = dict.fromkeys(
        name for panel in panels for row in panel.rows for name in panel.tree.names(row).values()
    )
    colours = {name: _COLOURS[number % len(_COLOURS)] for number, name in enumerate(action_names)}

    widest = max(panel.width for panel in panels)
    longest_label = max(len(label) for panel in panels for label in panel.labels)
    heights = [len(panel.rows) + _HEADING_ROWS for panel in panels]
    inches_wide = widest * _INCHES_PER_WIDTH + longest_label * _INCHES_PER_CHARACTER + 1
    inches_high = sum(heights) * _INCHES_PER_ROW + 1
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(inches_wide, inches_high), layout="constrained")
        figure.suptitle(_label(policy.game.name), fontweight="bold")
        grid = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
        for axes, panel in zip(grid[:, 0], panels, strict=True):
            _draw_panel(axes, panel, colours)
            axes.set_xlim(0, widest)
        if len(colours) <= _MAX_LEGEND_ENTRIES:
            patches = [Patch(color=colour) for colour in colours.values()]
            labels = [_label(name) for name in colours]
            figure.legend(patches, labels, loc="outside lower center", ncols=5, frameon=False)
    return figure


def _panels(policy: Policy, match: str, with_members: bool) -> list[_Panel]:
    game = policy.game.require_tree("its strategy cannot be drawn")
    tables = policy.tables()
    plans = realization_plans(game.trees, tables)
    panels = []
    for player, (tree, table) in enumerate(zip(game.trees, tables, strict=True)):
        title = f"Player {player}"
        rows = [row for row in sorted_rows(tree) if match in tree.infostates[row]]
        if not rows:
            continue
        if len(rows) > MAX_ROWS:
            endings = sequence_payoffs(game.layout, game.chance, player, plans)
            others_reach = with_later_sequences(tree, table, endings)[tree.first[:-1]]
            reach = others_reach * plans[player][tree.parent]
            likeliest = set(sorted(rows, key=lambda row: -reach[row])[:MAX_ROWS])
            title += f": the {MAX_ROWS} likeliest of {len(rows):,} information states"
            rows = [row for row in rows if row in likeliest]

        everywhere = np.ones(tree.num_infostates, bool)
        columns = [_Column("the mixture" if with_members else "", _POLICY_WIDTH, table, everywhere)]
        members = weighted_members(policy, player) if with_members else []
        for member in members[:MAX_MEMBERS]:
            play = play_of(member, policy, player)
            heading = f"{origin_of(member.found_in)}\nweight {member.weight:.3f}"
            columns.append(_Column(heading, 1.0, play.table, play.reaches))
        if len(members) > MAX_MEMBERS:
            weight = sum(member.weight for member in members[:MAX_MEMBERS])
            title += f" (the heaviest {MAX_MEMBERS} of {len(members)} members, {weight:.1%} in all)"
        panels.append(_Panel(title, tree, rows, columns))
    return panels


def _draw_panel(axes: Axes, panel: _Panel, colours: _Colours) -> None:
    column_start = 0.0
    centres = []
    for column in panel.columns:
        for height, row in enumerate(panel.rows):
            if column.reaches[row]:
                _draw_bar(axes, panel.tree, row, column, (column_start, height), colours)
        centres.append(column_start + column.width / 2)
        column_start += column.width + _COLUMN_GAP
    axes.set_title(panel.title, loc="left", fontsize=10)
    axes.set_xticks(centres, [column.heading for column in panel.columns], fontsize=8)
    axes.set_yticks(range(len(panel.rows)), panel.labels, fontsize=8, fontfamily="monospace")
    axes.set_ylim(len(panel.rows) - 0.5, -0.5)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)


def _draw_bar(
    axes: Axes,
    tree: InfostateTree,
    row: int,
    column: _Column,
    position: tuple[float, int],
    colours: _Colours,
) -> None:
    """Each action's segment has its name and its probability, or as much of them as fits."""
    left, height = position
    segments, segment_colours = [], []
    for sequence in tree.sequences(row):
        name = tree.action_names[sequence]
        probability = column.table[sequence]
        width = probability * column.width
        segments.append((left, width))
        segment_colours.append(colours[name])
        room = width * _INCHES_PER_WIDTH / _INCHES_PER_CHARACTER  # in characters
        for caption in (f"{_label(name)} {probability:.0%}", f"{probability:.0%}"):
            if len(caption) < room:
                axes.text(left + width / 2, height, caption, ha="center", va="center", fontsize=7.5)
                break
        left += width
    axes.broken_barh(segments, (height - 0.42, 0.84), facecolors=segment_colours)


def _label(text: str) -> str:
    """Return the text on one line, without its middle if it is long."""
    line = " / ".join(text.strip().splitlines())
    line = "".join(character if character.isprintable() else " " for character in line)
    if len(line) <= _MAX_LABEL:
        return line
    return line[: _MAX_LABEL // 2] + "…" + line[-_MAX_LABEL // 2 :]
