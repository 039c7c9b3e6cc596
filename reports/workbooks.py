"""Which sheets go into which workbook."""

from collections.abc import Sequence
from dataclasses import replace

from reports.excel.book import CHARTS, Book, write_workbook
from reports.house_style import HouseStyle
from reports.prose.findings import main_points
from reports.sheets import (
    audit_sheets,
    birth_sheets,
    cohort_sheets,
    front_sheets,
    part_sheets,
    period_sheets,
    public_sheets,
)
from reports.sheets.chart_text import comparison_captions, notice_of, scorecard_captions
from reports.sheets.marriage_sheets import analysis_sheets
from reports.sheets.sheet import Heading, Sheet, table_sheet
from reports.text import file_stem, run_file_name
from schemas.analysis import Analysis
from schemas.formats import Language
from schemas.messages import Voice, is_warning, said
from schemas.stored.comparison import Comparison, Scorecard
from schemas.stored.records import Run


def run_workbooks(run: Run, house_style: HouseStyle) -> dict[str, bytes]:
    language = house_style.labels.language
    return {
        run_file_name(run.record, kind, language, "xlsx"): write_workbook(book(run, house_style), house_style)
        for kind, book in RUN_BOOKS.items()
    }


def is_analysis(file_name: str) -> bool:
    return any(file_name.endswith(f"-analysis-{language}.xlsx") for language in Language)


def publication_book(run: Run, house_style: HouseStyle) -> Book:
    labels, tables = house_style.labels, run.projection.tables
    sheets = [
        public_sheets.caveats(run, labels),
        public_sheets.definitions(run, labels, for_the_public=True),
        front_sheets.summary(run.projection, labels),
        period_sheets.tfr(run.projection, house_style, with_intervals=False),
        *birth_sheets.all_of(run.projection, house_style, with_intervals=False),
        period_sheets.period_indices(run.projection, house_style),
        period_sheets.rates(run.projection, house_style),
        *(part_sheets.by_part(run, labels) if "parts" in tables else []),
        *part_sheets.own_cohorts(run, labels),
        cohort_sheets.table_one(run, house_style),
        public_sheets.assumptions(run, labels),
        *([cohort_sheets.decomposition(run, house_style)] if len(tables["decomposition"]) else []),
        *public_sheets.uncertainty(run, labels),
    ]
    # The guidance advises against charts and frozen panes, which trouble screen readers.
    plain = [replace(sheet, charts=(), lines=(labels("text.one_table"), *sheet.lines)) for sheet in sheets]
    source = public_sheets.source_line(run.record, house_style)
    return replace(_run_book(run, plain, source, house_style), frozen=False)


def analysis_book(run: Run, house_style: HouseStyle) -> Book:
    labels, record, tables = house_style.labels, run.record, run.projection.tables
    sheets = [
        front_sheets.summary(run.projection, labels),
        front_sheets.warnings(record.outline.notes, labels),
        front_sheets.notes(record.outline.notes, labels),
        public_sheets.definitions(run, labels),
        Sheet(CHARTS),
        front_sheets.assumptions(run, labels),
        *([front_sheets.reasons(record.outline, labels)] if record.outline.reasons else []),
        cohort_sheets.what_if(run, house_style),
        period_sheets.tfr(run.projection, house_style, with_intervals=True),
        *period_sheets.interval_sheets(run.projection, labels),
        *birth_sheets.all_of(run.projection, house_style, with_intervals=True),
        period_sheets.period_indices(run.projection, house_style),
        period_sheets.age_schedules(run.projection, house_style),
        period_sheets.heat_map(run.projection, house_style),
        period_sheets.rates(run.projection, house_style),
        *(part_sheets.for_the_analyst(run, house_style) if "parts" in tables else []),
        cohort_sheets.table_one(run, house_style),
        cohort_sheets.cohort_indices(run.projection, house_style),
        cohort_sheets.decomposition(run, house_style),
        table_sheet("fits", tables["fits"], labels, 2),
        cohort_sheets.observed_and_fitted(run, house_style),
        table_sheet("parameters", tables["parameters"], labels, 3),
        table_sheet("variant_parameters", tables["variant_parameters"], labels, 3),
        *([table_sheet("adjustments", tables["adjustments"], labels, 1)] if len(tables["adjustments"]) else []),
        front_sheets.assumptions_file(record, labels),
        front_sheets.provenance(record, labels),
    ]
    if count := sum(note.warning for note in record.outline.notes):
        sheets[0] = replace(sheets[0], lines=(labels("text.warnings", count=count),))
    book = _run_book(run, sheets, front_sheets.source_line(record, house_style), house_style)
    return replace(book, source=public_sheets.source_line(record, house_style), notice=notice_of(record, house_style))


