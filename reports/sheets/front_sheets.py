"""The sheets about a run: cover, contents, summary, notes, assumptions and provenance."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, tzinfo

from reports.house_style import HouseStyle
from reports.labels import Labels
from reports.rounding import shown_period
from reports.sheets.cohort_sheets import reference_cohort
from reports.sheets.sheet import TEXT, Heading, Link, Sheet, number_format
from schemas.assumption_rows import Place, flatten, rates_apart
from schemas.assumptions import FACTOR_KEYS
from schemas.notes import Note
from schemas.results import SAME_WOMEN, Outline, Projection
from schemas.stored.records import Run, RunRecord

_ASSUMED = ["ctfr", "gamma", "mean_age_at_first_marriage", "ceb_star", "kappa", "children_per_couple", "delta"]
_LISTED = (
    "rule",
    "from",
    "tfr",
    "tfr_difference",
    "tfr_ratio",
    "asfr",
    "asfr_table",
    "mean_age",
    "parity",
    "mean_age_at_birth",
)
_MIGRATION = ("migration.first_year", "migration.last_year", "migration.scale")
_OF_A_COHORT = ("reference_cohort", "ctfr", "childless", *FACTOR_KEYS)
# The keys that state a column, where they are not its name.
_STATED_AS = {"gamma": {"never_married"}, "parity_0": {"childless", "parity"}}
# Notes that change how every figure must be read.
CAVEATS = ("data-note", "graduated", "provisional", "ordinary-start", SAME_WOMEN)


def cover(record: RunRecord, house_style: HouseStyle, main_points: Sequence[str], source: str) -> Sheet:
    labels, office, outline = house_style.labels, house_style.office, record.outline
    scope = {"population": record.population, "base_year": outline.base_year, "horizon": outline.horizon}
    sections = {
        "status": list(standing_lines(record, labels, house_style.zone)),
        "main_points": list(main_points),
        "about": [
            *filter(None, [outline.title]),
            labels("cover.scope", **scope),
            *caveats(record, labels),
            source,
            *data_sources(record, labels),
        ],
        "reading": [labels("cover.variants"), labels("cover.shorthand")],
        "contact": [text for text in (office.name, office.contact) if text],
    }
    lines = [line for name, texts in sections.items() if texts for line in (Heading(labels(f"cover.{name}")), *texts)]
    return Sheet("cover", lines, title=title_of(record, labels))


def title_of(record: RunRecord, labels: Labels) -> str:
    first, last = record.outline.base_year + 1, record.outline.horizon
    key = "title.cover" if first < last else "title.cover_of_one_year"
    return labels(key, population=record.population, first=first, last=last)


def restriction(record: RunRecord, house_style: HouseStyle) -> str:
    """What every sheet and page must say of a draft or an embargo. It is empty for any other release."""
    release, labels = record.standing.release, house_style.labels
    if release is None:
        return labels("cover.draft")
    until = release.embargo_until
    return labels("cover.embargo", until=f"{until.astimezone(house_style.zone):%F %H:%M %Z}") if until else ""


def standing_lines(record: RunRecord, labels: Labels, zone: tzinfo = UTC, now: datetime | None = None) -> Iterator[str]:
    """Files give no `now`, so that a run always exports the same bytes. A page does, and drops a past embargo."""
    release = record.standing.release
    if release is None:
        yield labels("cover.draft")
        return
    for retired in reversed(release.retirements):
        yield labels(
            f"cover.{retired.status}",
            at=f"{retired.signed_at.astimezone(zone):%F}",
            successor=retired.successor,
            reason=retired.note,
        )
    if release.embargo_until and not (now and release.embargo_until <= now):
        yield labels("cover.embargo", until=f"{release.embargo_until.astimezone(zone):%F %H:%M %Z}")
    yield labels(
        "cover.release", name=release.name, at=f"{(release.embargo_until or release.signed_at).astimezone(zone):%F}"
    )
    yield from filter(None, [release.note])


def authorship_lines(record: RunRecord, labels: Labels) -> Iterator[str]:
    """What an auditor must know beside who ran and who approved it."""
    if record.coauthors:
        yield labels("text.coauthors", names=", ".join(record.coauthors))
    if (approval := record.standing.approval) and approval.token_made_by:
        yield labels("text.token_made_by", approver=approval.signed_by, author=approval.token_made_by)


def caveats(record: RunRecord, labels: Labels) -> list[str]:
    notes = [note for note in record.outline.for_the_public().notes if note.code in CAVEATS]
    return [*map(labels.caveat, notes), *long_run_lines(record, labels)]


def long_run_lines(record: RunRecord, labels: Labels) -> list[str]:
    level = record.outline.long_run_tfr or record.settings.long_run_tfr  # Only the settings have it in older runs.
    is_told = isinstance(level, float) and record.outline.publishes_forecast
    return [labels("text.long_run_was_set", tfr=f"{level:g}")] if is_told else []


def source_line(record: RunRecord, house_style: HouseStyle) -> str:
    labels = house_style.labels
    origin = labels("text.run", population=record.population, run=record.id, base_year=record.outline.base_year)
    office = f"{house_style.office.name}, " if house_style.office.name else ""
    return labels("text.source", source=office + origin)


def data_sources(record: RunRecord, labels: Labels) -> list[str]:
    cited = (version for version in record.all_versions if version.citation and str(version.citation))
    return list(
        dict.fromkeys(
            labels("text.data_source", measure=labels(f"measure.{v.measure}"), source=v.citation) for v in cited
        )
    )


def contents(sheets: Sequence[Sheet], labels: Labels) -> Sheet:
    rows = [(Link(labels(f"sheet.{sheet.key}")), labels(f"title.{sheet.heading or sheet.key}")) for sheet in sheets]
    return Sheet("contents", (), (labels.column("sheet"), labels.column("title")), rows, (TEXT, TEXT), 0)


def summary(projection: Projection, labels: Labels) -> Sheet:
    outline, period = projection.outline, shown_period(projection).set_index(["year", "variant"])
    rows: list[list[object]] = []
    for year in headline_years(outline):
        status = labels.word(outline.status_of(year))
        rows.append(
            [labels("text.tfr_in", year=year, status=status), *(period["tfr"][year, v] for v in outline.variants)]
        )
    formats = [number_format("tfr")] * len(rows)
    for year in headline_years(outline):
        births = period.loc[[(year, variant) for variant in outline.variants]]
        if births["births"].notna().all():
            rows.append(
                [
                    labels("text.births_in", year=year, status=labels.word(births["births_status"].iloc[0])),
                    *births["births"],
                ]
            )
            formats.append(number_format("births"))
    reference = reference_cohort(projection)
    shown = [name for name in (*_ASSUMED, "mean_age_at_birth", "parity_0") if name in reference.dropna(axis=1)]
    for name in shown:
        label = labels("text.of_cohort", index=labels.column(name), cohort=outline.reference_cohort)
        rows.append([label, *reference[name]])
    formats += map(number_format, shown)
    return _by_variant("summary", [], rows, formats, outline, labels)


def headline_years(outline: Outline) -> list[int]:
    """The base year, the next and any that is provisional, every tenth, and the horizon."""
    decades = range(outline.base_year // 10 * 10 + 10, outline.horizon, 10)
    provisional = (year for years in outline.provisional.values() for year in years if year <= outline.horizon)
    return sorted({outline.base_year, outline.base_year + 1, *provisional, *decades, outline.horizon})


def notes(run_notes: Iterable[Note], labels: Labels) -> Sheet:
    texts = [labels(f"general.{name}") for name in ("ages", "parity")]
    texts += [labels.note(note) for note in run_notes if not note.warning]
    rows = [(labels("text.note", number=number), text) for number, text in enumerate(texts, start=1)]
    return Sheet("notes", (), (labels.column("number"), labels.column("note")), rows, (TEXT, TEXT), 0)


def warnings(run_notes: Iterable[Note], labels: Labels) -> Sheet:
    rows = [(note.code, labels.note(note)) for note in run_notes if note.warning]
    lines = () if rows else (labels("text.no_warnings"),)
    return Sheet("warnings", lines, (labels.column("code"), labels.column("warning")), rows, (TEXT, TEXT), 0)


def assumptions(run: Run, labels: Labels) -> Sheet:
    """The figures that were stated by year or by order, then each variant's reference cohort."""
    outline, table = run.record.outline, run.projection.tables["cohort_indices"]
    reference = table[table["cohort"] == table["variant"].map(outline.reference_of)]
    rows, formats = _stated_rows(outline.stated, (*_LISTED, *_MIGRATION), outline, labels)
    for part, variants in outline.stated_of_parts.items():
        own, their_formats = _stated_rows(variants, (*_LISTED, *_OF_A_COHORT, *_MIGRATION), outline, labels)
        rows += [[labels("text.of_part", part=part, index=index), *values] for index, *values in own]
        formats += their_formats

    shown = [name for name in _ASSUMED if reference[name].notna().any()]
    if any(keys.keys() & {"childless", "parity"} for keys in outline.stated.values()):
        shown.append("parity_0")
    rows.append([labels.column("reference_cohort"), *reference["cohort"]])
    rows += [[labels.column(name), *reference[name]] for name in shown]
    formats += map(number_format, ["cohort", *shown])

    lines = [
        labels.note(note)
        for note in outline.notes
        if note.code in ("default-variants", "parts-sum", "exceptional-years")
    ]
    whose: dict[str, list[str]] = {}
    for name, keys in outline.stated.items():
        unstated = [labels.column(column) for column in shown if not keys.keys() & _STATED_AS.get(column, {column})]
        whose.setdefault("; ".join(unstated), []).append(labels.variant(name))
    lines += [
        labels("text.calculated_figures", variant=", ".join(names), figures=figures)
        for figures, names in whose.items()
        if figures
    ]
    return _by_variant("assumptions", lines, rows, formats, outline, labels)


