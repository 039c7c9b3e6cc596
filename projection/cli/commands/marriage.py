"""The first-marriage methods as commands. Each passes its options to the function of its name."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from projection.cli import options as o
from projection.cli.analysing import presents
from projection.cli.reading import reads_files
from schemas.errors import refusal
from schemas.measures import AdjustmentSource

if TYPE_CHECKING:
    from schemas.analysis import Analysis
    from schemas.data.reading import ReadOptions

app = typer.Typer(help="Prepare and analyse first-marriage data.", no_args_is_help=True)


def _argument(columns: str) -> Any:
    return typer.Argument(metavar="FILE", help=f"With the columns {columns}.")


def _file(columns: str) -> Any:
    return typer.Option(metavar="FILE", help=f"With the columns {columns}.")


def _column(about: str, *names: str) -> Any:
    return typer.Option(*names, metavar="COLUMN", help=about)


_TRIANGLE = "year (of registration), delay, marriages, and perhaps age"
_CENSUSES = "year, age, women, ever_married"
Shape = Annotated[float | None, typer.Option(metavar="N", help="Hold the shape parameter at this value.")]
Weights = Annotated[str | None, _column("Sampling weights.")]


@app.command()
@presents(stores=True)
def registration(triangle: Annotated[Path, _argument(_TRIANGLE)]) -> "Analysis":
    """Marriages by year of occurrence, from delayed registrations."""
    from projection import marriage

    return marriage.registration(triangle)


@app.command()
@presents(stores=True)
def calibrate(
    same_year: Annotated[Path, _argument("year, age, marriages (registered in that year)")],
    triangle: Annotated[Path, _file(_TRIANGLE)],
    censuses: Annotated[Path, _file(_CENSUSES)],
    month: Annotated[int, typer.Option(metavar="N", help="The censuses were taken at the end of this month.")] = 12,
) -> "Analysis":
    """Correct years with no record of delays by the censuses."""
    from projection import marriage

    return marriage.calibrate(same_year, triangle=triangle, censuses=censuses, month=month)


@app.command()
@presents()
def intercensal(censuses: Annotated[Path, _argument(_CENSUSES)]) -> "Analysis":
    """First marriages from one census to the next."""
    from projection import marriage

    return marriage.intercensal(censuses)


@app.command()
@presents(stores=True)
def inverse(
    single: Annotated[Path, _argument("year, age, single")],
    totals: Annotated[Path, _file("year, marriages")],
    schedule: Annotated[Path, _file("age, rate, and perhaps year")],
    life_table: Annotated[Path | None, _file("age, survivors, and perhaps year")] = None,
    women: Annotated[Path | None, _file("year, age, women")] = None,
    adjust: Annotated[bool, typer.Option(help="Adjust the schedule to the next census, and project again.")] = True,
) -> "Analysis":
    """Rates from censuses of single women and annual totals."""
    from projection import marriage

    return marriage.inverse(single, totals=totals, schedule=schedule, life_table=life_table, women=women, adjust=adjust)


@app.command()
@presents(stores=True)
def progression(
    rates: Annotated[Path, _argument("year, age, rate, and perhaps share_single")],
    per_single_woman: Annotated[
        bool | None, typer.Option("--per-single-woman/--per-woman", help="What the rates are.")
    ] = None,
) -> "Analysis":
    """Period progression, and rates per woman and per single woman."""
    from projection import marriage

    if per_single_woman is None:
        raise refusal(rates.name, "marriage-rates-of-either-kind")
    return marriage.progression(rates, per_single_woman=per_single_woman)


@app.command()
@presents()
def dating(
    censuses: Annotated[Path, _argument("year, age (or age group), ever_married (a share)")],
    age_at_marriage: Annotated[float, typer.Option(metavar="AGE", help="The typical age at first marriage.")],
) -> "Analysis":
    """Past progression, from older women's shares ever married."""
    from projection import marriage

    return marriage.dating(censuses, age_at_marriage=age_at_marriage)


@app.command()
@reads_files()
@presents()
def fit(
    file: o.DataFile,
    reading: "ReadOptions",
    shape: Shape = None,
    adjustment: o.Adjustment = AdjustmentSource.NONE,
    size: Annotated[float | None, typer.Option(metavar="N", help="Women per cohort, if the data are a sample.")] = None,
) -> "Analysis":
    """Each cohort's schedule, with standard errors."""
    from projection import marriage

    return marriage.fit(file, shape=shape, adjustment=adjustment, size=size, **reading.given)


