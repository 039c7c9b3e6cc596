"""What a reader of the publication needs beside the tables: main points, sources, definitions and caveats."""

import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from reports.house_style import HouseStyle
from reports.labels import Labels
from reports.rounding import rounded, shown_period
from reports.sheets import birth_sheets
from reports.sheets.front_sheets import long_run_lines
from reports.sheets.part_sheets import part_label
from reports.sheets.period_sheets import centre_of_intervals
from reports.sheets.sheet import TEXT, Sheet, table_sheet
from schemas.assumptions import MEDIUM
from schemas.measures import ALL_ORDERS, FIRST_AGE
from schemas.notes import Note
from schemas.results import BIRTH_EFFECTS, SAME_WOMEN
from schemas.stored.records import Run, RunRecord

# A change in the TFR that is worth a verb.
_NOTICEABLE = 0.015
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
    )
)


def main_points(run: Run, labels: Labels) -> list[str]:
    kinds = (_period_points, _birth_points, _cohort_points, _part_points)
    return [point for points in kinds for point in points(run, labels)]


def _period_points(run: Run, labels: Labels) -> Iterator[str]:
    outline, table = run.record.outline, run.projection.tables["period_indices"]
    medium = table[table["variant"] == MEDIUM].set_index("year").loc[outline.base_year :]
    tfr, years = medium["tfr"], {"base_year": outline.base_year, "horizon": outline.horizon}
    first, last = tfr.iloc[0], tfr.iloc[-1]
    yield labels("point.observed", tfr=f"{first:.2f}", year=outline.base_year)
    for year in outline.provisional.get(MEDIUM, ()):
        if year in tfr:
            yield labels("point.provisional", tfr=f"{tfr[year]:.2f}", year=year)
    course = "stays" if abs(last - first) < _NOTICEABLE else "rises" if last > first else "falls"
    sentences = [labels(f"point.{course}", tfr=f"{last:.2f}", year=outline.horizon)]
    if tfr.min() < min(first, last) - _NOTICEABLE:
        sentences.append(labels("point.trough", tfr=f"{tfr.min():.2f}", year=tfr.idxmin()))
    if tfr.max() > max(first, last) + _NOTICEABLE:
        sentences.append(labels("point.peak", tfr=f"{tfr.max():.2f}", year=tfr.idxmax()))
    # The largest move against the course as a whole, where no peak or trough has told of it.
    against = (tfr.cummax() - tfr) if last > first else (tfr - tfr.cummin())
    if len(sentences) == 1 and against.max() > 2 * _NOTICEABLE:
        turn = int(against.argmax())
        wording = "point.setback" if last > first else "point.rebound"
        sentences.append(labels(wording, tfr=f"{tfr.iloc[turn]:.2f}", year=tfr.index[turn]))
    yield labels("text.between_sentences").join(sentences)

    ends = table[table["year"] == outline.horizon].set_index("variant")["tfr"]
    if ends.max() - ends.min() >= _NOTICEABLE:
        names = {
            "lowest_variant": labels.variant(str(ends.idxmin())),
            "highest_variant": labels.variant(str(ends.idxmax())),
        }
        yield labels(
            "point.range", lowest=f"{ends.min():.2f}", highest=f"{ends.max():.2f}", year=outline.horizon, **names
        )
    ages = medium["mean_age_at_birth"]
    yield labels("point.mean_age", first=f"{ages.iloc[0]:.1f}", last=f"{ages.iloc[-1]:.1f}", **years)


