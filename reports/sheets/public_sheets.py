"""What a reader of the publication needs beside the tables: sources, assumptions, definitions and caveats."""

import re
from dataclasses import replace

from reports.house_style import HouseStyle
from reports.labels import Labels
from reports.prose import assumed
from reports.sheets import birth_sheets
from reports.sheets.front_sheets import CAVEATS, long_run_lines
from reports.sheets.period_sheets import centre_of_intervals
from reports.sheets.sheet import TEXT, Sheet, table_sheet
from schemas.measures import ALL_ORDERS
from schemas.notes import Note
from schemas.stored.records import Run, RunRecord

# Advice to the analyst, and remarks on what only the analyst's workbook shows. Any other note is published.
_FOR_THE_ANALYST = frozenset(
    (
        "medium-cohort-outside-interval",
        *("calmer-target", "calmer-cohort", "calmer-waypoints", "calmer-ages", "calmer-parent", "nothing-calmer"),
        *("unused-data", "at-bound", "pooled-instead", "no-adjustment", "kappa-target", "past-waypoints"),
        *("parts-unused", "no-later-months", "months-are-hindsight", "months-too-late", "base-year-lacks-months"),
        *("months-implausible", "part-is-whole", "parts-count-gap", "shares-left-empty"),
        *("women-are-hindsight", "migration-unused", "women-of-whole-unused", "late-fertility"),
        *("base-year-surprises", "exceptional-unobserved", "dented-rates", "trajectories-not-drawn"),
        # These quote a release, which may have been withdrawn since the run was made.
        *("births-within-release", "births-near-release", "births-outside-release", "women-may-be-hindsight"),
    )
)


def source_line(record: RunRecord, house_style: HouseStyle, *, is_brief: bool = False) -> str:
    """One that `is_brief` is for a figure, and does not tell of publishers if it knows of none."""
    labels, office = house_style.labels, house_style.office.name
    names = [v.citation.publisher or v.citation.title if v.citation else "" for v in record.all_versions]
    publishers = "; ".join(dict.fromkeys(name.rstrip(".") for name in names if name))
    is_whole = not any(version.citation and version.citation.is_partial for version in record.all_versions)
    maker = labels("text.projection_by", office=office) if office else labels("text.this_projection")
    if is_brief and not publishers:
        return labels.as_sentence(labels("text.source", source=maker))
    wording = "with_data" if all(names) and is_whole else "with_some_data" if publishers else "without_data"
    return labels(f"text.source_{wording}", maker=maker, publishers=publishers)


def definitions(run: Run, labels: Labels, *, for_the_public: bool = False) -> Sheet:
    outline, tables = run.record.outline, run.projection.tables
    cohorts, period = (tables[name].dropna(axis=1, how="all") for name in ("cohort_indices", "period_indices"))
    is_needed = {
        "provisional": bool(outline.provisional),
        "order": outline.orders != (ALL_ORDERS,),
        "parity": "parity_0" in cohorts,
        "births": "births" in period,
        "women": "women" in tables,
        "gross_reproduction_rate": "gross_reproduction_rate" in period,
        **dict.fromkeys(("gamma", "mean_age_at_first_marriage"), "gamma" in cohorts),
        **dict.fromkeys(("ceb_star", "kappa", "children_per_couple", "delta", "identity"), "kappa" in cohorts),
        "decomposition": not tables["decomposition"].empty,
        "part": "parts" in tables,
        "tempo_adjusted_tfr": "tempo_adjusted_tfr" in period,
        "data_led": outline.publishes_forecast or not for_the_public,
        "interval": outline.uncertainty == "data-led" or (outline.uncertainty == "none" and not for_the_public),
        "interval_around_medium": outline.uncertainty == "medium",
    }
    rows = [
        (labels(f"term.{key}"), labels(f"meaning.{key}")) for key in labels.keys("term") if is_needed.get(key, True)
    ]
    return Sheet("definitions", (), (labels.column("defined"), labels.column("meaning")), rows, (TEXT, TEXT), 0)