@app.command()
@reads_files()
@presents()
def standard(file: o.DataFile, reading: "ReadOptions") -> "Analysis":
    """The population's own standard schedule."""
    from projection import marriage

    return marriage.standard(file, **reading.given)


@app.command()
@reads_files()
@presents()
def adjustment(file: o.DataFile, reading: "ReadOptions") -> "Analysis":
    """The population's own adjustment to the schedules."""
    from projection import marriage

    return marriage.adjustment(file, **reading.given)


@app.command()
@reads_files()
@presents(prints=2)
def censoring(
    file: o.DataFile,
    reading: "ReadOptions",
    tolerance: Annotated[float, typer.Option(metavar="SHARE", help="The acceptable error in never marrying.")] = 0.02,
    adjustment: o.Adjustment = AdjustmentSource.NONE,
) -> "Analysis":
    """The age from which a cohort's estimates can be trusted."""
    from projection import marriage

    return marriage.censoring(file, tolerance=tolerance, adjustment=adjustment, **reading.given)


@app.command()
@reads_files()
@presents()
def differences(
    file: o.DataFile, reading: "ReadOptions", base_cohort: Annotated[int, typer.Option(metavar="YEAR")]
) -> "Analysis":
    """Shares ever married by age, less a base cohort's."""
    from projection import marriage

    return marriage.differences(file, base_cohort=base_cohort, **reading.given)


@app.command()
@presents()
def stages(
    mode: Annotated[float, typer.Option(metavar="AGE", help="The schedule's u.")],
    scale: Annotated[float, typer.Option(metavar="YEARS", help="Its b.")],
    shape: Annotated[float, typer.Option(metavar="N", help="Its shape parameter, below zero.")],
    count: Annotated[int, typer.Option(metavar="N", help="How many waits.")] = 3,
) -> "Analysis":
    """A schedule as an age of entry followed by waits."""
    from projection import marriage

    return marriage.stages(mode=mode, scale=scale, shape=shape, count=count)


@app.command()
@presents(draws=False)
def regress(
    records: Annotated[Path, _argument("that the options name, a woman a row")],
    formula: Annotated[
        list[str] | None, typer.Option(metavar="TERMS", help="Of the mode, such as 'born + area'. Can be repeated.")
    ] = None,
    age: Annotated[str, _column("The age at first marriage, or at the interview if single.")] = "age",
    event: Annotated[str, _column("1 if married, 0 if not.")] = "married",
    interview: Annotated[str | None, _column("The age at the interview, if a single woman's age is empty.")] = None,
    completed: Annotated[bool, typer.Option("--completed", help="Ages at marriage are completed years.")] = False,
    until: Annotated[str | None, _column("The age before which she married, if it is only known so.")] = None,
    weights: Weights = None,
    frequencies: Annotated[bool, typer.Option("--frequencies", help="The weights count like records.")] = False,
    by_type: Annotated[str | None, _column("The type of marriage, for competing risks.")] = None,
    shape: Shape = None,
    level: Annotated[float | None, typer.Option(metavar="SHARE", help="Hold the share who ever marry at this.")] = None,
) -> "Analysis":
    """Regress the age at first marriage on covariates."""
    from projection import marriage

    return marriage.regress(
        records,
        formula or "1",
        age=age,
        event=event,
        interview=interview,
        completed=completed,
        until=until,
        weights=weights,
        frequencies=frequencies,
        by_type=by_type,
        shape=shape,
        level=level,
    )


@app.command()
@presents(prints=3)
def fertility(
    histories: Annotated[Path, _argument("born, age, age_first_union, age_birth_1, age_birth_2 ...")],
    marriage_column: Annotated[str, _column("The age at first marriage.", "--marriage")] = "age_first_union",
    weights: Weights = None,
    width: Annotated[int, typer.Option(metavar="YEARS", help="The years of birth that make one cohort.")] = 5,
    base_cohort: Annotated[int | None, typer.Option(metavar="YEAR", help="[default: the last nearly finished]")] = None,
) -> "Analysis":
    """Births by marriage duration, and the couples' curve."""
    from projection import marriage

    return marriage.fertility(
        histories, marriage=marriage_column, weights=weights, width=width, base_cohort=base_cohort
    )