def _stated_rows(
    variants: Mapping[str, Mapping[str, object]], keys: Sequence[str], outline: Outline, labels: Labels
) -> tuple[list[list[object]], list[str]]:
    """A row for each figure that some variant states under these keys, and the rows' formats."""
    listed, tables = rates_apart(variants)
    for name, table in tables.items():
        listed[name]["asfr_table"] = labels("text.table_of_rates", first=min(table), last=max(table))
    stated = [dict(flatten(listed.get(name, {}))) for name in outline.variants]
    kinds = {place: "asfr" if place.is_rate else place.key for values in stated for place in values}
    places = sorted(
        (place for place in kinds if kinds[place] in keys),
        key=lambda place: (keys.index(kinds[place]), place.entry or 0, place.key),
    )
    rows: list[list[object]] = [
        [_stated_label(place, labels), *(_worded(one.get(place, labels("text.not_stated")), labels) for one in stated)]
        for place in places
    ]
    are_years = (place.key.endswith(("_year", "_cohort")) for place in places)
    formats = [
        "0" if is_year else "0.0000" if place.is_rate else "0.00" if place.key.startswith("mean_age") else "0.000"
        for place, is_year in zip(places, are_years, strict=True)
    ]
    return rows, formats


def reasons(outline: Outline, labels: Labels) -> Sheet:
    rows = []
    for reason in outline.reasons:
        whose = labels.variant(reason.variant) or labels("text.all_variants")
        rows.append((labels("text.of_part", part=reason.part, index=whose) if reason.part else whose, reason.text))
    return Sheet("reasons", (), (labels.column("variant"), labels.column("reason")), rows, (TEXT, TEXT), 0)


