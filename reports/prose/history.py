"""A run against the last release, and how past rounds fared."""

from collections.abc import Iterator

import pandas as pd

from reports.labels import Point
from reports.prose.courses import PER_WOMAN, course, steps
from reports.prose.findings import largest
from reports.prose.results import Results, of_medium
from schemas.assumptions import COUPLE_KEYS, MEDIUM
from schemas.stored.comparison import CAUSES, NEW_MONTHS, Background

_LEVELS = {"tfr", "ctfr", "asfr", *COUPLE_KEYS}


def shared_years(results: Results, background: Background) -> list[int]:
    """The base year and the later key years, as far as the last release has them, and the last year that both have."""
    both = [year for year in background.last_tfr if results.outline.base_year <= year <= results.outline.horizon]
    return sorted({*both[-1:], *(year for year in results.key_years if year in both)}) if both else []


def since_last_release(results: Results, background: Background) -> Iterator[Point]:
    years = [year for year in shared_years(results, background) if year > results.outline.base_year]
    if background.last_release is None or not years:
        return
    before, after = background.last_tfr[years[-1]], results.medium["tfr"][years[-1]]
    figures = {"release": background.last_release.name, "year": years[-1], "before": before, "after": after}
    yield Point(f"revision_{course(before, after, PER_WOMAN)}", **figures)
    if background.comparison is None:
        yield Point("revision_unexplained")
    elif course(before, after, PER_WOMAN) != "stays":
        effects = {str(name): float(by_year[years[-1]]) for name, by_year in causes(background).items()}
        if cause := largest(effects):
            yield Point(f"revision_by_{cause}", effect=effects[cause])
    base_year = results.outline.base_year
    if background.last_release.base_year < base_year and background.comparison and base_year in background.last_tfr:
        expected, observed = background.last_tfr[base_year], results.medium["tfr"][base_year]
        yield Point("outcome", year=base_year, expected=expected, observed=observed)
        of_new_years = causes(background).get("new_years")
        stated = background.comparison.before.outline.stated.get(MEDIUM, {})
        if stated.keys() & _LEVELS and of_new_years is not None and not steps(of_new_years[years[-1]], PER_WOMAN):
            yield Point("level_was_assumed", year=years[-1])


def causes(background: Background) -> pd.DataFrame:
    """What each cause added to medium's TFR, by year."""
    assert background.comparison is not None
    before, after = background.comparison.before.outline, background.comparison.after.outline
    table = of_medium(background.comparison.period, "year").filter([*CAUSES, NEW_MONTHS])
    if after.publishes_forecast or not before.medium_is_the_forecast:
        return table
    # The last release with only the new data added would be the forecast that is kept back.
    joined = table.filter(["new_years", NEW_MONTHS, "assumptions"])
    return table.drop(columns=joined.columns).assign(data_and_assumptions=joined.sum(axis=1))


def past_rounds(background: Background) -> Iterator[Point]:
    """Counts the rounds by the sign of their mean error, as far as that shows in two decimals."""
    if background.past_rounds is None:
        return
    scored = background.past_rounds.vintages.query("cases > 0")
    signs = {(steps(error, PER_WOMAN) > 0) - (steps(error, PER_WOMAN) < 0) for error in scored["mean_error"]}
    side = {frozenset({1}): "high", frozenset({-1}): "low"}.get(frozenset(signs), "mixed")
    errors = scored["mean_absolute_error"]
    if len(scored) == 1:
        yield Point("past_round", release=scored["vintage"].iloc[0], error=errors.iloc[0])
        yield from [Point(f"past_round_{side}")] if side != "mixed" else ()
    else:
        yield Point("past_rounds", lowest=errors.min(), highest=errors.max())
        yield from [Point(f"past_rounds_{side}")] if side != "mixed" else ()
