"""What a projection yields. `docs/outputs.md` describes every column."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd
from pydantic import Field

from schemas.assumptions import MEDIUM, Assumptions, Uncertainty
from schemas.measures import ALL_ORDERS, FIRST_AGE, LAST_AGE
from schemas.notes import OF_THE_FORECAST, Note, note
from schemas.record import Record

FIRST_MARRIAGE = "first marriage"
# Stands for the variant in the parts' observed rates, which are stored once.
ALL_VARIANTS = ""
# Stored with a column per age, and exported as `parts_asfr` and `parts_women`.
_WIDE_TABLES = ("part_rates", "part_shares", "part_women")
_INTERVAL_TABLES = ("intervals", "cohort_intervals", "births_intervals")
_PART_KEYS = ["part", "variant", "year"]
_AGES = [str(age) for age in range(FIRST_AGE, LAST_AGE + 1)]
MARRIAGE_MEASURES = (
    "gamma",
    "mean_age_at_first_marriage",
    "modal_age_at_first_marriage",
    "median_age_of_those_marrying",
    "age_when_half_married",
    "sd_age_at_first_marriage",
)
BOUNDS = ("lower80", "upper80", "lower95", "upper95")
BIRTH_EFFECTS = ("effect_women", "effect_ages", "effect_rates")
FACTOR_EFFECTS = ("effect_never_married", "effect_marriage_age", "effect_kappa", "effect_delta")
SAME_WOMEN = "same-women"
FACTORS = ("gamma", "mean_age_at_first_marriage", "ceb_star", "kappa", "delta")


def birth_event(order: str) -> str:
    return "all births" if order == ALL_ORDERS else f"birth order {order}"


class Reason(Record):
    """Why something was assumed, in the analyst's words. With no `variant`, it is for the assumptions as a whole."""

    part: str = ""
    variant: str = ""
    text: str


def reasons_in(assumptions: Assumptions) -> Iterator[Reason]:
    for part, file in ({"": assumptions} | assumptions.own_of_parts()).items():
        texts = {"": file.reason} | {name: variant.reason for name, variant in file.variants.items()}
        yield from (Reason(part=part, variant=name, text=text) for name, text in texts.items() if text and text.strip())


class Outline(Record):
    """A projection's years, variants and notes, after defaults were filled in. `stated` has each variant's own keys.

    `stated_of_parts` has the same for each part with assumptions of its own.
    `provisional` has the years in which a variant has the TFR that was estimated from monthly births.
    """

    title: str
    method: str
    edition: int = 1
    base_year: int
    horizon: int
    reference_cohort: int
    reference_cohorts: dict[str, int] = Field(default_factory=dict)
    base_cohort: int | None
    variants: tuple[str, ...]
    stated: dict[str, dict[str, Any]] = Field(default_factory=dict)
    stated_of_parts: dict[str, dict[str, dict[str, Any]]] = Field(default_factory=dict)
    orders: tuple[str, ...]
    provisional: dict[str, tuple[int, ...]] = Field(default_factory=dict)
    parts_observed_until: int | None = None
    exceptional_years: tuple[int, ...] = ()
    uncertainty: Uncertainty = "data-led"
    long_run_tfr: float | Literal["none"] | None = None
    reasons: tuple[Reason, ...] = ()
    notes: tuple[Note, ...]

    @property
    def medium_is_the_forecast(self) -> bool:
        has_no_assumptions = any(note.code == "default-variants" for note in self.notes)
        is_led = has_no_assumptions or self.stated.get(MEDIUM, {}).get("rule") == "data-led"
        return is_led and not self.is_sum_of_parts

    @property
    def publishes_forecast(self) -> bool:
        """Whether the public may be told of the data-led forecast."""
        return self.uncertainty == "data-led" or self.medium_is_the_forecast

    def for_the_public(self) -> "Outline":
        """Without the notes on a forecast or on intervals that are not published."""
        hidden = set() if self.publishes_forecast else set(OF_THE_FORECAST)
        if self.uncertainty == "none":
            hidden |= {"intervals", "intervals-extrapolated", "trajectories-not-drawn"}
        if self.uncertainty != "data-led" and not self.provisional:
            hidden.add("provisional")
        return self.model_copy(update={"notes": tuple(note for note in self.notes if note.code not in hidden)})

    def status_of(self, year: int, *variants: str) -> str:
        """A year is provisional only if it is so in all these variants, or by default in medium."""
        if year <= self.base_year:
            return "observed"
        is_estimated = all(year in self.provisional.get(name, ()) for name in variants or self.variants[:1])
        return "provisional" if is_estimated else "projected"

    @property
    def is_sum_of_parts(self) -> bool:
        return any(note.code == "parts-sum" for note in self.notes)

    def reference_of(self, variant: str) -> int:
        return self.reference_cohorts.get(variant, self.reference_cohort)


