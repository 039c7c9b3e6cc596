"""What a demographer should see beside each value of a draft: the last figures, their trend and their range."""

from typing import Any

import numpy as np
import pandas as pd

from schemas.assumption_rows import Place
from schemas.assumptions import MEDIUM
from schemas.draft import Draft
from schemas.results import Projection
from schemas.rounding import shown

_SHOWN, _TREND, _RANGE = 5, 10, 30
# Women of this age have all but a few of their children.
_NEARLY_COMPLETE = 40
_NO_MARRIAGES = (
    "To state the factors gamma, kappa and delta, import first marriages with --measure ever-married, "
    "first-marriage-rate or first-marriages."
)
_TEMPO = "The tempo-adjusted TFR, which is the TFR if births were not being put off"
_NO_COHORTS = f"The data are too short to follow any women from age 15 to {_NEARLY_COMPLETE} for comparison."
_NO_COUPLES = (
    "The factors need a couples' curve. projection marriage fertility estimates one from a survey's birth histories, "
    "and writes couples.toml. Then run projection suggest again with --assumptions couples.toml, or with any "
    "assumptions file that has a table [couples]."
)


def draft_around(
    content: dict[str, Any],
    opening: list[str],
    data_led: Projection,
    spread: float,
    source: str | None,
    *,
    is_of_the_data: bool,
) -> Draft:
    """`opening` says what the draft restates, and `source` is the file or run that the couples' curve comes from."""
    outline, medium = data_led.outline, content["variants"][MEDIUM]
    reference = min(content.get("reference_cohort", outline.reference_cohort), data_led.cohort["cohort"].max())
    period, cohorts = (
        data_led.tables[table].query(f"variant == '{MEDIUM}'").set_index(time)
        for table, time in (("period_indices", "year"), ("cohort_indices", "cohort"))
    )
    observed, completed = period.loc[: outline.base_year], cohorts.loc[: outline.base_year - _NEARLY_COMPLETE]
    married = cohorts[cohorts["factor_status"] == "fitted"] if "factor_status" in cohorts else cohorts.iloc[:0]
    born = f"Women of {_NEARLY_COMPLETE} or over, by year of birth"
    evidence = {
        Place("tfr"): _history(observed["tfr"], "Observed", 2),
        Place(
            "uncertainty"
        ): "The published intervals lie around your medium. The other choices are data-led and none.",
        Place("mean_age"): _history(observed["mean_age_at_birth"], "Observed", 1),
        Place(
            "tfr_ratio"
        ): f"{shown(spread, '.0%')} either way is a convention, and no estimate. Compare it with the intervals.",
        Place("never_married"): _history(married["gamma"], "Fitted, by year of birth", 3),
        Place("mean_age_at_first_marriage"): _history(
            married["mean_age_at_first_marriage"], "Fitted, by year of birth", 1
        ),
        Place("kappa"): _history(completed["kappa"], born, 3),
        Place("delta"): _delta_evidence(content, completed["delta"], born),
        Place("couples.children"): f"Taken from {source}." if "couples" in content else _NO_COUPLES,
    }
    for year, _, lower, upper in data_led.intervals[["year", "tfr", "lower80", "upper80"]].itertuples(index=False):
        evidence[Place("tfr", year)] = f"The data's 80% interval is {shown(lower, '.2f')} to {shown(upper, '.2f')}."

    heading = [*opening[:-1], f"{opening[-1]} Edit the draft, and pass it to projection run --assumptions."]
    heading += [one.text for one in data_led.notes if one.code in ("base-year-surprises", "ordinary-start")]
    heading += filter(None, [_tempo_evidence(observed, is_rough=len(outline.orders) == 1)])
    for key, column, name in (("ctfr", "ctfr", "completed fertility"), ("childless", "parity_0", "childless share")):
        if column in cohorts:
            figure = shown(cohorts[column][reference], ".2f")
            led = f"The data lead to a {name} ({key}) of {figure} for women born in {reference}."
            heading.append(f"{led} {_history(completed[column], born, 2) or _NO_COHORTS}")
    if married.empty:
        heading.append(_NO_MARRIAGES)
    if "couples" not in content:
        heading.append(_NO_COUPLES)
    if "kappa" in medium and "tfr" in medium and is_of_the_data:
        heading.append(
            "The values of tfr hold the first years to the forecast. Delete them if you change the factors much."
        )
    elif "couples" in content and not married.empty and "kappa" not in medium and is_of_the_data:
        row = cohorts.loc[reference]
        heading.append(
            "The forecast does not settle soon enough for one cohort's factors to restate it. For women born in "
            f"{reference}, it has never_married = {shown(row['gamma'], '.3f')}, mean_age_at_first_marriage = "
            f"{shown(row['mean_age_at_first_marriage'], '.1f')}, kappa = "
            f"{shown(row['kappa'], '.3f')} and delta = {shown(row['delta'], '.3f')}."
        )
    return Draft(content, heading, {place: text for place, text in evidence.items() if text})


def _tempo_evidence(observed: pd.DataFrame, *, is_rough: bool) -> str:
    if "tempo_adjusted_tfr" not in observed or not (history := _history(observed["tempo_adjusted_tfr"], _TEMPO, 2)):
        return ""
    return f"{history} It is rough, because the births are not by birth order." if is_rough else history


def _delta_evidence(content: dict[str, Any], deltas: "pd.Series[float]", what: str) -> str:
    if "delta_by_cohort" in content or "divorce" in content:
        return "The last known value is held. " + _history(deltas, what, 3)
    return (
        "Nothing is known of delta, so it is 1, and kappa includes the effect of divorce. It is the children of all "
        "ever-married women over those of first-married couples; give what a survey shows under delta_by_cohort."
    )


def _history(values: "pd.Series[float]", what: str, digits: int) -> str:
    values, form = values.dropna(), f".{digits}f"
    if len(values) < 2:
        return ""
    last = ", ".join(f"{shown(value, form)} ({time})" for time, value in values.iloc[-_SHOWN:].items())
    recent, longer = values.iloc[-_TREND:], values.iloc[-_RANGE:]
    trend = np.polyfit(recent.index - recent.index[0], recent, 1)[0]
    return (
        f"{what}: {last}. The trend since {recent.index[0]} is {trend:+z.{digits + 1}f} a year. "
        f"The range since {longer.index[0]} is {shown(longer.min(), form)} to {shown(longer.max(), form)}."
    )