def uncertainty(run: Run, labels: Labels) -> list[Sheet]:
    """The annex of intervals. A reader must not take a data-led forecast in it for the office's projection."""
    outline = run.record.outline
    if outline.uncertainty == "none":
        return []
    if outline.uncertainty == "medium":
        of_tfr = of_births = [labels("text.intervals_around_medium")]
    elif outline.medium_is_the_forecast:
        of_tfr = of_births = [labels("text.forecast_is_medium")]
    else:
        of_tfr = [labels("text.forecast_is_not_medium"), labels("text.forecast_is_shown_for")]
        of_births = [labels("text.births_are_not_medium"), labels("text.forecast_is_shown_for")]
    sheet = table_sheet("intervals", run.projection.tables["intervals"], labels, 1)
    headers = [sheet.headers[0], centre_of_intervals(outline, labels), *sheet.headers[2:]]
    heading = "intervals_around_medium" if outline.uncertainty == "medium" else "uncertainty"
    annex = [replace(sheet, lines=[*of_tfr, labels("text.extrapolated")], headers=headers, heading=heading)]
    if "births_intervals" in run.projection.tables:
        annex.append(replace(birth_sheets.uncertainty(run.projection, labels), lines=of_births))
    return annex


def caveats(run: Run, labels: Labels) -> Sheet:
    """The run's notes and warnings that bear on a published figure, in words for the public where they differ."""
    outline = run.record.outline.for_the_public()
    texts = [labels("general.ages"), *([labels("general.parity")] if len(outline.orders) > 1 else [])]
    texts += dict.fromkeys(caveat(note, labels) for note in outline.notes if note.code not in _FOR_THE_ANALYST)
    texts += long_run_lines(run.record, labels)
    if run.record.settings.sex_ratio:
        texts.append(labels("text.sex_ratio", ratio=f"{run.record.settings.sex_ratio:g}"))
    rows = [(labels("text.note", number=number), text) for number, text in enumerate(texts, start=1)]
    return Sheet("notes", (), (labels.column("number"), labels.column("note")), rows, (TEXT, TEXT), 0)


def limits(record: RunRecord, labels: Labels) -> list[str]:
    """The warnings that bear on a published figure, beyond those that the cover has."""
    found = (note for note in record.outline.for_the_public().notes if note.warning or note.code == "small-population")
    return [caveat(note, labels) for note in found if note.code not in (*_FOR_THE_ANALYST, *CAVEATS)]


def assumptions(run: Run, labels: Labels) -> Sheet:
    """In words, with a row for each."""
    outline = run.record.outline
    whose = [(labels.variant(name), points) for name, points in assumed.by_variant(outline).items()]
    for part, name, points in assumed.by_part(outline):
        whose.append((labels("text.of_part", part=part, index=labels.variant(name)), points))
    rows = [(name, labels.say(point)) for name, points in whose for point in points]
    lines = [caveat(note, labels) for note in outline.notes if note.code in ("parts-sum", "exceptional-years")]
    headers = (labels.column("variant"), labels.column("assumption"))
    return Sheet("assumptions", lines, headers, rows, (TEXT, TEXT), 0, heading="assumed")


def caveat(note: Note, labels: Labels) -> str:
    if note.code == "import-warning" and (years := _revised_years(note)):
        return labels("text.revised", measure=labels(f"measure.{note.values['measure']}"), years=years)
    return labels.caveat(note)


def _revised_years(note: Note) -> str | None:
    warning = note.quoted
    if warning and warning.code != "earlier-warning":
        return warning.values["times"] if warning.code in ("large-revision", "large-revision-of-months") else None
    # Versions 0.1 and 0.2 stored only the words.
    found = re.match(r"this is a large revision of (.*?)\.", note.values["text"])
    return found[1] if found else None
