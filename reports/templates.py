"""Files for an office to fill in."""

import io
import tomllib
from importlib import resources

from openpyxl import Workbook
from openpyxl.styles import Font

from reports.archives import disk_faults_raised
from reports.drafts import draft_workbook
from schemas.draft import Draft
from schemas.measures import FIRST_AGE, LAST_AGE, Measure

_YEARS, _YEARS_OF_MONTHS = 40, 8
_THEN = "Then upload this workbook in the console, or import it. The name of this sheet says what its figures are."
_ORDERS = ("1", "2", "3", "4+")
_VALUES = {
    Measure.BIRTH_RATE: "Births per woman. Without birth orders, keep one block and write all as its order.",
    Measure.BIRTHS: "Numbers of births, in place of rates. Fill in the sheet women too.",
    Measure.WOMEN: "Numbers of women at mid-year, to get numbers of births. Add future years if you have them.",
    Measure.FIRST_MARRIAGE_RATE: "First marriages per woman of any marital status.",
    Measure.FIRST_MARRIAGES: "Numbers of first marriages, in place of rates. Fill in the sheet women too.",
    Measure.EVER_MARRIED: "Shares of women ever married, from 0 to 1. Fill in the census years alone.",
}


def template_files(last_year: int) -> dict[str, bytes]:
    text = (resources.files(__package__) / "assumptions-template.toml").read_text("utf-8")
    years = {
        "$HORIZON": last_year + 50,
        "$REFERENCE": last_year - FIRST_AGE,
        "$BASE": last_year - 50,
        "$SOON": last_year + 15,
    }
    for name, year in years.items():
        text = text.replace(name, str(year))
    heading = ["Every figure here is a placeholder. Replace them, and pass this file to projection run --assumptions."]
    return {
        "input.xlsx": _workbook(last_year),
        "assumptions.toml": text.encode(),
        "assumptions.xlsx": draft_workbook(Draft(tomllib.loads(text), heading)),
    }


def _workbook(last_year: int) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    for measure, about in _VALUES.items():
        page, stubs = book.create_sheet(measure.value), ["Order", "Age"] if measure.has_orders else ["Age"]
        page.append([about])
        page.append(["Ages are completed years. Leave empty the years that you lack, and add columns for more."])
        page.append([_THEN])
        page.append([*stubs, *range(last_year - _YEARS + 1, last_year + 1)])
        for order in [[order] for order in _ORDERS] if measure.has_orders else [[]]:
            for age in range(FIRST_AGE, LAST_AGE + 1):
                page.append([*order, age])
        for cell in (page["A1"], *page[4]):
            cell.font = Font(bold=True)
        page.freeze_panes = page.cell(5, len(stubs) + 1)
    page = book.create_sheet(Measure.MONTHLY_BIRTHS.value)
    page.append(["Numbers of births by month, for the current year. Leave empty the months that are not yet known."])
    page.append([_THEN])
    page.append(["Month", *range(last_year - _YEARS_OF_MONTHS + 1, last_year + 2)])
    for month in range(1, 13):
        page.append([month])
    for cell in (page["A1"], *page[3]):
        cell.font = Font(bold=True)
    with disk_faults_raised():
        book.save(content := io.BytesIO())
    return content.getvalue()
