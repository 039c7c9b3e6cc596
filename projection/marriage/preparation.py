"""Methods that turn registrations and censuses into first marriages by year and age."""

import pandas as pd

from projection.marriage.arguments import check_range, in_pythons_terms
from projection.marriage.nuptiality.registers.calibration import calibrate_to_censuses
from projection.marriage.nuptiality.registers.intercensal import marriages_between_censuses
from projection.marriage.nuptiality.registers.inverse import project_inversely
from projection.marriage.nuptiality.registers.progression import convert_rates, date_census_groups
from projection.marriage.nuptiality.registers.registration import marriages_by_occurrence
from projection.readers.named_tables import Table, read_named
from schemas.analysis import Analysis

_BY_AGE = ("year", "age")


@in_pythons_terms
def registration(triangle: Table) -> Analysis:
    """Marriages by year of occurrence, rates of registration, the same-year hazard r, and its components.

    Args:
        triangle: `year` of registration, `delay` in calendar years, `marriages`, and perhaps `age` at marriage.
    """
    return marriages_by_occurrence(_triangle(triangle))


@in_pythons_terms
def calibrate(same_year: Table, *, triangle: Table, censuses: Table, month: int = 12) -> Analysis:
    """Marriages of years with no record of delays, with r's level and location fitted to the censuses.

    Args:
        same_year: `year`, `age`, and the `marriages` registered in the year in which they took place.
        triangle: As for `registration`, by age, for the years that have it.
        censuses: As for `intercensal`.
        month: The censuses were taken at the end of this month.
    """
    check_range("month", month, 1, 12)
    counts = read_named(same_year, "same_year", _BY_AGE, ["marriages"])
    return calibrate_to_censuses(counts, _triangle(triangle), _censuses(censuses), month)


@in_pythons_terms
def intercensal(censuses: Table) -> Analysis:
    """Each cohort's first marriages from one census to the next, allowing for deaths and migration.

    Args:
        censuses: `year`, `age`, and the numbers of `women` and of the `ever_married`.
    """
    return marriages_between_censuses(_censuses(censuses))


@in_pythons_terms
def inverse(
    single: Table,
    *,
    totals: Table,
    schedule: Table,
    life_table: Table | None = None,
    women: Table | None = None,
    adjust: bool = True,
) -> Analysis:
    """First-marriage rates from censuses of single women and annual totals, by inverse projection.

    Args:
        single: Census `year`, `age` and the number `single`, from age 15 less the years to the next census.
        totals: `year` and first `marriages`, in the same unit.
        schedule: `age` and a model `rate` per single woman, on any scale. With `year`, the nearest is used.
        life_table: `age` and `survivors` (Lx), and perhaps `year`. Without it nobody dies.
        women: `year`, `age` and mid-year `women`, to get rates per woman and the additive progression.
        adjust: Whether to adjust the schedule to the next census, and project again.
    """
    return project_inversely(
        read_named(single, "single", _BY_AGE, ["single"]),
        read_named(totals, "totals", ["year"], ["marriages"]),
        read_named(schedule, "schedule", _BY_AGE, ["rate"], ["year"]),
        None if life_table is None else read_named(life_table, "life_table", _BY_AGE, ["survivors"], ["year"]),
        None if women is None else read_named(women, "women", _BY_AGE, ["women"]),
        adjust=adjust,
    )


@in_pythons_terms
def progression(rates: Table, *, per_single_woman: bool) -> Analysis:
    """Period progression to first marriage, multiplicative and additive, and the rates in both forms.

    Args:
        rates: `year`, `age`, `rate`, and if it is known the `share_single` before that year's marriages.
        per_single_woman: Whether the rates are per single woman, or per woman of any marital status.
    """
    table = read_named(rates, "rates", _BY_AGE, ["rate", "share_single"], ["share_single"], most=1)
    return convert_rates(table, per_single_woman=per_single_woman)


@in_pythons_terms
def dating(censuses: Table, *, age_at_marriage: float) -> Analysis:
    """Progression in the distant past, from the shares ever married of older women.

    Args:
        censuses: `year`, `age` (single, or groups such as 45-49) and the share `ever_married`.
        age_at_marriage: The exact age at which all are taken to have married.
    """
    check_range("age-at-marriage", age_at_marriage, 12, 40)
    table = read_named(censuses, "censuses", ["year", "ages"], ["ever_married"], most=1)
    return date_census_groups(table, age_at_marriage)


def _triangle(table: Table) -> pd.DataFrame:
    return read_named(table, "triangle", ["year", "delay", "age"], ["marriages"], ["age"])


def _censuses(table: Table) -> pd.DataFrame:
    return read_named(table, "censuses", _BY_AGE, ["women", "ever_married"])