RUN_BOOKS = {"analysis": analysis_book, "publication": publication_book}


def comparison_workbook(comparison: Comparison, house_style: HouseStyle) -> dict[str, bytes]:
    labels, before, after = house_style.labels, comparison.before, comparison.after
    title = labels("title.comparison", population=after.population, before=before.id, after=after.id)
    lines = [
        line
        for record in (before, after)
        for line in (
            Heading(labels("text.run_number", run=record.id, edition=record.outline.edition)),
            *front_sheets.standing_lines(record, labels, house_style.zone),
            front_sheets.source_line(record, house_style),
            *front_sheets.caveats(record, labels),
        )
    ]
    sheets = [
        Sheet(CHARTS),
        *audit_sheets.comparison_sheets(comparison, house_style),
        audit_sheets.changed_assumptions(comparison, labels),
        audit_sheets.runs_compared(comparison, house_style),
    ]
    book = Book(
        _bound(Sheet("cover", lines, title=title), sheets, (title,), house_style),
        title,
        max(before.created_at, after.created_at),
        *comparison_captions(comparison, house_style),
    )
    name = f"{file_stem(after.population)}-run-{before.id}-to-{after.id}-{labels.language}.xlsx"
    return {name: write_workbook(book, house_style)}


def scorecard_workbook(card: Scorecard, house_style: HouseStyle) -> dict[str, bytes]:
    labels = house_style.labels
    title = labels("title.scorecard", population=card.population)
    lines = [labels("cover.scorecard"), *filter(None, [house_style.office.name])]
    if card.has_unpublished:
        lines.insert(0, labels("cover.unpublished"))
    sheets = [Sheet(CHARTS), *audit_sheets.scorecard_sheets(card, house_style)]
    sheets = _bound(Sheet("cover", lines, title=title), sheets, (title,), house_style)
    book = Book(sheets, title, None, *scorecard_captions(card, labels))
    return {f"{file_stem(card.population)}-scorecard-{labels.language}.xlsx": write_workbook(book, house_style)}


def marriage_workbook(method: str, analysis: Analysis, house_style: HouseStyle) -> dict[str, bytes]:
    title, sheets = house_style.labels(f"method.{method}"), analysis_sheets(analysis, house_style)
    if any(sheet.charts for sheet in sheets):
        sheets.insert(0, Sheet(CHARTS))
    voice = Voice(language=Language(house_style.labels.language))
    remarks = [said(remark, voice) for remark in analysis.remarks]
    cover = Sheet("cover", [*filter(None, [house_style.office.name]), *remarks], title=title)
    warnings = list(filter(is_warning, remarks))
    source = house_style.labels("chart.source_of_method", method=title)
    book = Book(_bound(cover, sheets, warnings, house_style), title, None, source)
    return {f"{method}-{house_style.labels.language}.xlsx": write_workbook(book, house_style)}


def _run_book(run: Run, sheets: Sequence[Sheet], source: str, house_style: HouseStyle) -> Book:
    labels, record = house_style.labels, run.record
    # A sheet that is printed or copied alone must still say that it is a draft, or graduated.
    footing = [source]
    if any(note.code == "graduated" for note in record.outline.notes):
        footing.append(labels("text.graduated"))
    footing += filter(None, [front_sheets.restriction(record, house_style)])
    cover = front_sheets.cover(record, house_style, main_points(run, labels), source)
    return Book(_bound(cover, sheets, footing, house_style), front_sheets.title_of(record, labels), record.created_at)


def _bound(cover: Sheet, sheets: Sequence[Sheet], footing: Sequence[str], house_style: HouseStyle) -> list[Sheet]:
    """Behind a cover and contents, each with a line about it and the lines that all share."""
    labels = house_style.labels
    described = [replace(sheet, lines=(labels(f"about.{sheet.key}"), *sheet.lines, *footing)) for sheet in sheets]
    listing = front_sheets.contents(sheets, labels)
    return [cover, replace(listing, lines=(labels("text.one_table"), *footing)), *described]
