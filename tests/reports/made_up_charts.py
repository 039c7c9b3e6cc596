"""Small charts whose every value is known, for the tests of each drawer."""

import math
from dataclasses import replace

from reports.house_style import OBSERVED, HouseStyle
from reports.sheets.chart_text import captioned
from reports.sheets.period_sheets import interval_bands
from reports.sheets.sheet import Chart, Kind, Line, Mark, Role, Sheet, nth_line

STYLE = HouseStyle()
HOSTILE = "=1+1 <b>&\"$x$'\x07"
SOURCE, NOTICE = "Source: the <Register>.", "DRAFT & secret."
NONE = math.nan
# The year, two variants, and the bounds at 80% and then at 95%. Python's own rule would round 1.505 down.
ROWS = [
    (2018, 1.5, 1.5, NONE, NONE, NONE, NONE),
    (2019, 1.7, 1.7, NONE, NONE, NONE, NONE),
    (2020, 1.6, 1.6, NONE, NONE, NONE, NONE),
    (2021, 1.4, 1.55, 1.3, 1.5, 1.2, 1.6),
    (2022, 1.4445, 1.505, 1.25, 1.65, 1.1, 1.8),
]


def sheet_with(chart, key="tfr"):
    """The sheet of `ROWS` and that chart, with its text alternative."""
    sheet = Sheet(key, (), list("abcdefg"), ROWS, ["0", *["0.000"] * 6], charts=[chart])
    return sheet, captioned(sheet, STYLE.labels, SOURCE, NOTICE)[0]


def fan(second="high", **changes):
    lines = [
        Line("observed", 1, range(3), OBSERVED, role=Role.MARKED),
        nth_line(0, "medium", 1, range(2, 5), STYLE),
        nth_line(1, second, 2, range(2, 5), STYLE),
    ]
    bands, mark = interval_bands(3, range(3, 5), STYLE), Mark(2020, "observed", "projected from 2021")
    return sheet_with(replace(Chart("TFR", "Year", "Births per woman", 0, lines, bands=bands, mark=mark), **changes))


def bars(second="timing"):
    lines = [nth_line(index, name, 1 + index, range(5), STYLE) for index, name in enumerate(("level", second))]
    return sheet_with(
        Chart("Change", "Year", "Births", 0, lines, Kind.BARS, mark=Mark(2020.5, "observed", "projected"))
    )


def heat_map():
    lines = [Line(str(age), column, range(5), "12436D") for column, age in ((1, 30), (2, 31))]
    chart = Chart("Rates", "Year", "Age", 0, lines, Kind.HEAT_MAP, mark=Mark(2020.5, "observed", "projected"))
    return sheet_with(chart, "heat_map")
