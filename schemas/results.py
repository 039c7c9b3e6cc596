"""What a projection yields. `docs/outputs.md` describes every column."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from pydantic import Field

from schemas.measures import ALL_ORDERS
from schemas.notes import Note
from schemas.record import Record

FIRST_MARRIAGE = "first marriage"
MARRIAGE_MEASURES = (
    "gamma",
    "mean_age_at_first_marriage",
    "modal_age_at_first_marriage",
    "median_age_of_those_marrying",
    "age_when_half_married",
    "sd_age_at_first_marriage",
)
FACTORS = ("gamma", "mean_age_at_first_marriage", "ceb_star", "kappa", "delta")


def birth_event(order: str) -> str:
    return "all births" if order == ALL_ORDERS else f"birth order {order}"


class Outline(Record):
    """A projection's years, variants and notes, after defaults were filled in. `stated` has each variant's own keys."""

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
    orders: tuple[str, ...]
    notes: tuple[Note, ...]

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
        """year, tfr, lower80, upper80, lower95, upper95: the data-led TFR and its prediction intervals"""
        return self.tables["intervals"].drop(columns="extrapolated")

    @property
    def trajectories(self) -> pd.DataFrame:
        """trajectory, year, tfr: random paths around the data-led TFR, if any were asked for"""
        return self.tables.get("trajectories", pd.DataFrame(columns=["trajectory", "year", "tfr"]))

    @property
    def all_tables(self) -> dict[str, pd.DataFrame]:
        """The stored tables, and the two that are parts of them."""
        period = self.tables["period_indices"]
        if "births_status" not in period:
            # Edition 1 always multiplies rates by women. That gives the count again only if the rates came from it.
            counted = any(n.code == "rates-from-counts" and n.values["measure"] == "births" for n in self.notes)
            status = period["status"].map(
                {"observed": "observed" if counted else "calculated", "projected": "calculated"}
            )
            period = period.assign(births_status=status.where(period["births"].notna(), "unknown"))
        return self.tables | {"period_indices": period, "period": self.period, "cohort": self.cohort}

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.outline.notes
