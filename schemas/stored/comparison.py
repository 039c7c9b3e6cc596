"""Vintages against each other, and against what happened."""

from dataclasses import dataclass

import pandas as pd

from schemas.stored.records import RunRecord

CAUSES = ("revised_data", "new_years", "assumptions", "method")


@dataclass(frozen=True, eq=False)
class Comparison:
    """Both tables have `before`, `after`, `change` and a column per cause. `order` is that of changing them."""

    before: RunRecord
    after: RunRecord
    order: tuple[str, ...]
    period: pd.DataFrame
    cohort: pd.DataFrame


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
