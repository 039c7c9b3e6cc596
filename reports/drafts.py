"""Assumptions to edit, as TOML or as a workbook that says the same."""

import io
import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from reports.archives import disk_faults_raised
from reports.text import printable
from schemas.assumed_ages import FIVE_YEAR_GROUPS, ages_of, turned
from schemas.assumption_rows import (
    AGE,
    ENTRY,
    GENERAL_SHEET,
    KEY,
    NOTES,
    RATES_SHEET,
    VALUE,
    VARIANT,
    VARIANTS_SHEET,
    Place,
    flatten,
    rates_apart,
)
from schemas.assumptions import MEDIUM
from schemas.draft import Draft

_LINE, _NOTES_WIDTH, _HIGHEST_ROW = 110, 95, 400
_A_RATE, _EMPTY_YEARS = "asfr.20-24", 5
# Every key that a workbook offers a row for, in this order.
_GENERAL_KEYS = {
    "title": "The title is shown on reports.",
    "reason": "Why these assumptions were made. It is kept with the run, and changes no figure.",
    "horizon": "The last year to project.",
    "uncertainty": "Where the published intervals lie: around medium, around the data-led forecast, or none.",
    "exceptional_years": "Years with a passing shock, such as 2012, 2020. The projection does not learn from them.",
    "long_run_tfr": "A level for the data-led TFR to reach in the long run, or none for no such level.",
    "reference_cohort": "The year of birth of the women whom the cohort figures describe. Later cohorts do the same.",
    "couples.children": "Completed children of first-married couples, for the wife's exact age at first marriage.",
    "couples.base_cohort": "The couples' curve is scaled so that kappa is 1 for this cohort.",
    "delta_by_cohort": "Measured delta, for a year of birth.",
    "migration.first_year": "The first of the years whose migration of women is to go on. By default, ten years back.",
    "migration.last_year": "The last of those years. By default it is the last that the women are stored for.",
    "migration.scale": "What the women's net migration is multiplied by. 0 turns it off.",
}
_VARIANT_KEYS = {
    "rule": "Either data-led, for the forecast from the data alone, or constant, for the base year's rates.",
    "from": "The variant that this one departs from. By default that is medium.",
    "tfr": "The period TFR, for a year. The path is smooth between the years.",
    "tfr_difference": "What is added to the TFR of the variant under from, for a year.",
    "tfr_ratio": "What the TFR of the variant under from is multiplied by, for a year.",
    _A_RATE: "Births per woman and year of age, for a year. Name any age or group in the key, such as asfr.35.",
    "mean_age": "The period mean age at childbearing, for a year.",
    "reference_cohort": "This variant's own reference cohort, if it is not the one on the sheet General.",
    "ctfr": "The reference cohort's completed fertility, in place of kappa or children_per_couple.",
    "never_married": "Gamma: the share of the reference cohort never married at 50.",
    "mean_age_at_first_marriage": "The reference cohort's mean age at first marriage.",
    "kappa": "Kappa: couples' children, relative to what their ages at marriage lead one to expect.",
    "children_per_couple": "The completed children of first-married couples, in place of kappa.",
    "delta": "Delta: the effect of divorce, bereavement and remarriage.",
    "childless": "The share of the reference cohort with no child.",
    "parity": "The share with so many children, for 0, 1, 2 and so on. The last is for that many or more.",
    "mean_age_at_birth": "The reference cohort's mean age, for birth order 1, 2 and so on.",
    "migration.scale": "What the women's net migration is multiplied by in this variant. 0 turns it off.",
    "reason": "Why this variant was assumed. It is kept with the run, and changes no figure.",
}
_HEADER = Font("Calibri", 11, bold=True, color="FFFFFF"), PatternFill("solid", fgColor="12436D")
_TO_FILL_IN = PatternFill("solid", fgColor="FFF2CC")
_HOW_FOR_RATES = (
    "Whole tables of births per woman and year of age. Put the years in the heading, and name the variant beside its "
    "first row. Ages may be single or in groups. The path is smooth between the years, and holds after the last."
)
_HOW = (
    "Type in the shaded cells, and leave empty what you do not assume. Under For goes the year, age or order that a "
    "figure is for; insert a row for each further one."
)


def draft_toml(draft: Draft) -> bytes:
    general = {key: value for key, value in draft.content.items() if key != "variants"}
    lines = [*(line for text in draft.heading for line in _comment(text)), "", *_toml_lines(general, draft.evidence)]
    explained: set[Place] = set()
    for name, variant in draft.content["variants"].items():
        unexplained = {place: text for place, text in draft.evidence.items() if place not in explained}
        lines += ["", f"[variants.{_toml_key(name)}]", *_toml_lines(variant, unexplained)]
        explained |= {Place(key) for key in variant}
    return "\n".join([*lines, ""]).encode()


def _toml_lines(table: Mapping[str, Any], evidence: Mapping[Place, str], prefix: str = "") -> Iterator[str]:
    """With dotted keys, so that each year has a line of its own for its evidence."""
    for name, value in table.items():
        key = f"{prefix}{_toml_key(name)}"
        yield from _comment(evidence.get(Place(key), ""))
        if isinstance(value, Mapping) and not prefix.endswith("asfr."):
            yield from _toml_lines(value, evidence, f"{key}.")
        else:
            beside = evidence.get(Place(prefix.rstrip("."), int(name))) if str(name).isdecimal() else None
            yield f"{key} = {_toml_value(value)}" + (f"  # {beside}" if beside else "")


