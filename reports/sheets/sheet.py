"""A sheet's content, apart from its appearance: a few lines about it, one table, and charts of that table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import groupby
from math import lcm
from numbers import Real
from operator import itemgetter
from typing import cast

import pandas as pd

from reports.house_style import HouseStyle
from reports.labels import Labels
from schemas.rounding import shown

TEXT = "@"
_FORMATS = (
    (r"year|cohort|base_cohort|base_year|line|cohorts|cohorts_at_bound|forecasts|cases|years_ahead", "0"),
    (r"next_census|censuses|delay|order|final_age|marriage_age|trusted_from|duration|degrees_of_freedom", "0"),
    (r"births|observed_births|women|months|births_so_far|births_at_this_pace", "#,##0"),
    (r"(tfr|births|women)_gap|.*births_error|change_on_last_year|share_of_women", "0.0%"),
    (
        r"registered|unregistered|same_year|occurred|still_to_come|.*marriages|single|.*_births|births_outside",
        "#,##0.0",
    ),
    (r"gamma.*|worst_gamma_miss|parity_.*|relative_error|.*coverage.*|share_(between|within|seen)|deviation", "0.0%"),
    (r"age|first_age|last_age|standardized_age|date|elapsed|.*_residual|log_likelihood", "0.0"),
    (r"mean_age.*|modal_age.*|median_age.*|age_when.*|sd_age.*|mode|scale|mean_years|sd_years", "0.00"),
    (r"rate|single_rate|rmse.*|xi|fitted|observed|level_error|p_value|largest_rate_gap", "0.00000"),
)
_OWN_WORDS = ("vintage", "population", "model", "formula", "covariate", "term", "part")


class Stroke(Enum):
    """It tells series apart without their colours. A bar has a hatching for each. `RINGS` mark provisional years."""

    SOLID = auto()
    DASHED = auto()
    DOTTED = auto()
    DASH_DOT = auto()
    LONG_DASH = auto()
    DASH_DOT_DOT = auto()
    POINTS = auto()
    RINGS = auto()


# The lengths of ink and gap by turns, in widths of the line.
DASHES: dict[Stroke, tuple[float, ...]] = {
    Stroke.SOLID: (),
    Stroke.DASHED: (3, 1.5),
    Stroke.DOTTED: (1, 1.2),
    Stroke.DASH_DOT: (4, 1.2, 1, 1.2),
    Stroke.LONG_DASH: (8, 2),
    Stroke.DASH_DOT_DOT: (6, 1.2, 1, 1.2, 1, 1.2),
}


class Role(Enum):
    """A line is `NAMED` on the chart, is explained by the chart's mark, or is one of a `CROWD` behind the others."""

    NAMED = auto()
    MARKED = auto()
    CROWD = auto()


class Kind(Enum):
    """`BARS` are stacked. In a `HEAT_MAP`, each line is a row of cells, from the bottom up."""

    LINES = auto()
    BARS = auto()
    HEAT_MAP = auto()


@dataclass(frozen=True)
class Line:
    """Part of a column of the sheet's table. Rows and columns count from 0."""

    name: str
    column: int
    rows: range
    colour: str
    stroke: Stroke = Stroke.SOLID
    role: Role = Role.NAMED


@dataclass(frozen=True)
class Band:
    """The shaded range between two columns. `bounds` names them."""

    name: str
    lower: int
    upper: int
    rows: range
    colour: str
    bounds: tuple[str, str]


@dataclass(frozen=True)
class Mark:
    """An upright line where the projection starts, with words for what lies on either side."""

    x: float
    before: str
    after: str


@dataclass(frozen=True)
class Chart:
    """Series over the column `x`. Each band lies within the one before it. `are_shares` shows percentages.

    `ends_meet` says that the lines cannot be named at their ends. `chart_text.captioned` fills in the last three
    fields, where `notice` tells of a draft or an embargo.
    """

    title: str
    x_title: str
    y_title: str
    x: int
    lines: Sequence[Line]
    kind: Kind = Kind.LINES
    are_shares: bool = False
    bands: Sequence[Band] = ()
    mark: Mark | None = None
    ends_meet: bool = False
    alternative: str = ""
    source: str = ""
    notice: str = ""


