"""The sheets that a run's workbook holds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from reports.labels import Labels
from reports.sheet import TEXT, Chart, Line, Sheet, number_format, table_sheet
from reports.theme import OBSERVED, colour
from schemas.measures import ALL_ORDERS, FIRST_AGE, LAST_AGE
from schemas.records import Run, RunRecord
from schemas.results import Outline

_ASSUMED = [
    "ctfr",
    "gamma",
    "mean_age_at_first_marriage",
    "ceb_star",
    "kappa",
    "children_per_couple",
    "delta",
]


def summary(run: Run, labels: Labels) -> Sheet:
    outline, period = run.record.outline, run.projection.period.set_index(["year", "variant"])["tfr"]
    rows: list[list[object]] = []
    for year in headline_years(outline):
        status = labels.word("observed" if year == outline.base_year else "projected")
        rows.append([labels("text.tfr_in", year=year, status=status), *(period[year, v] for v in outline.variants)])
    reference = _reference_cohort(run)
    shown = [name for name in (*_ASSUMED, "mean_age_at_birth", "parity_0") if name in reference.dropna(axis=1)]
    for name in shown:
        label = labels("text.of_cohort", index=labels.column(name), cohort=outline.reference_cohort)
        rows.append([label, *reference[name]])
    warnings = sum(note.warning for note in outline.notes)
    lines = [note.text for note in outline.notes if note.code in ("data-note", "no-marriage-data")]
    lines += [labels("text.warnings", count=warnings)] * bool(warnings)
    formats = [number_format(name) for name in ["tfr"] * (len(rows) - len(shown)) + shown]
    return _by_variant("summary", lines, rows, formats, outline, labels)


def headline_years(outline: Outline) -> list[int]:
    """The base year, the next, every tenth, and the horizon."""
    decades = range(outline.base_year // 10 * 10 + 10, outline.horizon, 10)
    return sorted({outline.base_year, outline.base_year + 1, *decades, outline.horizon})


def notes(run: Run, labels: Labels) -> Sheet:
    ordered = sorted(run.record.outline.notes, key=lambda note: not note.warning)
    rows = [(labels.word("warning" if note.warning else "note"), note.text) for note in ordered]
    return Sheet("notes", (), (labels.column("kind"), labels.column("note")), rows, (TEXT, TEXT))


def assumptions(run: Run, labels: Labels) -> Sheet:
    outline, reference = run.record.outline, _reference_cohort(run)
    rows = [[labels.column("reference_cohort"), *reference["cohort"]]]
    rows += [[labels.column(name), *reference[name]] for name in _ASSUMED]
    lines = [note.text for note in outline.notes if note.code == "default-variants"]
    return _by_variant("assumptions", lines, rows, list(map(number_format, ["cohort", *_ASSUMED])), outline, labels)


def assumptions_file(run: Run, labels: Labels) -> Sheet:
    text = run.record.assumptions_text
    rows = [(number, line) for number, line in enumerate((text or "").split("\n"), start=1) if line.strip()]
    line = run.record.assumptions_name or labels("text.no_assumptions")
    return Sheet("assumptions_file", (line,), (labels.column("line"), labels.column("text")), rows, ("0", TEXT))


def tfr(run: Run, labels: Labels) -> Sheet:
    variants = run.record.outline.variants
    period = run.projection.tables["period_indices"]
    wide = period.pivot(index=["year", "status"], columns="variant", values="tfr")[list(variants)]
    rows = [
        (year, labels.word(status), *values)
        for (year, status), values in zip(wide.index, wide.to_numpy().tolist(), strict=True)
    ]
    base = run.record.outline.base_year - period["year"].min()
    lines = [Line(labels.word("observed"), 2, range(base + 1), OBSERVED)]
    lines += [
        Line(labels.word(name), 2 + index, range(base, len(rows)), colour(index)) for index, name in enumerate(variants)
    ]
    return Sheet(
        "tfr",
        (),
        [labels.column("year"), labels.column("status"), *map(labels.word, variants)],
        rows,
        ["0", TEXT, *[number_format("tfr")] * len(variants)],
        charts=[Chart(labels("title.tfr"), labels("axis.year"), labels("axis.tfr"), 0, lines)],
    )


def rates(run: Run, labels: Labels) -> Sheet:
    outline, ages = run.record.outline, range(FIRST_AGE, LAST_AGE + 1)
    asfr = run.projection.asfr
    years = range(asfr["year"].min(), outline.horizon + 1)
    surfaces = asfr["rate"].to_numpy().reshape(len(outline.variants), len(years), len(ages), len(outline.orders))
    rows = []
    for variant, surface in zip(outline.variants, surfaces, strict=True):
        by_order = {ALL_ORDERS: surface.sum(axis=2)} | dict(
            zip(outline.orders, np.moveaxis(surface, 2, 0), strict=True)
        )
        for order, by_year in by_order.items():
            for year, by_age in zip(years, by_year.tolist(), strict=True):
                status = "observed" if year <= outline.base_year else "projected"
                rows.append((labels.word(variant), labels.word(order), year, labels.word(status), *by_age))
    headers = [
        *map(labels.column, ("variant", "order", "year", "status")),
        *(labels("text.age", age=a) for a in ages),
    ]
    return Sheet("rates", (), headers, rows, [TEXT, TEXT, "0", TEXT, *[number_format("rate")] * len(ages)], 3)


def table_one(run: Run, labels: Labels) -> Sheet:
    outline, table = run.record.outline, run.projection.tables["cohort_indices"]
    table = table[(table["cohort"] % 5 == 0) | (table["cohort"] == outline.reference_cohort)]
    indices = ["status", "gamma", "mean_age_at_first_marriage", "ctfr", "children_per_couple"]
    indices += [
        name for prefix in ("parity_", "mean_age_at_birth") for name in table.columns if name.startswith(prefix)
    ]
    indices += ["ceb_star", "kappa", "delta"]
    table = table.assign(status=table["status"].map(labels.word))
    rows = [
        (labels.word(variant), labels.column(name), *table.loc[table["variant"] == variant, name])
        for variant in outline.variants
        for name in indices
    ]
    headers = [labels.column("variant"), labels.column("index"), *map(str, table["cohort"].unique())]
    formats = [TEXT, TEXT, *["0.000"] * (len(headers) - 2)]
    return Sheet("table_one", (), headers, rows, formats, 2, list(map(number_format, indices)) * len(outline.variants))


def provenance(run: Run, labels: Labels) -> Sheet:
    headers = (labels.column("item"), labels.column("value"))
    return Sheet("provenance", (), headers, list(provenance_rows(run.record, labels)), (TEXT, TEXT))


def provenance_rows(record: RunRecord, labels: Labels) -> Iterator[tuple[str, str]]:
    yield labels.column("run"), str(record.id)
    yield labels.column("population"), record.population
    if record.outline.title:
        yield labels.column("title"), record.outline.title
    yield (
        labels.column("created"),
        labels("text.by_at", at=f"{record.created_at:%F %T %Z}", by=record.created_by),
    )
    for name in ("base_year", "horizon", "reference_cohort"):
        yield labels.column(name), str(getattr(record.outline, name))
    for name, value in record.settings.model_dump(mode="json", exclude_none=True).items():
        yield labels("text.setting", name=name), str(value)
    for version in record.versions:
        span = {"axis": labels.word(version.axis), "first": version.first_time, "last": version.last_time}
        for key, value in (
            ("data_version", labels("text.version_span", measure=labels.word(version.measure), **span)),
            ("version_file", version.file_name),
            ("version_sha256", version.file_sha256),
            (
                "version_imported",
                labels("text.by_at", at=f"{version.imported_at:%F %T %Z}", by=version.imported_by),
            ),
            *(("version_remark", remark) for remark in version.remarks),
        ):
            yield labels(f"text.{key}", id=version.id), value
    for name, number in sorted(record.software.items()):
        yield labels("text.software", name=name), number


def all_sheets(run: Run, labels: Labels) -> list[Sheet]:
    tables = run.projection.tables
    sheets = [
        summary(run, labels),
        notes(run, labels),
        assumptions(run, labels),
        tfr(run, labels),
        table_sheet("intervals", tables["intervals"], labels, 1),
        table_sheet("cohort_intervals", tables["cohort_intervals"], labels, 1),
        table_sheet("period", tables["period_indices"], labels, 2),
        rates(run, labels),
        table_one(run, labels),
        table_sheet("cohorts", tables["cohort_indices"], labels, 2),
        table_sheet("decomposition", tables["decomposition"], labels, 3),
        table_sheet("fits", tables["fits"], labels, 2),
        table_sheet("parameters", tables["parameters"], labels, 3),
        table_sheet("variant_parameters", tables["variant_parameters"], labels, 3),
        *([table_sheet("adjustments", tables["adjustments"], labels, 1)] if len(tables["adjustments"]) else []),
        assumptions_file(run, labels),
        provenance(run, labels),
    ]
    record = run.record
    origin = labels("text.run", population=record.population, run=record.id, base_year=record.outline.base_year)
    origin = f"{record.outline.title}. {origin}" if record.outline.title else origin
    return [replace(sheet, lines=(origin, labels(f"about.{sheet.key}"), *sheet.lines)) for sheet in sheets]


def _reference_cohort(run: Run) -> pd.DataFrame:
    table = run.projection.tables["cohort_indices"]
    return table[table["cohort"] == run.record.outline.reference_cohort]


def _by_variant(
    key: str,
    lines: list[str],
    rows: list[list[object]],
    row_formats: list[str],
    outline: Outline,
    labels: Labels,
) -> Sheet:
    headers = [labels.column("index"), *map(labels.word, outline.variants)]
    return Sheet(key, lines, headers, rows, [TEXT, *["0.000"] * len(outline.variants)], row_formats=row_formats)
