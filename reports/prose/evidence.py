"""What was observed, as the sentences of one paragraph each."""

from collections.abc import Iterator

import pandas as pd

from reports.labels import Point
from reports.prose.courses import AGE, PER_WOMAN, SHARE, course, steps
from reports.prose.results import Results

_YEARS_BACK, _COHORTS_BACK = 10, 15


def past_tfr(results: Results) -> Iterator[Point]:
    tfr = results.medium["tfr"].loc[: results.outline.base_year]
    yield from _change("past_tfr", tfr, _YEARS_BACK, PER_WOMAN)
    earlier = [steps(value, PER_WOMAN) for value in tfr.iloc[:-1]]
    if steps(tfr.iloc[-1], PER_WOMAN) < min(earlier):
        yield Point("lowest_yet", first=tfr.index[0])
    elif steps(tfr.iloc[-1], PER_WOMAN) > max(earlier):
        yield Point("highest_yet", first=tfr.index[0])


def tempo(results: Results) -> Iterator[Point]:
    """Of the last year that has a tempo-adjusted TFR."""
    past = results.medium.loc[: results.outline.base_year].reindex(columns=["tfr", "tempo_adjusted_tfr"]).dropna()
    if results.is_small:
        yield Point("too_small_for_tempo")
    elif len(past):
        tfr, adjusted = past.iloc[-1]
        yield Point(f"tempo_{course(tfr, adjusted, PER_WOMAN)}", year=past.index[-1], tfr=tfr, adjusted=adjusted)
        if len(results.outline.orders) == 1:
            yield Point("tempo_is_rough")


def past_ages(results: Results) -> Iterator[Point]:
    ages = results.medium["mean_age_at_birth"].loc[: results.outline.base_year]
    yield from _change("past_age", ages, _YEARS_BACK, AGE)


def past_cohorts(results: Results) -> Iterator[Point]:
    yield from _change("past_ctfr", results.completed["ctfr"], _COHORTS_BACK, PER_WOMAN)


def past_parities(results: Results) -> Iterator[Point]:
    if "parity_0" in results.completed:
        yield from _change("past_childless", results.completed["parity_0"], _COHORTS_BACK, SHARE)


def past_marriages(results: Results) -> Iterator[Point]:
    yield from _change("past_gamma", results.married["gamma"], _COHORTS_BACK, SHARE)
    yield from _change("past_marriage_age", results.married["mean_age_at_first_marriage"], _COHORTS_BACK, AGE)


def latest_months(results: Results) -> Iterator[Point]:
    for row in results.tables["nowcast"].to_dict("records") if "nowcast" in results.tables else ():
        yield Point("months", year=row["year"], months=row["months"], births=row["births_so_far"], tfr=row["tfr"])
        if pd.notna(row["change_on_last_year"]):
            yield Point("months_change", change=row["change_on_last_year"])


def _change(code: str, values: "pd.Series[float]", back: int, form: str) -> Iterator[Point]:
    values = values.dropna().iloc[-back - 1 :]
    if len(values) > 1:
        figures = {"first": values.iloc[0], "last": values.iloc[-1], "start": values.index[0], "end": values.index[-1]}
        yield Point(f"{code}_{course(values.iloc[0], values.iloc[-1], form)}", **figures)