def _stated_label(place: Place, labels: Labels) -> str:
    if place.is_rate:
        return labels("text.stated_rate", ages=place.key.partition(".")[2], year=place.entry)
    if place.key in _OF_A_COHORT:
        return labels.column(next((name for name, keys in _STATED_AS.items() if place.key in keys), place.key))
    return labels(f"text.stated_{place.key.replace('.', '_')}", year=place.entry)


def _worded(value: object, labels: Labels) -> object:
    return labels.word(value) if value in ("medium", "high", "low", "data-led", "constant") else value


def assumptions_file(record: RunRecord, labels: Labels) -> Sheet:
    lines = (record.assumptions_text or "").split("\n")
    rows = [(number, line) for number, line in enumerate(lines, start=1) if line.strip()]
    line = record.assumptions_name or labels("text.no_assumptions")
    return Sheet("assumptions_file", (line,), (labels.column("line"), labels.column("text")), rows, ("0", TEXT), 0)


def provenance(record: RunRecord, labels: Labels, zone: tzinfo = UTC) -> Sheet:
    headers = (labels.column("item"), labels.column("value"))
    return Sheet("provenance", (), headers, list(_provenance_rows(record, labels, zone)), (TEXT, TEXT), 0)


def _provenance_rows(record: RunRecord, labels: Labels, zone: tzinfo) -> Iterator[tuple[str, str]]:
    def by_at(user: str, moment: datetime) -> str:
        return labels("text.by_at", at=f"{moment.astimezone(zone):%F %T %Z}", by=user)

    yield labels.column("run"), str(record.id)
    yield labels.column("population"), record.population
    yield labels.column("status"), " ".join(standing_lines(record, labels, zone))
    if record.outline.title:
        yield labels.column("title"), record.outline.title
    yield labels.column("created"), by_at(record.created_by, record.created_at)
    if authorship := " ".join(authorship_lines(record, labels)):
        yield labels.column("authorship"), authorship
    for name in ("edition", "base_year", "horizon", "reference_cohort"):
        yield labels.column(name), str(getattr(record.outline, name))
    for name, value in record.settings.model_dump(mode="json", exclude={"edition"}, exclude_none=True).items():
        yield labels("text.setting", name=name), str(value)
    if record.assumptions_sha256:
        yield labels("text.assumptions_sha256"), record.assumptions_sha256
    for version in record.part_versions:
        stored = {"part": version.population, "measure": labels.word(version.measure), "sha256": version.file_sha256}
        yield labels("text.data_version", id=version.id), labels("text.part_version", file=version.file_name, **stored)
    for version in record.versions:
        span = {"axis": labels.column(version.axis), "first": version.first_time, "last": version.last_time}
        for key, value in (
            ("data_version", labels("text.version_span", measure=labels.word(version.measure), **span)),
            ("version_file", version.file_name),
            ("version_sha256", version.file_sha256),
            ("version_imported", by_at(version.imported_by, version.imported_at)),
            *([("version_source", str(version.citation))] if version.citation and str(version.citation) else ()),
            *(("version_note", text) for text in (version.citation.notes if version.citation else ())),
            *(("version_remark", str(labels.said(remark))) for remark in version.remarks),
        ):
            yield labels(f"text.{key}", id=version.id), value
    for name, number in sorted(record.software.items()):
        yield labels("text.software", name=name), number


def _by_variant(
    key: str, lines: list[str], rows: list[list[object]], row_formats: list[str], outline: Outline, labels: Labels
) -> Sheet:
    headers = [labels.column("index"), *map(labels.variant, outline.variants)]
    return Sheet(key, lines, headers, rows, [TEXT, *["0.000"] * len(outline.variants)], row_formats=row_formats)