def _toml_key(name: object) -> str:
    return str(name) if re.fullmatch("[A-Za-z0-9_-]+", str(name)) else _toml_value(str(name))


def _toml_value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f'"{age}" = {rate}' for age, rate in value.items()) + " }"
    return json.dumps(printable(value) if isinstance(value, str) else value, ensure_ascii=False)


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), _LINE)]


def draft_workbook(draft: Draft) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    general = {key: value for key, value in draft.content.items() if key != "variants"}
    variants, tables = rates_apart(draft.content["variants"])
    _add_sheet(book, VARIANTS_SHEET, variants, _VARIANT_KEYS, draft.evidence, [*draft.heading, _HOW])
    _add_sheet(book, GENERAL_SHEET, {VALUE: general}, _GENERAL_KEYS, draft.evidence, ["What all variants share.", _HOW])
    _add_rates(book, tables)
    with disk_faults_raised():
        book.save(content := io.BytesIO())
    return content.getvalue()


def _add_sheet(
    book: Workbook,
    title: str,
    columns: Mapping[str, Mapping[str, Any]],
    meanings: Mapping[str, str],
    evidence: Mapping[Place, str],
    heading: Sequence[str],
) -> None:
    page, values = book.create_sheet(title), [dict(flatten(table)) for table in columns.values()]
    widths = [28, 8, *[max(13, 42 // len(columns))] * len(columns), _NOTES_WIDTH]
    for column, width in enumerate(widths, start=1):
        page.column_dimensions[get_column_letter(column)].width = width
    for number, text in enumerate(heading, start=1):
        page.merge_cells(start_row=number, start_column=1, end_row=number, end_column=len(widths))
        _write(page, number, [text], sum(widths))
    top = len(heading) + 2
    for cell in _write(page, top, [KEY, ENTRY, *columns, NOTES], _NOTES_WIDTH):
        cell.font, cell.fill = _HEADER

    # The rows that are filled in come first.
    order = list(meanings)
    filled = {place for column in values for place in column}
    kinds = {place: _A_RATE if place.is_rate else place.key for place in filled}
    ranks = {place: order.index(kind) if kind in order else len(order) for place, kind in kinds.items()}
    places = sorted(filled, key=lambda place: (ranks[place], place.key, place.entry or 0))
    places += [Place(key) for key in meanings if key not in kinds.values()]
    for index, place in enumerate(places):
        is_first = index == 0 or places[index - 1].key != place.key
        notes = [meanings.get(place.key), evidence.get(Place(place.key))] if is_first else []
        notes += [evidence.get(place)] if place.entry is not None else []
        row = [*place, *(column.get(place) for column in values), " ".join(filter(None, notes)) or None]
        for cell in _write(page, top + 1 + index, row, _NOTES_WIDTH)[1:-1]:
            cell.fill = _TO_FILL_IN
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.sheet_properties.pageSetUpPr.fitToPage = True


def _add_rates(book: Workbook, tables: Mapping[str, Mapping[Any, Mapping[str, float]]]) -> None:
    """With no table to show, it has an empty one for medium."""
    page, years = book.create_sheet(RATES_SHEET), sorted({int(year) for table in tables.values() for year in table})
    headers: list[object] = [VARIANT, AGE, *years] + [None] * (0 if years else _EMPTY_YEARS)
    page.merge_cells(start_row=1, start_column=1, end_row=1, end_column=12)
    _write(page, 1, [_HOW_FOR_RATES], _LINE)
    for cell in _write(page, 3, headers, _LINE):
        cell.font, cell.fill = _HEADER if cell.value else (Font("Calibri", 11, bold=True), _TO_FILL_IN)
    by_age = {name: turned({int(year): rates for year, rates in table.items()}) for name, table in tables.items()}
    for name, rows in (by_age or {MEDIUM: {ages: {} for ages in FIVE_YEAR_GROUPS}}).items():
        for ages in sorted(rows, key=lambda label: ages_of(label)[0]):
            row = [name, int(ages) if ages.isdecimal() else ages, *(rows[ages].get(year) for year in headers[2:])]
            for cell in _write(page, page.max_row + 1, row, _LINE)[2:]:
                cell.fill = _TO_FILL_IN
    page.column_dimensions["A"].width, page.freeze_panes = 16, "C4"


def _write(page: Any, number: int, values: Sequence[object], last_width: int) -> list[Any]:
    cells = [page.cell(number, column) for column in range(1, len(values) + 1)]
    for cell, value in zip(cells, values, strict=True):
        cell.value = printable(value) if isinstance(value, str) else value
        if isinstance(value, str):
            cell.data_type = "s"  # Or a title such as "=1+1" would be a formula.
        is_figure = 1 < cell.column < len(values)
        cell.alignment = Alignment("center" if is_figure else "left", "top", wrap_text=True)
    widths = [page.column_dimensions[cell.column_letter].width for cell in cells[:-1]] + [last_width - 5]
    lines = max(len(textwrap.wrap(str(value or ""), int(width))) for value, width in zip(values, widths, strict=True))
    page.row_dimensions[number].height = min(15 * max(lines, 1) + 2, _HIGHEST_ROW)
    return cells
