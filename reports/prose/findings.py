"""What a projection finds. Each function gives the sentences of one paragraph, with the finding first."""

from collections.abc import Iterator

import pandas as pd

from reports.labels import Labels, Point
from reports.prose.courses import AGE, PEOPLE, PER_WOMAN, SHARE, course, ends, steps, turns
from reports.prose.results import Results, of_medium
from reports.rounding import rounded
from schemas.results import BIRTH_EFFECTS, FACTOR_EFFECTS
from schemas.stored.records import Run

_FEW_YEARS = 10


def main_points(run: Run, labels: Labels) -> list[str]:
    """For the terminal, the console, the workbooks' covers and the bulletin."""
    results = Results(run)
    kinds = (latest_tfr, tfr_ahead, tfr_range, mean_age, births_ahead, births_causes, family_size, childless, parts)
    return [text for kind in kinds if (text := labels.paragraph(kind(results)))]


def latest_tfr(results: Results) -> Iterator[Point]:
    tfr, base_year = results.medium["tfr"], results.outline.base_year
    yield Point("observed", tfr=tfr[base_year], year=base_year)
    for number, year in enumerate(results.provisional):
        yield Point("provisional_too" if number else "provisional", tfr=tfr[year], year=year)
    if results.last_known in results.outline.exceptional_years:
        yield Point("exceptional", year=results.last_known)


def tfr_ahead(results: Results) -> Iterator[Point]:
    """From the last figure that the reader was given, which may be a provisional one, unless it was exceptional."""
    tfr = results.medium["tfr"].loc[results.ordinary_from(results.last_known) :]
    if len(tfr) > 1:
        figures = {"first": tfr.iloc[0], "last": tfr.iloc[-1], "start": tfr.index[0], "year": tfr.index[-1]}
        yield Point(f"tfr_{course(tfr.iloc[0], tfr.iloc[-1], PER_WOMAN)}", **figures)
        yield from turns(tfr)


def tfr_range(results: Results) -> Iterator[Point]:
    tfr = results.by_variant("tfr", results.outline.horizon)
    if names := ends(tfr, PER_WOMAN):
        figures = {"lowest": tfr.min(), "highest": tfr.max(), "year": results.outline.horizon}
        yield Point("range", lowest_variant=names[0], highest_variant=names[1], **figures)


def mean_age(results: Results) -> Iterator[Point]:
    ages = results.medium["mean_age_at_birth"].loc[results.outline.base_year :]
    figures = {"first": ages.iloc[0], "last": ages.iloc[-1], "start": ages.index[0], "year": ages.index[-1]}
    yield Point(f"mean_age_{course(ages.iloc[0], ages.iloc[-1], AGE)}", **figures)


def births_ahead(results: Results) -> Iterator[Point]:
    projected, base = results.projected_births, results.medium.loc[results.outline.base_year]
    if projected.empty:
        return
    last = projected.index[-1]
    if pd.notna(base["births"]):
        yield Point(f"births_{base['births_status']}", births=base["births"], year=base.name)
    if results.soon in projected and results.soon < last:
        yield Point("births_twice", soon=results.soon, year=last, first=projected[results.soon], last=projected[last])
    else:
        yield Point("births", births=projected[last], year=last)
    if ends(births := results.by_variant("births", last), PEOPLE):
        yield Point("births_range", lowest=births.min(), highest=births.max(), year=last)


def births_course(results: Results) -> Iterator[Point]:
    """The base year is rounded like the projected ones, or births that stay would seem to move."""
    start = results.ordinary_from(results.outline.base_year)
    births = results.medium["births"].loc[start:].dropna()
    if len(births) > 1 and births.index[0] == start:
        first, last = rounded(births).iloc[[0, -1]]
        figures = {"first": births.iloc[0], "last": last, "start": births.index[0], "year": births.index[-1]}
        yield Point(f"births_{course(first, last, PEOPLE)}", **figures)


