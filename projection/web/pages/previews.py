"""What the editor shows of some assumptions. It is worked out in a worker, and nothing is stored."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from projection.readers.assumptions.files import AssumptionsFile
from projection.service.office import Office
from projection.service.runs.previewing import PREVIEWS
from projection.web.charts import Drawing, drawings
from reports.house_style import HouseStyle
from reports.labels import Labels
from reports.sheets import birth_sheets, cohort_sheets, front_sheets, period_sheets
from reports.sheets.run_charts import first_charts
from reports.sheets.sheet import TEXT, Sheet, number_format, table_sheet
from schemas.assumptions import MEDIUM
from schemas.results import Projection
from schemas.rounding import shown
from schemas.settings import Settings

_YEARS_SHOWN = 5


def previewed(
    office: Office, population: str, settings: Settings, file: AssumptionsFile, house_style: HouseStyle
) -> dict[str, Any]:
    projection, labels = PREVIEWS.preview(office, population, settings, file), house_style.labels
    period = projection.tables["period_indices"]
    observed = period[(period["variant"] == MEDIUM) & (period["status"] == "observed")].tail(_YEARS_SHOWN)
    return {
        "charts": _charts(projection, population, house_style),
        "summary": front_sheets.summary(projection, labels),
        "notes": projection.notes,
        "observed": table_sheet(
            "", observed.filter(["year", "tfr", "tempo_adjusted_tfr", "mean_age_at_birth"]), labels, 1
        ),
        "parts": _parts(projection, labels),
        "paths": _paths(period[period["year"] > projection.outline.base_year]),
    }


def _charts(projection: Projection, population: str, house_style: HouseStyle) -> Mapping[str, Drawing]:
    sheets = cohort_sheets.charted(projection, ("ctfr", "gamma", "kappa", "delta", "parity_0", "parity"), house_style)
    sheets["tfr"] = period_sheets.tfr(projection, house_style, with_intervals=True)
    if birth_sheets.has_births(projection):
        sheets["births"] = birth_sheets.births(projection, house_style, with_intervals=True)
    sheets["ages"] = period_sheets.age_schedules(projection, house_style)
    period = period_sheets.period_indices(projection, house_style)
    sheets |= {
        name: replace(period, charts=[chart]) for name, chart in zip(("mean_age", "tempo"), period.charts, strict=False)
    }
    labels = house_style.labels
    source = labels("chart.source_of_preview", population=population)
    return drawings(first_charts(sheets, labels, source, labels("cover.draft")), labels)


def _paths(projected: pd.DataFrame) -> dict[str, dict[int, str]]:
    """Each variant's TFR by year, for its waypoints on the chart and for its empty fields."""
    paths: dict[str, dict[int, str]] = {}
    for variant, year, tfr in zip(projected["variant"], projected["year"], projected["tfr"], strict=True):
        paths.setdefault(variant, {})[year] = shown(tfr, ".3f")
    return paths


def _parts(projection: Projection, labels: Labels) -> Sheet | None:
    """Each part's TFR in medium: in the base year, in every tenth year, and in the last."""
    if (table := projection.tables.get("parts")) is None:
        return None
    first, last = projection.outline.base_year, projection.outline.horizon
    years = [year for year in range(first, last + 1) if year in (first, last) or year % 10 == 0]
    tfr = table[table["variant"] == MEDIUM].pivot(index="part", columns="year", values="tfr").reindex(columns=years)
    headers, formats = [labels.column("part"), *map(str, years)], [TEXT, *[number_format("tfr")] * len(years)]
    return Sheet("parts", (), headers, list(tfr.itertuples(name=None)), formats)