def nth_line(index: int, name: str, column: int, rows: range, house_style: HouseStyle) -> Line:
    """The first six differ in their strokes alone, and no pair of stroke and colour comes again among thirty."""
    shift = index // lcm(len(house_style.palette), len(DASHES))
    return Line(name, column, rows, house_style.ink(index + shift), list(DASHES)[index % len(DASHES)])


class Heading(str):
    """A line that heads those below it."""


@dataclass(frozen=True)
class Link:
    """A cell that leads to another sheet."""

    sheet: str


@dataclass(frozen=True)
class Formula:
    """The only way that a cell gets a formula. `{row}` stands for its own row number."""

    text: str


@dataclass(frozen=True)
class Sheet:
    """`formats` has one number format per column; `row_formats` overrides it where rows differ in kind.

    A sheet with a `title` is prose. `heading` names another entry of the catalogue's titles than the sheet's key.
    One that `is_grid` has a narrow column for each age. If it names `printed_rows`, no others go on paper.
    """

    key: str
    lines: Sequence[str] = ()
    headers: Sequence[str] = ()
    rows: Sequence[Sequence[object]] = ()
    formats: Sequence[str] = ()
    label_columns: int = 1
    row_formats: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    input_columns: Sequence[int] = ()
    title: str | None = None
    heading: str | None = None
    is_grid: bool = False
    printed_rows: Sequence[range] = ()

    @property
    def drawable_charts(self) -> list[Chart]:
        """Cut back to the rows that have numbers, since Excel draws a cell of text, such as [x], as zero."""
        charts = []
        for chart in self.charts:
            lines = []
            for line in chart.lines:
                together = chart.lines if chart.kind is Kind.BARS else [line]
                rows = self._last_numbers(line.rows, [chart.x, *(other.column for other in together)])
                lines += [replace(line, rows=rows)] if rows else []
            bands = [
                replace(band, rows=rows)
                for band in chart.bands
                if (rows := self._last_numbers(band.rows, [chart.x, band.lower, band.upper]))
            ]
            charts += [replace(chart, lines=lines, bands=bands)] if lines else []
        return charts

    def _last_numbers(self, rows: range, columns: list[int]) -> range:
        has_numbers = (all(_is_number(self.rows[row][column]) for column in columns) for row in rows)
        runs = [
            [row for row, _ in run] for ok, run in groupby(zip(rows, has_numbers, strict=True), itemgetter(1)) if ok
        ]
        return range(runs[-1][0], runs[-1][-1] + 1) if runs else range(0)

    def numbers(self, column: int, rows: range) -> list[float]:
        return [cast(float, self.rows[row][column]) for row in rows]


def _is_number(value: object) -> bool:
    return isinstance(value, (float, int, Real)) and value == value


def number_format(column: str) -> str:
    return next((code for pattern, code in _FORMATS if re.fullmatch(pattern, column)), "0.000")


def table_sheet(key: str, table: pd.DataFrame, labels: Labels, label_columns: int) -> Sheet:
    """A table of results as it is, with its codes put into words."""
    worded = {name for name in table.columns if table[name].dtype.kind in "Ob"}

    def cells(name: str) -> list[object]:
        values = table[name].tolist()
        if name not in worded or name in _OWN_WORDS:
            return values
        words = {value: labels.variant(value) if name == "variant" else labels.word(value) for value in set(values)}
        return [words[value] for value in values]

    return Sheet(
        key,
        () if len(table) else (labels("text.no_rows"),),
        [labels.column(name) for name in table.columns],
        list(zip(*map(cells, table.columns), strict=True)),
        [TEXT if name in worded else number_format(name) for name in table.columns],
        label_columns,
    )


def rows_where(flags: "pd.Series[bool]") -> range:
    """The unbroken rows of a table that a condition picks."""
    (rows,) = flags.to_numpy().nonzero()
    return range(rows[0], rows[-1] + 1) if len(rows) else range(0)


def formatted_rows(sheet: Sheet) -> list[list[str]]:
    """The cells as Excel would show them."""
    return [
        [
            _formatted(value, sheet.row_formats[index] if sheet.row_formats else code)
            for value, code in zip(row, sheet.formats, strict=True)
        ]
        for index, row in enumerate(sheet.rows)
    ]


def _formatted(value: object, code: str) -> str:
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return "-"
    decimals = code.partition(".")[2].count("0")
    return shown(cast(float, value), f"{',' * (',' in code)}.{decimals}{'%' if '%' in code else 'f'}")
