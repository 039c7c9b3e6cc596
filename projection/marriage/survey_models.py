"""Methods on a survey's records, a woman a row."""

from collections.abc import Sequence

from projection.marriage.arguments import check_range, in_pythons_terms
from projection.marriage.nuptiality.surveys.marital_fertility import condition_on_marriage
from projection.readers.named_tables import Table
from projection.readers.surveys import SurveyColumns, read_histories, read_survey
from schemas.analysis import Analysis
from schemas.errors import refusal
from schemas.messages import option


@in_pythons_terms
def regress(
    records: Table,
    formula: str | Sequence[str] = "1",
    *,
    age: str = "age",
    event: str = "married",
    interview: str | None = None,
    completed: bool = False,
    until: str | None = None,
    weights: str | None = None,
    frequencies: bool = False,
    by_type: str | None = None,
    shape: float | None = None,
    level: float | None = None,
) -> Analysis:
    """GLG regression of the age at first marriage. A coefficient is a delay of the mode u, in years.

    Args:
        formula: The terms of u in formulaic's syntax, or several formulas to compare. It runs as Python code.
        age: The column of the age at first marriage or, for a single woman, at the interview.
        event: The column that is 1 if she married, and 0 if not.
        interview: In place of `event`, the column of the age at the interview. A single woman's `age` is then empty.
        completed: Whether ages at marriage are completed years. A single woman is censored at the age given.
        until: The column of the age before which she married, if `age` is only the earliest possible.
        weights: The column of sampling weights.
        frequencies: Whether the weights count women with like records.
        by_type: The column of the type of marriage, to fit the last formula to each as a competing risk.
        shape: Hold λ at this value.
        level: Hold C, the share who ever marry, at this value.
    """
    # Only this method needs formulaic, which is slow to import.
    from projection.marriage.nuptiality.surveys.regression import Assumed, regress_on_covariates

    check_range("shape", shape, -5, 5)
    check_range("level", level, 0.01, 1)
    if completed and until:
        raise refusal(option("completed"), "completed-and-until")
    if frequencies and not weights:
        raise refusal(option("frequencies"), "frequencies-without-weights")
    formulas = [formula] if isinstance(formula, str) else list(formula) or ["1"]
    survey = read_survey(records, SurveyColumns(age, event, interview, until, weights, by_type, completed), formulas)
    return regress_on_covariates(survey, formulas, Assumed(shape, level, frequencies))


@in_pythons_terms
def fertility(
    histories: Table,
    *,
    marriage: str = "age_first_union",
    weights: str | None = None,
    width: int = 5,
    base_cohort: int | None = None,
) -> Analysis:
    """Ogura's model: births by order and marriage duration, completed fertility, and the couples' curve.

    Args:
        histories: `born`, and exact ages at the interview (`age`), at marriage, and at `age_birth_1`, `age_birth_2` ...
        marriage: The column of the age at first marriage, which is empty for a single woman.
        weights: The column of sampling weights.
        width: The years of birth that make one cohort.
        base_cohort: The cohort of the couples' curve, from which change is split. By default the youngest
            that is nearly finished.
    """
    check_range("width", width, 1, 100)
    return condition_on_marriage(read_histories(histories, marriage, weights), width, base_cohort)
