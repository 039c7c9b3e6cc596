"""GLG regression of the age at first marriage: Kaneko (2003), section 3.2."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from formulaic import Formula, ModelMatrix, SimpleFormula
from formulaic.errors import FormulaicError
from scipy.special import chdtrc, ndtr, ndtri

from projection.marriage.nuptiality.surveys.estimation import Estimate, estimate
from projection.marriage.nuptiality.surveys.likelihood import Records
from projection.model.curves import glg
from projection.model.lexis import Floats
from schemas.analysis import Analysis
from schemas.data.surveys import Survey
from schemas.errors import InputError, refusal
from schemas.messages import Message

_Z95 = float(ndtri(0.975))
_INTERCEPT = "Intercept"
_FEW_MARRY_AFTER, _UNLIKELY_AGE = 35, 70


@dataclass(frozen=True)
class Assumed:
    """λ and C where they are fixed, and whether the weights count women or come from the sampling."""

    shape: float | None
    level: float | None
    frequencies: bool


def regress_on_covariates(survey: Survey, formulas: Sequence[str], assumed: Assumed) -> Analysis:
    """Each formula for all marriages, and the last also for each type, which the other types censor."""
    weights = np.ones(len(survey.earliest)) if survey.weights is None else survey.weights
    robust = survey.weights is not None and not assumed.frequencies
    weights = weights / weights.mean() if robust else weights
    models: list[tuple[str, str, ModelMatrix, Records]] = []
    for number, formula in enumerate(formulas, start=1):
        matrix = _design(formula, survey.covariates)
        records = Records(survey.earliest, survey.latest, np.asfortranarray(matrix, float), weights)
        models.append((f"model {number}", formula, matrix, records))
    if survey.types is not None:
        name, formula, matrix, records = models[-1]
        for kind in sorted(set(survey.types[records.married])):
            other = records.married & (survey.types != kind)
            earliest = np.where(other, (records.earliest + records.latest) / 2, records.earliest)
            of_type = replace(records, earliest=earliest, latest=np.where(other, np.inf, records.latest))
            models.append((f"{name}: {kind}", formula, matrix, of_type))
    coefficients, tests, summaries, remarks = [], [], [], _doubts(survey, assumed)
    for name, formula, matrix, records in models:
        place = f"{name} ({formula})"
        found = estimate(records, list(matrix.columns), place, assumed.shape, assumed.level, robust=robust)
        coefficients.append(_coefficients(found, matrix).assign(model=name))
        tests += [(name, *row) for row in _joint_tests(found, matrix)]
        counts = weights if assumed.frequencies else np.ones(len(weights))
        summaries.append((name, formula, counts.sum(), counts[records.married].sum(), found.log_likelihood))
        if assumed.level is None and not found.free[-1]:
            remarks.append(Message("regression-level-held", model=name))
    table = pd.concat(coefficients, ignore_index=True)
    tables = {
        "coefficients": table[["model", *table.columns[:-1]]],
        "terms": pd.DataFrame(tests, columns=["model", "covariate", "degrees_of_freedom", "p_value"]),
        "models": pd.DataFrame(summaries, columns=["model", "formula", "women", "marriages", "log_likelihood"]),
    }
    remarks += [Message("errors-allow-for-weights")] * robust
    return Analysis(tables, tuple(remarks))


def _doubts(survey: Survey, assumed: Assumed) -> list[Message]:
    """What a fit would take in its stride, and yet get wrong."""
    married, oldest, doubts = np.isfinite(survey.latest), np.quantile(survey.earliest, 0.995), []
    if married.all():
        doubts.append(Message("survey-has-no-single-women"))
    elif assumed.level is None and oldest < _FEW_MARRY_AFTER:
        doubts.append(Message("survey-too-young", age=float(oldest)))
    if count := (survey.earliest[married] > _UNLIKELY_AGE).sum():
        doubts.append(Message("survey-marriages-too-late", count=int(count), age=_UNLIKELY_AGE))
    return doubts


def _design(formula: str, covariates: pd.DataFrame) -> ModelMatrix:
    place = Message("at-formula", formula=formula)
    try:
        parsed = Formula(formula)
        if not isinstance(parsed, SimpleFormula) or not len(parsed):
            raise refusal(place, "formula-not-terms")
        with warnings.catch_warnings(action="ignore"):
            matrix: ModelMatrix = parsed.get_model_matrix(covariates, context={}, na_action="ignore")
    except InputError:
        raise
    except (FormulaicError, SyntaxError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise refusal(place, "formula-fails", reason=str(error).splitlines()[0].rstrip(".")) from None
    if len(bad := matrix.columns[~np.isfinite(matrix.to_numpy(float)).all(axis=0)]):
        raise refusal(place, "term-not-finite", term=bad[0])
    return matrix


def _coefficients(found: Estimate, matrix: ModelMatrix) -> pd.DataFrame:
    """With a row of zero for each reference category."""
    spec, errors = matrix.model_spec, np.sqrt(np.diagonal(found.covariance))
    rows: list[tuple[str, str, float, float]] = []
    for term, indices in spec.term_indices.items():
        names = [spec.column_names[index] for index in indices]
        group = _INTERCEPT if names == [_INTERCEPT] else str(term)
        if len(term.factors) == 1 and (contrasts := spec.factor_contrasts.get(term.factors[0])):
            absent = [
                category for category in contrasts.levels if not any(name.endswith(f"[T.{category}]") for name in names)
            ]
            rows += [(group, f"{term}[{category}]", 0.0, 0.0) for category in absent if len(absent) == 1 and names]
        rows += [(group, name, found.parameters[i], errors[i]) for name, i in zip(names, indices, strict=True)]
    tested = len(rows)
    rows += [("", *row) for row in _schedule_rows(found, with_mean=spec.column_names == (_INTERCEPT,))]
    table = pd.DataFrame(rows, columns=["covariate", "term", "estimate", "standard_error"])
    value, error = table["estimate"], table["standard_error"].where(table["standard_error"] > 0)
    p_value = np.where(table.index < tested, 2 * ndtr(-np.abs(value / error)), np.nan)
    return table.assign(
        standard_error=error, lower95=value - _Z95 * error, upper95=value + _Z95 * error, p_value=p_value
    )


def _schedule_rows(found: Estimate, *, with_mean: bool) -> list[tuple[str, float, float]]:
    """With standard errors by the delta method. The mean is the same for all women only without covariates."""

    def measures(parameters: Floats) -> Floats:
        scale, shape = np.exp(parameters[-3]), np.array(parameters[-2])
        spread, mean = scale * np.sqrt(glg.variance(shape)), parameters[0] + scale * glg.mean(shape)
        return np.array([scale, shape, parameters[-1], spread, mean])

    steps = 1e-5 * np.eye(len(found.parameters))
    slopes = (
        np.array([measures(found.parameters + nudge) - measures(found.parameters - nudge) for nudge in steps]) / 2e-5
    )
    errors = np.sqrt(np.diagonal(slopes.T @ found.covariance @ slopes))
    names = ["(scale)", "(shape)", "(level)", "(sd)", "(mean)"]
    return list(zip(names, measures(found.parameters), errors, strict=True))[: 4 + with_mean]


def _joint_tests(found: Estimate, matrix: ModelMatrix) -> list[tuple[str, int, float]]:
    """Wald's test that all of a term's coefficients are zero."""
    tests = []
    for term, indices in matrix.model_spec.term_indices.items():
        if indices and str(term) != "1":
            estimates = found.parameters[indices]
            statistic = estimates @ np.linalg.pinv(found.covariance[np.ix_(indices, indices)]) @ estimates
            tests.append((str(term), len(indices), float(chdtrc(len(indices), statistic))))
    return tests