def base_births(results: Results) -> Iterator[Point]:
    if results.medium["births_status"][results.outline.base_year] == "calculated":
        yield Point("births_not_counted", year=results.outline.base_year)


def births_causes(results: Results) -> Iterator[Point]:
    if effects := _effects_on_births(results):
        years = {"base_year": results.outline.base_year, "year": results.outline.horizon}
        yield Point("births_change", **years, **effects)


def largest_cause_of_births(results: Results) -> Iterator[Point]:
    if cause := largest(_effects_on_births(results)):
        yield Point(f"largest_{cause}")


def _effects_on_births(results: Results) -> dict[str, float]:
    if "births_change" not in results.tables:
        return {}
    row = of_medium(results.tables["births_change"], "year").iloc[-1:]
    return {name: rounded(row[name], like=row["births"]).iloc[0] for name in BIRTH_EFFECTS}


def family_size(results: Results) -> Iterator[Point]:
    yield from _of_a_cohort(results, "ctfr", PER_WOMAN)


def childless(results: Results) -> Iterator[Point]:
    yield from _of_a_cohort(results, "parity_0", SHARE)


def _of_a_cohort(results: Results, column: str, form: str) -> Iterator[Point]:
    cohort = results.outline.reference_cohort
    if column in results.cohorts and pd.notna(value := results.cohorts[column][cohort]):
        yield Point(column, cohort=cohort, value=value)
        past = results.completed[column].iloc[-1:].dropna()
        if len(past):
            code = f"{column}_{course(past.iloc[0], value, form)}"
            yield Point(code, cohort=past.index[0], value=past.iloc[0])


def factors(results: Results) -> Iterator[Point]:
    table, cohort = of_medium(results.tables["decomposition"], "cohort"), results.outline.reference_cohort
    if cohort not in table.index or cohort == results.outline.base_cohort:
        return
    effects = {name: float(table[name][cohort]) for name in FACTOR_EFFECTS}
    cohorts = {"base_cohort": results.outline.base_cohort, "cohort": cohort}
    if cause := largest(effects):
        yield Point(f"largest_{cause}", **cohorts)
    yield Point("factors", change=table["change"][cohort], **cohorts, **effects)


def largest(effects: dict[str, float]) -> str | None:
    """The cause with the largest effect either way, unless another looks as large."""
    sizes = {name: abs(steps(effect, PER_WOMAN)) for name, effect in effects.items()}
    found = [name for name, size in sizes.items() if size == max(sizes.values())]
    return found[0] if len(found) == 1 else None


def parts(results: Results) -> Iterator[Point]:
    if "parts" in results.tables:
        tfr = results.by_part("tfr")[results.soon]
        if names := ends(tfr, PER_WOMAN):
            yield Point("parts", year=results.soon, lowest=tfr.min(), highest=tfr.max(), low=names[0], high=names[1])
        else:
            yield Point("parts_alike", year=results.soon)


def short_history(results: Results) -> Iterator[Point]:
    if (count := len(results.medium.loc[: results.outline.base_year])) < _FEW_YEARS:
        yield Point("short_history", count=count)


def how_sure(results: Results) -> Iterator[Point]:
    """A forecast that is not medium is named as what it is."""
    outline, year = results.outline, results.soon
    if outline.uncertainty == "none":
        return
    is_medium = results.has_intervals_around_medium
    row = results.tables["intervals"].set_index("year").loc[year]
    figures = {"year": year, "tfr": row["tfr"], "lower": row["lower80"], "upper": row["upper80"]}
    yield Point("interval" if is_medium else "interval_of_forecast", **figures)
    if is_medium and "births_intervals" in results.tables:
        lower, upper = rounded(results.tables["births_intervals"].set_index("year").T[year][["lower80", "upper80"]])
        yield Point("interval_of_births", lower=lower, upper=upper)
    yield Point("interval_source")