@dataclass(frozen=True, eq=False)
class Projection:
    """The tables of one projection. Every birth figure in them is read off the rates in `asfr`."""

    outline: Outline
    tables: dict[str, pd.DataFrame]

    @property
    def asfr(self) -> pd.DataFrame:
        """variant, year, age, order, rate, status"""
        return self.tables["asfr"]

    @property
    def period(self) -> pd.DataFrame:
        """variant, year, tfr"""
        return self.tables["period_indices"][["variant", "year", "tfr"]]

    @property
    def cohort(self) -> pd.DataFrame:
        """variant, cohort, ctfr, gamma, mean_age_at_first_marriage, ceb_star, kappa, delta"""
        return self.tables["cohort_indices"][["variant", "cohort", "ctfr", *FACTORS]]

    @property
    def intervals(self) -> pd.DataFrame:
        """year, tfr, lower80, upper80, lower95, upper95: the data-led or medium TFR, and its prediction intervals"""
        return self.tables.get("intervals", pd.DataFrame()).reindex(columns=["year", "tfr", *BOUNDS])

    @property
    def trajectories(self) -> pd.DataFrame:
        """trajectory, year, tfr: random paths around the TFR of `intervals`, if any were asked for"""
        return self.tables.get("trajectories", pd.DataFrame(columns=["trajectory", "year", "tfr"]))

    @property
    def asfr_all_orders(self) -> pd.DataFrame:
        """variant, year, age, rate, status"""
        orders = len(self.outline.orders)
        totals = self.asfr["rate"].to_numpy().reshape(-1, orders).sum(axis=1)
        return self.asfr.iloc[::orders].drop(columns="order").assign(rate=totals).reset_index(drop=True)

    @property
    def all_tables(self) -> dict[str, pd.DataFrame]:
        """The stored tables but the parts' rates, and the two that are cut from them."""
        period = self.tables["period_indices"]
        if "births_status" not in period:
            # Edition 1 always multiplies rates by women. That gives the count again only if the rates came from it.
            counted = any(n.code == "rates-from-counts" and n.values["measure"] == "births" for n in self.notes)
            status = period["status"].map(
                {"observed": "observed" if counted else "calculated", "projected": "calculated"}
            )
            period = period.assign(births_status=status.where(period["births"].notna(), "unknown"))
        tables = {name: table for name, table in self.tables.items() if name not in _WIDE_TABLES}
        return tables | {"period_indices": period, "period": self.period, "cohort": self.cohort}

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.outline.notes

    def for_the_public(self) -> "Projection":
        """Without the data-led forecast and the intervals, where the key `uncertainty` keeps those to the office."""
        if self.outline.uncertainty == "data-led":
            return self
        has_intervals = self.outline.uncertainty == "medium"
        hidden = ["data_led", *(() if has_intervals else _INTERVAL_TABLES)]
        tables = {name: table for name, table in self.tables.items() if name not in hidden}
        if "nowcast" in tables:
            months = tables.pop("nowcast").drop(columns=["forecast_tfr", *(() if has_intervals else BOUNDS)])
            # Where medium states a year itself, the months' estimate would be a second figure for it.
            months = months[months["year"].isin(self.outline.provisional.get(MEDIUM, ()))]
            tables |= {} if months.empty else {"nowcast": months}
        return Projection(self.outline.for_the_public(), tables)

    def with_warning_on_births(self) -> "Projection":
        """Editions 1 and 2 give all variants the same women, although from the sixteenth year on those are daughters.

        Their releases did not warn of that, so their stored runs get the warning as they are loaded.
        """
        outline, period = self.outline, self.tables["period_indices"]
        first = outline.base_year + FIRST_AGE + 1
        if outline.edition > 2 or period["births"][period["year"] >= first].isna().all():
            return self
        notes = [other for other in outline.notes if other.code != SAME_WOMEN]
        notes.append(note(SAME_WOMEN, year=first, edition=outline.edition))
        return replace(self, outline=outline.model_copy(update={"notes": tuple(notes)}))


def rates_of_parts(projection: Projection) -> pd.DataFrame:
    """part, variant, year, age, rate, share"""
    keys = projection.tables["parts"][_PART_KEYS]
    shares = keys.merge(projection.tables["part_shares"], how="left")[_AGES]
    if "part_women" in projection.tables:  # The shares of the projected years then differ between the variants.
        women = _by_age(projection, "part_women")
        totals = women.groupby([keys["variant"], keys["year"]]).transform("sum")
        shares = shares.fillna(women / totals).fillna(1 / keys["part"].nunique())
    return _long(keys, rate=_by_age(projection, "part_rates"), share=shares)


def women_of_parts(projection: Projection) -> pd.DataFrame:
    """part, variant, year, age, women"""
    return _long(projection.tables["parts"][_PART_KEYS], women=_by_age(projection, "part_women")).dropna()


def _by_age(projection: Projection, name: str) -> pd.DataFrame:
    """A row for each of the table `parts`, and a column per age."""
    keys = projection.tables["parts"][_PART_KEYS]
    is_observed = keys["year"] <= (projection.outline.parts_observed_until or 0)
    stored = keys.assign(variant=keys["variant"].mask(is_observed, ALL_VARIANTS))
    return stored.merge(projection.tables[name], how="left")[_AGES]


def _long(keys: pd.DataFrame, **columns: pd.DataFrame) -> pd.DataFrame:
    table = keys.loc[keys.index.repeat(len(_AGES))].reset_index(drop=True)
    figures = {name: by_age.to_numpy().ravel() for name, by_age in columns.items()}
    return table.assign(age=list(map(int, _AGES)) * len(keys), **figures)
