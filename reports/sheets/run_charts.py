"""A run's charts: those for the public, as its documents and image files have them, and those of its page."""

from collections.abc import Mapping
from dataclasses import replace

from reports.house_style import HouseStyle
from reports.labels import Labels
from reports.sheets import audit_sheets, birth_sheets, cohort_sheets, part_sheets, period_sheets
from reports.sheets.chart_text import captioned, notice_of
from reports.sheets.public_sheets import source_line
from reports.sheets.sheet import Chart, Sheet
from schemas.stored.comparison import Background
from schemas.stored.records import Run

# A sheet for each key, whose first chart is meant.
_Sheets = dict[str, Sheet | None]


def run_charts(run: Run, house_style: HouseStyle, background: Background) -> dict[str, tuple[Sheet, Chart]]:
    """Those that the run has data for, each with the sheet that holds its values."""
    source, notice = source_line(run.record, house_style, is_brief=True), notice_of(run.record, house_style)
    return first_charts(_for_the_public(run, house_style, background), house_style.labels, source, notice)


def page_charts(
    run: Run, house_style: HouseStyle, background: Background, *, for_the_public: bool
) -> dict[str, tuple[Sheet, Chart]]:
    """The public's charts and a few more. The office also sees the data-led forecast and all intervals.

    They have no notice of a draft or an embargo, which a page takes from the clock.
    """
    labels, source = house_style.labels, source_line(run.record, house_style, is_brief=True)
    sheets, public = _for_the_public(run, house_style, background), run.projection.for_the_public()
    sheets |= cohort_sheets.charted(public, ("ceb_star", "delta", "mean_age_at_birth"), house_style)
    if effects := sheets["effects"]:
        sheets["counterfactuals"] = replace(effects, charts=effects.charts[1:])
    if "women" in public.tables:
        sheets["women"] = birth_sheets.women(public, house_style)
    charts = first_charts(sheets, labels, source)
    if for_the_public:
        return charts
    own: _Sheets = {"tfr": period_sheets.tfr(run.projection, house_style, with_intervals=True)}
    if "births" in charts:
        own["births"] = birth_sheets.births(run.projection, house_style, with_intervals=True)
    for key, (sheet, chart) in first_charts(own, labels, source).items():
        is_kept_back = run.record.outline.uncertainty != "data-led" and chart != charts[key][1]
        charts[key] = sheet, replace(chart, notice=labels("chart.kept_back") if is_kept_back else "")
    return charts


def first_charts(
    sheets: Mapping[str, Sheet | None], labels: Labels, source: str, notice: str = ""
) -> dict[str, tuple[Sheet, Chart]]:
    """The first chart of each sheet, if it has anything to draw."""
    return {
        key: (sheet, chart)
        for key, sheet in sheets.items()
        if sheet
        for chart in captioned(replace(sheet, charts=sheet.charts[:1]), labels, source, notice)
    }


def _for_the_public(run: Run, house_style: HouseStyle, background: Background) -> _Sheets:
    public = replace(run, projection=run.projection.for_the_public())
    return (
        _by_year(public, house_style)
        | _by_cohort(public, house_style)
        | _against_other_rounds(public, house_style, background)
    )


def _by_year(run: Run, house_style: HouseStyle) -> _Sheets:
    projection, outline, tables = run.projection, run.record.outline, run.projection.tables
    # Bands around another path than medium would be taken for the projection's own.
    is_apart = outline.uncertainty == "data-led" and not outline.medium_is_the_forecast
    has_bands = "intervals" in tables and not is_apart
    period = period_sheets.period_indices(projection, house_style)
    sheets: _Sheets = {
        "tfr": period_sheets.tfr(projection, house_style, with_intervals=has_bands),
        "mean_age": period,
        "tempo": replace(period, charts=period.charts[1:]),
        "ages": period_sheets.age_schedules(projection, house_style),
        "heat_map": period_sheets.heat_map(projection, house_style),
    }
    if is_apart and "intervals" in tables:
        sheets["forecast"] = period_sheets.forecast(projection, house_style)
    if birth_sheets.has_births(projection):
        sheets["births"] = birth_sheets.births(projection, house_style, with_intervals=has_bands)
    if "births_change" in tables:
        sheets["births_change"] = birth_sheets.change(projection, house_style)
    if "parts" in tables:
        sheets["parts"] = part_sheets.paths(run, house_style)
    return sheets


def _by_cohort(run: Run, house_style: HouseStyle) -> _Sheets:
    sheets: _Sheets = {"effects": cohort_sheets.decomposition(run, house_style)}
    return sheets | cohort_sheets.charted(run.projection, ("ctfr", "parity_0", "parity", "gamma", "kappa"), house_style)


def _against_other_rounds(run: Run, house_style: HouseStyle, background: Background) -> _Sheets:
    card = background.past_rounds
    return {
        "last_round": audit_sheets.against_last_round(run, background, house_style),
        "past_rounds": audit_sheets.vintage_paths(card, house_style, only_observed_years=True) if card else None,
    }