def _birth_points(run: Run, labels: Labels) -> Iterator[str]:
    outline, period = run.record.outline, shown_period(run.projection).dropna(subset="births")
    if any(note.code == SAME_WOMEN for note in outline.notes):
        period = period[period["year"] <= outline.base_year + FIRST_AGE]
    medium = period[period["variant"] == MEDIUM].set_index("year")
    projected = medium["births"].loc[outline.base_year + 1 :]
    if projected.empty:
        return
    last, sentences = projected.index[-1], []
    if outline.base_year in medium.index:
        base = medium.loc[outline.base_year]
        sentences.append(
            labels(f"point.births_{base['births_status']}", births=f"{base['births']:,.0f}", year=base.name)
        )
    if (soon := outline.base_year + 10) in projected and soon < last:
        figures = {"first": f"{projected[soon]:,.0f}", "last": f"{projected[last]:,.0f}"}
        sentences.append(labels("point.births_twice", soon=soon, year=last, **figures))
    else:
        sentences.append(labels("point.births", births=f"{projected[last]:,.0f}", year=last))
    ends = period["births"][period["year"] == last]
    if ends.min() < ends.max():
        sentences.append(
            labels("point.births_range", lowest=f"{ends.min():,.0f}", highest=f"{ends.max():,.0f}", year=last)
        )
    yield labels("text.between_sentences").join(sentences)

    if (changes := run.projection.tables.get("births_change")) is not None:
        row = changes[(changes["variant"] == MEDIUM) & (changes["year"] == last)]
        effects = {name: f"{rounded(row[name], like=row['births']).iloc[0]:+,.0f}" for name in BIRTH_EFFECTS}
        yield labels("point.births_change", base_year=outline.base_year, year=last, **effects)


def _cohort_points(run: Run, labels: Labels) -> Iterator[str]:
    table, cohort = run.projection.tables["cohort_indices"], run.record.outline.reference_cohort
    medium = table[table["variant"] == MEDIUM].set_index("cohort")
    completed = medium[medium["status"] == "observed"]
    for column, code in (("ctfr", ".2f"), ("parity_0", ".0%")):
        if column in medium and pd.notna(medium[column][cohort]):
            sentences = [labels(f"point.{column}", cohort=cohort, value=format(medium[column][cohort], code))]
            if len(past := completed[column].dropna()):
                sentences.append(
                    labels(f"point.{column}_before", cohort=past.index[-1], value=format(past.iloc[-1], code))
                )
            yield labels("text.between_sentences").join(sentences)


def _part_points(run: Run, labels: Labels) -> Iterator[str]:
    if (parts := run.projection.tables.get("parts")) is not None:
        year = min(run.record.outline.base_year + 10, run.record.outline.horizon)
        tfr = parts[(parts["variant"] == MEDIUM) & (parts["year"] == year)].set_index("part")["tfr"]
        if tfr.max() - tfr.min() >= _NOTICEABLE:
            low, high = (part_label(run.record, str(name)) for name in (tfr.idxmin(), tfr.idxmax()))
            yield labels(
                "point.parts", year=year, lowest=f"{tfr.min():.2f}", highest=f"{tfr.max():.2f}", low=low, high=high
            )


def source_line(record: RunRecord, house_style: HouseStyle) -> str:
    labels, office = house_style.labels, house_style.office.name
    names = [v.citation.publisher or v.citation.title if v.citation else "" for v in record.all_versions]
    publishers = "; ".join(dict.fromkeys(name.rstrip(".") for name in names if name))
    is_whole = not any(version.citation and version.citation.is_partial for version in record.all_versions)
    maker = labels("text.projection_by", office=office) if office else labels("text.this_projection")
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
    texts += dict.fromkeys(_caveat(note, labels) for note in outline.notes if note.code not in _FOR_THE_ANALYST)
    texts += long_run_lines(run.record, labels)
    if run.record.settings.sex_ratio:
        texts.append(labels("text.sex_ratio", ratio=f"{run.record.settings.sex_ratio:g}"))
    rows = [(labels("text.note", number=number), text) for number, text in enumerate(texts, start=1)]
    return Sheet("notes", (), (labels.column("number"), labels.column("note")), rows, (TEXT, TEXT), 0)


def _caveat(note: Note, labels: Labels) -> str:
    if "measure" in note.values:
        note = note.model_copy(
            update={"values": note.values | {"measure": labels(f"measure.{note.values['measure']}")}}
        )
    if note.code == "import-warning" and (years := _revised_years(note)):
        return labels("text.revised", measure=note.values["measure"], years=years)
    return labels.caveat(note)


def _revised_years(note: Note) -> str | None:
    warning = note.quoted
    if warning and warning.code != "earlier-warning":
        return warning.values["times"] if warning.code in ("large-revision", "large-revision-of-months") else None
    # Versions 0.1 and 0.2 stored only the words.
    found = re.match(r"this is a large revision of (.*?)\.", note.values["text"])
    return found[1] if found else None
