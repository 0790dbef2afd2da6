"""A log with one match in each row, as a table of mean scores."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.games.sources.tables.cells import NumberFormat
from psro_nfsp.games.sources.tables.matrix import SUMMARIES, table_rows
from psro_nfsp.games.sources.tables.options import TableOptions
from psro_nfsp.games.sources.tables.sheet import Row, Sheet
from psro_nfsp.games.sources.tables.table import Table, refuse_if_too_large

_SCORE_WORDS = "score|result|outcome|winner|payoff|reward|return|points|goals|utility|margin|rate"
_SCORE = re.compile(_SCORE_WORDS + r"|\bwon\b|\bwin\b|^u(?=\d+$)")
_PLAYER = re.compile(
    r"first|second|third|player|agent|model|policy|bot|team|strategy|opponent|white|black|home|"
    r"away|^row$|^col(umn)?$|^p\d+$|^[ab]$"
)
_DATE_OR_TIME = re.compile(r"\d+[-/.:]\d+[-/.:]\d+.*")
_HALF = "\N{VULGAR FRACTION ONE HALF}"
_RESULTS = {  # the first player's score
    **dict.fromkeys(["w", "win", "won", "true", "yes", "1-0", "1:0"], 1.0),
    **dict.fromkeys(["l", "loss", "lose", "lost", "false", "no", "0-1", "0:1"], 0.0),
    **dict.fromkeys(["d", "t", "draw", "tie", "1/2-1/2", "0.5-0.5", f"{_HALF}-{_HALF}"], 0.5),
}
_SCORELINE = re.compile(r"(\d+) ?[-:] ?(\d+)")  # such as 3-1
_SAMPLE_ROWS = 200

_SEPARATE_RANKINGS = (
    "No name is in both columns, so each column has its own ranking. For one, add --symmetric."
)
_OWN_SCORES = (
    "Each side's score is its own payoff, so the game is general-sum. If only the winner or the "
    "margin counts, give that in one column."
)


@dataclass(frozen=True)
class _Roles:
    """The numbers of the columns. With no scores, the first player is the winner."""

    players: list[int]
    scores: list[int]


class LogReader:
    def __init__(self, sheet: Sheet, numbers: NumberFormat, options: TableOptions) -> None:
        self.sheet = sheet
        self.numbers = numbers
        self.options = options
        first, *others = table_rows(sheet, numbers)
        has_header = not any(map(self._is_score, first.filled[2:] or first.filled[1:]))
        self.width = max(len(row.cells) for row in (first, *others))
        self.header = _padded(first, self.width) if has_header else []
        self.names = [re.sub(r"[\W_]+", " ", name.lower()).strip() for name in self.header]
        self.rows = [first, *others]
        if has_header:  # logs that were joined repeat it
            self.rows = [row for row in others if row.cells != first.cells]
        if self.rows and self.rows[-1].cells[0].lower() in SUMMARIES:
            self.rows.pop()

    def is_log(self) -> bool:
        """A matrix has at most one column of text, and no column that is named as a score."""
        if self.options.columns or self.options.labels:
            return bool(self.options.columns)
        if self.rows and self.rows[0].cells[0] in self.header:
            return False
        if len(self._named(_PLAYER)) >= 2 and self._named(_SCORE):
            return True
        text_columns = self._text_columns()
        last_labels = _padded(self.rows[-1], self.width) if self.rows else []
        is_side_by_side = len(text_columns) == 2 and "" in last_labels[: text_columns[1]]
        return len(text_columns) >= 2 and not is_side_by_side

    def read(self) -> Table:
        roles = self._given_roles() if self.options.columns else self._find_roles()
        lineups, scores = self._matches(roles)
        notes = []
        if unfinished := len(self.rows) - len(lineups):
            notes.append(f"Rows without a score are left out: there are {unfinished:,}.")

        seats = [list(dict.fromkeys(names)) for names in zip(*lineups, strict=True)]
        is_symmetric = self.options.symmetric
        if is_symmetric is None:
            is_symmetric = len(seats) == 2 and not set(seats[0]).isdisjoint(seats[1])
            if len(seats) == 2 and not is_symmetric:
                notes.append(_SEPARATE_RANKINGS)
        elif is_symmetric and len(seats) != 2:
            raise InputError(f"--symmetric is for two players, and this log has {len(seats)}")
        if is_symmetric:
            seats = [list(dict.fromkeys(name for lineup in lineups for name in lineup))] * 2
        refuse_if_too_large(self.sheet.path, tuple(map(len, seats)))
        notes += _similar_names(seats)

        description = f"The mean scores in {len(lineups):,} matches{self._columns_used(roles)}."
        if len(scores) == 1:
            total = self._total(scores[0], matters=is_symmetric)
            scores = np.array([scores[0], total - scores[0]])
            description += f" The two scores of a match add up to {total:g}."
        numbers = [{name: number for number, name in enumerate(names)} for names in seats]
        cells = np.array(
            [[numbers[seat][name] for seat, name in enumerate(each)] for each in lineups]
        )
        if is_symmetric:
            description += " It makes no difference who is named first."
            cells, scores = np.vstack([cells, cells[:, ::-1]]), np.hstack([scores, scores[::-1]])
        table = _mean_scores(seats, cells, scores, description)
        if is_symmetric and table.constant_sum is not None:  # so self-play need not be played
            diagonal = range(len(seats[0]))
            table.payoffs[:, diagonal, diagonal] = table.constant_sum / 2
        elif is_symmetric:
            notes.append(_OWN_SCORES)
        return replace(table, is_round_robin=is_symmetric, notes=notes)

    # Which column is which.

    def _named(self, pattern: re.Pattern[str]) -> list[int]:
        columns = [number for number, name in enumerate(self.names) if pattern.search(name)]
        if pattern is _PLAYER:
            return [column for column in columns if not _SCORE.search(self.names[column])]
        return columns

    def _sample(self, column: int) -> list[str]:
        cells = (_padded(row, self.width)[column] for row in self.rows[:_SAMPLE_ROWS])
        return [cell for cell in cells if cell]

    def _text_columns(self) -> list[int]:
        def is_name(cell: str) -> bool:
            return self.numbers.is_text(cell) and not _DATE_OR_TIME.fullmatch(cell)

        samples = map(self._sample, range(self.width))
        return [
            column
            for column, cells in enumerate(samples)
            if sum(map(is_name, cells)) > len(cells) / 2
        ]

    def _is_score(self, cell: str) -> bool:
        return self.numbers.is_number(cell) or cell.lower() in _RESULTS

    def _find_roles(self) -> _Roles:
        if "winner" in self.names and "loser" in self.names:
            return _Roles([self.names.index("winner"), self.names.index("loser")], [])
        scores = self._named(_SCORE)
        players = self._named(_PLAYER)
        if len(players) < 2:
            players = [column for column in self._text_columns() if column not in scores]
        if not scores:
            if len(players) == self.width == 3:
                players.pop()  # it is a result in words
            others = [column for column in range(self.width) if column not in players]
            scores = [column for column in others if any(map(self._is_score, self._sample(column)))]
            if len(scores) > 1 and self.header:  # they may be a score and a count, say
                scores = []

        kinds = {
            match[0]
            for column in scores
            if self.names and (match := _SCORE.search(self.names[column]))
        }
        has_one_for_each = len(scores) == len(players) >= 2 and len(kinds) <= 1
        if has_one_for_each or (len(players) == 2 and len(scores) == 1):
            return _Roles(players, scores)
        known = f" among {', '.join(filter(None, self.header))}" if self.header else ""
        raise InputError(
            f"{self.sheet.path} looks like a log of matches, but it is not clear which columns"
            f"{known} hold the players and the score: add --columns FIRST,SECOND,SCORE"
        )

    def _given_roles(self) -> _Roles:
        given = str(self.options.columns)
        names = [name.strip() for name in given.split("," if "," in given else None)]
        columns = [self._column(name) for name in names]
        if len(set(columns)) < len(columns) or (len(columns) != 3 and len(columns) % 2):
            raise InputError(
                "--columns takes two players and a score, a winner and a loser, "
                f"or all the players and then a score for each, not {given!r}"
            )
        num_players = max(len(columns) // 2, 2)
        return _Roles(columns[:num_players], columns[num_players:])

    def _column(self, name: str) -> int:
        """It is given by its heading, or by its position from 1."""
        headings = [heading.lower() for heading in self.header]
        if name.lower() in headings:
            return headings.index(name.lower())
        positions = [str(number + 1) for number in range(self.width)]
        if name in positions:
            return positions.index(name)
        raise InputError(f"{self.sheet.path}: {unknown('column', name, self.header or positions)}")

    def _columns_used(self, roles: _Roles) -> str:
        if not self.header:
            return ""
        headings = [self.header[column] for column in roles.players + roles.scores]
        return f", from the columns {', '.join(headings)}"

    # The matches.

    def _matches(self, roles: _Roles) -> tuple[list[list[str]], Floats]:
        """The players of each finished match, and their scores [1 or P, matches]."""
        lineups, scores = [], []
        for row in self.rows:
            cells = _padded(row, self.width)
            lineup = [cells[column] for column in roles.players]
            if not all(lineup):
                raise self.sheet.error(row, "a player's name is missing")
            own = [self._score(row, cells, column, roles) for column in roles.scores] or [1.0]
            if not math.isnan(sum(own)):
                lineups.append(lineup)
                scores.append(own)
        if not lineups:
            raise InputError(f"{self.sheet.path} holds no match with a score")
        return lineups, np.array(scores).T

    def _score(self, row: Row, cells: list[str], column: int, roles: _Roles) -> float:
        cell = cells[column]
        names_winner = bool(self.names) and "winner" in self.names[column]
        number = self.numbers.number(cell)
        if number is not None and (not names_winner or not cell):
            return number
        if len(roles.scores) == 1:
            # A winner is given by its name, or by the heading of its column.
            for score, player in zip((1.0, 0.0), roles.players, strict=True):
                if cell == cells[player] or (self.header and cell == self.header[player]):
                    return 0.5 if cells[roles.players[0]] == cells[roles.players[1]] else score
        word = cell.lower().replace("\N{EN DASH}", "-")
        if word in _RESULTS:
            return _RESULTS[word]
        if len(roles.scores) == 1 and (scoreline := _SCORELINE.fullmatch(word)):
            own, other = map(int, scoreline.groups())
            return 0.5 if own == other else float(own > other)
        expected = "a score, such as 1, 3-1, win or draw"
        if names_winner:
            expected = "one of the two players, or draw"
        raise self.sheet.error(row, f"{cell!r} is not {expected}")

    def _total(self, scores: Floats, matters: bool) -> float:
        """The sum of both players' scores, of which the log has only the first one's."""
        if self.options.total is not None:
            return self.options.total
        if scores.min() >= 0 and scores.max() <= 1:
            return 1.0
        if scores.min() >= 0 and matters:
            raise InputError(
                f"{self.sheet.path} has scores from {scores.min():g} to {scores.max():g}, so the "
                "second player's are not clear: give the sum of the two, as in --total 100, or "
                "--total 0 if they are margins"
            )
        return 0.0


def _mean_scores(labels: list[list[str]], cells: Ints, scores: Floats, description: str) -> Table:
    """From each match's cell [matches, P] and scores [P, matches].

    Two wins in two matches do not make a certainty. So a cell's smoothed payoff and its error count
    half a match more at the lowest score and half at the highest, which for wins and losses is
    Jeffreys's prior.
    """
    sizes = tuple(map(len, labels))
    flat = np.ravel_multi_index(tuple(cells.T), sizes)
    counts = np.bincount(flat, minlength=math.prod(sizes)).astype(float)
    payoffs, smoothed, errors = [], [], []
    for own in scores:
        middle, half_range = (own.max() + own.min()) / 2, np.ptp(own) / 2
        sums = np.bincount(flat, own - middle, len(counts))
        squares = np.bincount(flat, (own - middle) ** 2, len(counts)) + half_range**2
        variances = squares / (counts + 1) - (sums / (counts + 1)) ** 2
        payoffs.append(middle + sums / np.where(counts, counts, np.nan))
        smoothed.append(middle + sums / np.where(counts, counts + 1, np.nan))
        errors.append(np.sqrt(variances.clip(min=0) / (counts + 2)))
    shape = len(sizes), *sizes
    return Table(
        labels,
        np.reshape(payoffs, shape),
        description,
        errors=np.reshape(errors, shape),
        smoothed_payoffs=np.reshape(smoothed, shape),
        counts=counts.reshape(sizes),
        score_range=(float(scores.min()), float(scores.max())),
    )


def _padded(row: Row, width: int) -> list[str]:
    return row.cells + [""] * (width - len(row.cells))


def _similar_names(seats: list[list[str]]) -> list[str]:
    spellings: dict[str, str] = {}
    return [
        f"{spellings[name.casefold()]!r} and {name!r} count as different players."
        for name in seats[0]
        if spellings.setdefault(name.casefold(), name) != name
    ]
