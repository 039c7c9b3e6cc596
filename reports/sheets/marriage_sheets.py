"""The tables of a first-marriage method as sheets, with their charts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from reports.house_style import HouseStyle
from reports.sheets.sheet import TEXT, Chart, Sheet, Stroke, nth_line, rows_where, table_sheet
from schemas.analysis import Analysis

_MOST_GROUPS = 5
# Curves over these all end near zero.
_TAILED = ("age", "standardized_age", "elapsed", "duration")
_STARS = ((0.0001, "****"), (0.001, "***"), (0.01, "**"), (0.05, "*"))
_KEYS = {"year", "next_census", "cohort", "age", "delay", "order", "basis", "model", "covariate", "term", "stage"}


class _Plot(NamedTuple):
    """Columns `y` over `x`, for a few values of the column `by`. `unit` labels the axis if they are several."""

    x: str
    y: tuple[str, ...]
    by: str | None = None
    unit: str | None = None


_PLOTS = {
    "occurrences": _Plot("year", ("registered", "occurred", "same_year"), unit="marriages"),
    "occurrences_by_age": _Plot("age", ("occurred",), "year"),
    "components": _Plot("age", ("mean_hazard", "component_1"), unit="hazard"),
    "calibration": _Plot("year", ("occurred", "same_year"), unit="marriages"),
    "calibration_fit": _Plot("age", ("marriages", "fitted_marriages"), "year", "marriages"),
    "intercensal": _Plot("age", ("marriages",), "year"),
    "progression": _Plot("year", ("multiplicative", "additive"), unit="ever_married"),
    "residuals": _Plot("age", ("final_residual",), "year"),
    "dated": _Plot("date", ("ever_married",)),
    "curves": _Plot("age", ("observed", "fitted"), "cohort", "per_woman"),
    "standard_curve": _Plot("standardized_age", ("density", "coale_mcneil"), unit="density"),
    "adjustment": _Plot("standardized_age", ("xi",)),
    "censoring": _Plot("last_age", ("gamma_miss",), "basis"),
    "differences": _Plot("age", ("gap",), "cohort"),
    "stage_curves": _Plot("elapsed", ("entry", "waiting", "density"), unit="density"),
    "marital_rates": _Plot("marriage_age", ("children",), "cohort"),
    "durations": _Plot("duration", ("observed_births", "fitted_births"), "order", "births"),
}


def analysis_sheets(analysis: Analysis, house_style: HouseStyle) -> list[Sheet]:
    sheets = [_side_by_side(analysis, house_style)] if "coefficients" in analysis.tables else []
    for name, table in analysis.tables.items():
        keys = next((index for index, column in enumerate(table.columns) if column not in _KEYS), 0)
        sheet = table_sheet(f"marriage_{name}", table, house_style.labels, keys)
        sheets.append(replace(sheet, charts=[_chart(name, table, house_style)]) if name in _PLOTS else sheet)
    return sheets


def _chart(name: str, table: pd.DataFrame, house_style: HouseStyle) -> Chart:
    plot, labels, columns = _PLOTS[name], house_style.labels, list(table.columns)
    shown, lines = [column for column in plot.y if column in columns], []
    if plot.by is None:
        for index, column in enumerate(shown):
            lines.append(nth_line(index, labels.column(column), columns.index(column), range(len(table)), house_style))
    else:
        groups = table[plot.by].unique()
        chosen = np.unique(np.linspace(0, len(groups) - 1, _MOST_GROUPS - len(shown) + 1).round().astype(int))
        for index, group in enumerate(groups[chosen]):
            rows = rows_where(table[plot.by] == group)
            for column in shown:
                title = f"{labels.word(group)}: {labels.column(column)}" if len(shown) > 1 else labels.word(group)
                line = nth_line(index, title, columns.index(column), rows, house_style)
                lines.append(line if column == shown[-1] else replace(line, stroke=Stroke.POINTS))
    titles = labels(f"title.marriage_{name}"), labels.column(plot.x), labels.column(plot.unit or plot.y[0])
    return Chart(*titles, columns.index(plot.x), lines, ends_meet=plot.x in _TAILED)


def _side_by_side(analysis: Analysis, house_style: HouseStyle) -> Sheet:
    """The models as in Kaneko's (2003) Table 1, with a heading for each covariate of several categories."""
    labels, models = house_style.labels, analysis.tables["models"]
    joint = analysis.tables["terms"].set_index(["model", "covariate"])["p_value"].to_dict()
    rows: dict[str, dict[str, tuple[object, str]]] = {}
    table = analysis.tables["coefficients"].sort_values("covariate", key=lambda names: names == "", kind="stable")
    for covariate, of_covariate in table.groupby("covariate", sort=False):
        for model, term, value, error, p_value in of_covariate[
            ["model", "term", "estimate", "standard_error", "p_value"]
        ].values:
            if covariate and term != covariate:
                rows.setdefault(str(covariate), {})[model] = "", _stars(joint.get((model, covariate), 1))
            rows.setdefault(term, {})[model] = value, "#" if error != error else _stars(p_value)
    body = [
        [term, *(cell for model in models["model"] for cell in by_model.get(model, ("", "")))]
        for term, by_model in rows.items()
    ]
    body += [
        [labels.column(name), *(cell for n in models[name] for cell in (n, ""))] for name in ("women", "marriages")
    ]
    headers = [labels.column("term")]
    headers += [name for model in models["model"] for name in (model, labels("text.significance", model=model))]
    formats = [TEXT, *["0.000", TEXT] * len(models)]
    return Sheet("marriage_regression", (), headers, body, formats, 1, ["0.000"] * len(rows) + ["#,##0"] * 2)


def _stars(p_value: float) -> str:
    return next((stars for limit, stars in _STARS if p_value < limit), "")
