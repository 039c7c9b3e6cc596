"""Runs, comparisons and scorecards as files, in the office's name and colours."""

import textwrap

from db.queries import releases
from projection.model.method import Progress
from projection.service.integrity import intact_files
from projection.service.office import Office
from projection.service.records import withdrawal_marker
from projection.service.runs.illustrating import document_files, figure_files
from reports.excel.book import write_workbook
from reports.exchange.areas import bayespop_areas
from reports.exchange.csv_files import csv_bytes, csv_files
from reports.exchange.hand_off import bayespop_files, five_year_files, propop_files
from reports.exchange.notices import EMBARGO_FILE, embargo_notice
from reports.exchange.sdmx import sdmx_files
from reports.house_style import HouseStyle
from reports.labels import Labels
from reports.text import run_file_name
from reports.workbooks import (
    RUN_BOOKS,
    comparison_workbook,
    marriage_workbook,
    run_workbooks,
    scorecard_workbook,
)
from schemas.analysis import Analysis
from schemas.formats import ExportFormat, Language
from schemas.stored.comparison import Comparison, Scorecard
from schemas.stored.records import Run

# What a release seals, each with the step that writes it. The documents come first, since a template may be at fault.
_RELEASED = {
    ExportFormat.DOCX: "Writing the bulletin and the assumptions paper",
    ExportFormat.XLSX: "Writing the workbooks",
    ExportFormat.CSV: "Writing the CSV files",
    ExportFormat.SDMX: "Writing the SDMX files",
}


def house_styles(office: Office, language: Language | None = None) -> list[HouseStyle]:
    """In that language, or in each of the office's."""
    settings = office.settings
    return [
        HouseStyle(Labels(each.value), settings.office, settings.zone)
        for each in ([language] if language else settings.languages)
    ]


def run_files(
    office: Office, run: Run, form: ExportFormat, language: Language | None = None, location: int | None = None
) -> dict[str, bytes]:
    """A release gives the bytes that were released, whatever has changed since in the settings or the software.

    The figures and the files for other programs are made from the stored rates whenever they are asked for. `location`
    is the whole's code in bayesPop, in place of the one in the settings.
    """
    if form in _RELEASED:
        files = _sealed(office, run, form, language) or _render(office, run, form, language)
    elif form is ExportFormat.FIGURES:
        files = figure_files(office, run, house_styles(office, language)) | embargo_notice(run.record, office.settings)
    else:
        files = _hand_off(office, run, form, location) | embargo_notice(run.record, office.settings)
    return files | withdrawal_marker(office, run.record.standing.release)


def _sealed(office: Office, run: Run, form: ExportFormat, language: Language | None) -> dict[str, bytes]:
    if (release := run.record.standing.release) is None:
        return {}
    with office.store.reading() as connection:
        names = [name for name in releases.file_names(connection, release.id) if _is_of(name, form, language)]
        return intact_files(connection, release.id, names)


def _hand_off(office: Office, run: Run, form: ExportFormat, location: int | None) -> dict[str, bytes]:
    if form is ExportFormat.BAYESPOP:
        return bayespop_files(run, bayespop_areas(run, office.settings.areas, location))
    return five_year_files(run) if form is ExportFormat.FIVE_YEAR else propop_files(run)


def run_file(office: Office, run: Run, kind: str, language: Language) -> tuple[str, bytes]:
    """The name and bytes of just one workbook or document."""
    (house_style,) = house_styles(office, language)
    name = run_file_name(run.record, kind, language.value, "xlsx" if kind in RUN_BOOKS else "docx")
    if release := run.record.standing.release:
        with office.store.reading() as connection:
            if released := intact_files(connection, release.id, [name]):
                return name, released[name]
    if kind in RUN_BOOKS:
        return name, write_workbook(RUN_BOOKS[kind](run, house_style), house_style)
    return name, document_files(office, run, [house_style], kind)[name]


def deliverables(office: Office, run: Run, progress: Progress = lambda step: None) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for form, step in _RELEASED.items():
        progress(step)
        files |= _render(office, run, form)
    return files


def comparison_files(office: Office, comparison: Comparison, language: Language | None = None) -> dict[str, bytes]:
    files = {f"comparison-{name}.csv": csv_bytes(table) for name, table in comparison.tables.items()}
    for house_style in house_styles(office, language):
        files |= comparison_workbook(comparison, house_style)
    return files


def scorecard_files(office: Office, card: Scorecard, language: Language | None = None) -> dict[str, bytes]:
    files = {f"scorecard-{name.replace('_', '-')}.csv": csv_bytes(table) for name, table in card.tables.items()}
    for house_style in house_styles(office, language):
        files |= scorecard_workbook(card, house_style)
    return files


def analysis_files(office: Office, method: str, analysis: Analysis, language: Language | None) -> dict[str, bytes]:
    files = {f"{method}-{name.replace('_', '-')}.csv": csv_bytes(table) for name, table in analysis.tables.items()}
    for house_style in house_styles(office, language):
        files |= marriage_workbook(method, analysis, house_style)
    if (couples := analysis.tables.get("couples")) is not None:
        comments = [f"# {line}" for remark in analysis.remarks for line in textwrap.wrap(remark, 110)]
        curve = [f"{name} = {couples[name].round(3).tolist()}" for name in ("age", "children")]
        files["couples.toml"] = "\n".join([*comments, "[couples]", *curve, ""]).encode()
    return files


def _render(office: Office, run: Run, form: ExportFormat, language: Language | None = None) -> dict[str, bytes]:
    if form is ExportFormat.DOCX:
        return document_files(office, run, house_styles(office, language))
    if form is ExportFormat.XLSX:
        styles = house_styles(office, language)
        return {name: content for house_style in styles for name, content in run_workbooks(run, house_style).items()}
    files = csv_files(run) if form is ExportFormat.CSV else sdmx_files(run, office.settings)
    return files | embargo_notice(run.record, office.settings)


def _is_of(name: str, form: ExportFormat, language: Language | None) -> bool:
    if form in (ExportFormat.XLSX, ExportFormat.DOCX):
        return name.endswith(f"-{language}.{form}" if language else f".{form}")
    if name == EMBARGO_FILE:
        return True
    is_sdmx = name.startswith("sdmx-")
    return is_sdmx if form is ExportFormat.SDMX else name.endswith(".csv") and not is_sdmx
