"""The documents' tables. Each is narrow enough for a page, however many variants or parts there are."""

from collections.abc import Iterable, Sequence

import pandas as pd

from reports.labels import Labels
from reports.prose import assumed, history
from reports.prose.results import Results
from reports.sheets.sheet import TEXT, Sheet
from schemas.assumptions import MEDIUM
from schemas.results import BOUNDS, FACTORS
from schemas.stored.comparison import Background

# The documents give one digit less than the workbooks, as their sentences do.
_FORMATS = {"births": "#,##0", "gamma": "0%", "parity_0": "0%", "share_between": "0%", "cases": "0", "base_year": "0"}
_FORMATS |= dict.fromkeys(("mean_age_at_birth", "mean_age_at_first_marriage"), "0.0")
_USUAL = "0.00"
_MOST_PARTS, _LAST_YEARS, _LAST_COHORTS, _LAST_ROUNDS = 6, 6, 5, 12


def by_variant(results: Results, figure: str, labels: Labels) -> Sheet:
    table = results.period.pivot(index="variant", columns="year", values=figure).loc[list(results.outline.variants)]
    table = table[results.key_years].dropna(axis=1)
    return _by_year(table.rename(index=labels.variant), labels.column("variant"), figure, results, labels)


def by_part(results: Results, labels: Labels) -> Sheet:
    """From the highest to the lowest. Of many parts, only those at both ends."""
    table = results.by_part("tfr")
    table = table.loc[table[results.soon].sort_values(ascending=False, kind="stable").index]
    if has_many_parts(results):
        table = pd.concat([table.head(_MOST_PARTS // 2), table.tail(_MOST_PARTS // 2)])
    years = sorted({results.outline.base_year, results.soon, results.outline.horizon})
    whole = results.medium[["tfr"]].T.set_axis([labels("text.whole", population=results.run.record.population)])
    sheet = _by_year(pd.concat([whole[years], table[years]]), labels("heading.part"), "tfr", results, labels)
    if (results.outline.parts_observed_until or 0) < results.outline.base_year:
        estimated = _year_heading(years[0], labels.word("estimated"), labels)
        return _sheet([sheet.headers[0], estimated, *sheet.headers[2:]], sheet.rows, sheet.formats[1:])
    return sheet


def has_many_parts(results: Results) -> bool:
    return results.tables["parts"]["part"].nunique() > _MOST_PARTS


def factors(results: Results, labels: Labels) -> Sheet:
    """The base cohort, and then the reference cohort in each variant."""
    outline, cohorts = results.outline, results.tables["cohort_indices"].set_index(["variant", "cohort"])
    rows = {labels("text.born", cohort=outline.base_cohort): (MEDIUM, outline.base_cohort)}
    for name in outline.variants:
        label = labels("text.born_in_variant", cohort=outline.reference_cohort, variant=labels.variant(name))
        rows[label] = (name, outline.reference_cohort)
    return _by_figure(cohorts[[*FACTORS, "ctfr"]].reindex(list(rows.values())).set_axis(list(rows)), "cohort", labels)


def implied(results: Results, labels: Labels) -> Sheet:
    """Each variant's reference cohort."""
    table = results.tables["cohort_indices"]
    table = table[table["cohort"] == results.outline.reference_cohort].set_index("variant").rename(index=labels.variant)
    return _by_figure(table.filter(["ctfr", "mean_age_at_birth", "parity_0", "gamma", "kappa"]), "variant", labels)


def last_years(results: Results, labels: Labels) -> Sheet:
    table = results.medium.loc[: results.outline.base_year].tail(_LAST_YEARS)
    # Chance swamps a small population's adjustment, and births that were not counted are no evidence.
    table = table.assign(births=table["births"].where(table["births_status"] == "observed"))
    columns = ["tfr", *([] if results.is_small else ["tempo_adjusted_tfr"]), "mean_age_at_birth", "births"]
    return _by_figure(table.filter(columns), "year", labels)


def last_cohorts(results: Results, labels: Labels) -> Sheet:
    table = results.completed.iloc[::-5].head(_LAST_COHORTS).iloc[::-1]
    return _by_figure(table.filter(["ctfr", "mean_age_at_birth", "parity_0"]), "cohort", labels)


def intervals(results: Results, labels: Labels) -> Sheet:
    table = results.tables["intervals"].set_index("year").reindex(results.key_years[1:])
    lower80, upper80, lower95, upper95 = BOUNDS
    is_medium = results.has_intervals_around_medium
    names = {name: labels.column(name) for name in (upper95, upper80)}
    names["tfr"] = labels("text.medium_line" if is_medium else "text.forecast_line")
    names |= {name: labels.column(name) for name in (lower80, lower95)}
    return _sheet(
        [labels("heading.tfr"), *map(str, table.index)], table[list(names)].rename(columns=names).T.itertuples()
    )


def revision(results: Results, background: Background, labels: Labels) -> Sheet:
    """Medium's TFR in the last release and now, with each cause that made any difference."""
    years = history.shared_years(results, background)
    rows = {labels("text.last_release"): [background.last_tfr[year] for year in years]}
    if background.comparison:
        for cause, effects in history.causes(background).loc[years].items():
            rows |= {labels(f"cause.{cause}"): effects.tolist()} if effects.abs().max() >= 0.005 else {}
    rows[labels("text.this_projection_row")] = results.medium["tfr"][years].tolist()
    return _sheet([labels("heading.tfr"), *map(str, years)], [(name, *values) for name, values in rows.items()])


def changed_assumptions(results: Results, background: Background, labels: Labels) -> Sheet:
    assert background.comparison is not None
    rows = assumed.changes(background.comparison.before.outline, results.outline, labels)
    headers = [labels.column("variant"), labels("text.last_release"), labels("text.this_projection_row")]
    return _sheet(headers, rows, [TEXT, TEXT])


def past_rounds(background: Background, labels: Labels) -> Sheet:
    assert background.past_rounds is not None
    table = background.past_rounds.vintages.query("cases > 0").tail(_LAST_ROUNDS).set_index("vintage")
    return _by_figure(
        table[["base_year", "cases", "mean_error", "mean_absolute_error", "share_between"]], "vintage", labels
    )


def _by_year(table: pd.DataFrame, header: str, figure: str, results: Results, labels: Labels) -> Sheet:
    statuses = {year: results.outline.status_of(year, *results.outline.variants) for year in map(int, table.columns)}
    if figure == "births" and results.outline.base_year in statuses:
        statuses[results.outline.base_year] = results.medium["births_status"][results.outline.base_year]
    words = {year: labels.word(status) for year, status in statuses.items()}
    # Another variant may state a year that is provisional in medium.
    stated = [year for year in results.provisional if statuses.get(year) == "projected"]
    words |= dict.fromkeys(stated, labels("text.provisional_in_medium"))
    years = [_year_heading(year, word, labels) for year, word in words.items()]
    return _sheet([header, *years], table.itertuples(), [_FORMATS.get(figure, _USUAL)] * len(years))


def _year_heading(year: int, status: str, labels: Labels) -> str:
    return labels("text.year_status", year=year, status=status).replace(" ", "\n", 1)


def _by_figure(table: pd.DataFrame, key: str, labels: Labels) -> Sheet:
    table = table.dropna(axis=1, how="all").rename(index=str)
    headers = [labels(f"heading.{name}") for name in (key, *table.columns)]
    return _sheet(headers, table.itertuples(), [_FORMATS.get(name, _USUAL) for name in table.columns])


def _sheet(headers: Sequence[str], rows: Iterable[Sequence[object]], formats: Sequence[str] = ()) -> Sheet:
    return Sheet("", (), headers, list(rows), [TEXT, *(formats or [_USUAL] * (len(headers) - 1))])
