"""Vintages against each other, and against what happened."""

from dataclasses import dataclass, field

import pandas as pd

from schemas.stored.records import RunRecord
from schemas.stored.vintages import Release

CAUSES = ("revised_data", "new_years", "assumptions", "method")
# A fifth, where either run has monthly births.
NEW_MONTHS = "new_months"
# What imported vintages are scored against.
OFFICIAL_TFR = "official TFR"


@dataclass(frozen=True, eq=False)
class Comparison:
    """The tables have `before`, `after`, `change` and a column per cause. `order` is that of changing them.

    `assumptions` lists those that changed. `parts` is there if both runs have parts, and `births` if both project any.
    """

    before: RunRecord
    after: RunRecord
    order: tuple[str, ...]
    period: pd.DataFrame
    cohort: pd.DataFrame
    assumptions: pd.DataFrame
    parts: pd.DataFrame | None = None
    births: pd.DataFrame | None = None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        found = {"period": self.period, "cohort": self.cohort, "assumptions": self.assumptions}
        optional = {"parts": self.parts, "births": self.births}
        return found | {name: table for name, table in optional.items() if table is not None}

    @property
    def kappa_moved_a_target(self) -> bool:
        """Whether the data or the method changed a reference cohort's CTFR, although κ was assumed for it."""
        outline, table = self.after.outline, self.cohort
        return any(
            (row["change"] - row["assumptions"]).abs().max() > 5e-4
            for name, stated in outline.stated.items()
            if "kappa" in stated
            for row in [table[(table["variant"] == name) & (table["cohort"] == outline.reference_of(name))]]
        )


@dataclass(frozen=True, eq=False)
class Scorecard:
    """`years` has a row per vintage and projected year, whether or not its outcome is known yet."""

    population: str
    vintages: pd.DataFrame
    by_years_ahead: pd.DataFrame
    years: pd.DataFrame
    observed: pd.DataFrame

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in ("vintages", "by_years_ahead", "years", "observed")}

    @property
    def has_unpublished(self) -> bool:
        return bool(self.vintages["status"].isin(("draft", "approved", "embargoed")).any())


@dataclass(frozen=True, eq=False)
class Background:
    """What came before a run, for its documents and figures.

    `last_tfr` is the medium variant of the `last_release`, by year. There is a `comparison` with that release if it was
    made by this system. `past_rounds` is there if any of their projected years has been observed since.
    """

    last_release: Release | None = None
    last_tfr: dict[int, float] = field(default_factory=dict)
    comparison: Comparison | None = None
    past_rounds: Scorecard | None = None
