"""The method, step by step. `docs/method.md` gives the reasons."""

from collections.abc import Callable, Iterator

import pandas as pd

from projection.model import fit_report, indices
from projection.model.data_led import data_led_surface
from projection.model.decomposition import decompose
from projection.model.estimators import fit_birth_order, fit_first_marriage
from projection.model.evidence import Inputs, gather_evidence
from projection.model.frame import Frame, set_frame
from projection.model.invariants import check_invariants
from projection.model.marriage import MarriageHistory
from projection.model.variants import assumed_variants, default_variants
from schemas.assumptions import Assumptions
from schemas.results import Note, Outline, Projection
from schemas.settings import Settings

Progress = Callable[[str], None]


def project_fertility(
    inputs: Inputs,
    assumptions: Assumptions | None,
    settings: Settings,
    progress: Progress = lambda step: None,
) -> Projection:
    evidence = gather_evidence(inputs, settings.base_year)
    observed = evidence.births
    frame = set_frame(observed, assumptions, settings)

    progress("Fitting the schedules")
    births = [fit_birth_order(observed, order, settings) for order in range(len(observed.orders))]
    marriage_fit = fit_first_marriage(evidence.marriages, settings) if evidence.marriages else None
    marriage = MarriageHistory.of(marriage_fit)
    data_led = data_led_surface(observed, [fit.outlook.schedules for fit in births], frame.last_year)

    progress("Building the variants")
    if assumptions is None:
        scenarios = default_variants(data_led, marriage, frame, settings.spread)
    else:
        scenarios = assumed_variants(data_led, marriage, frame, assumptions)
    strains = check_invariants(observed, scenarios, frame)

    cohorts = [indices.cohort_table(scenario, frame, marriage) for scenario in scenarios]
    base_cohort = _base_cohort(cohorts[0], assumptions)
    fits = fit_report.name_fits(observed.orders, births, marriage_fit)
    tables = {
        "asfr": _stack([indices.rate_table(scenario, frame) for scenario in scenarios]),
        "period_indices": _stack(
            [indices.period_table(scenario, frame, evidence.women, settings.sex_ratio) for scenario in scenarios]
        ),
        "cohort_indices": _stack(cohorts),
        "decomposition": _stack([decompose(table, base_cohort) for table in cohorts]),
        "fits": fit_report.fit_table(fits),
        "parameters": fit_report.parameter_table(fits),
        "variant_parameters": fit_report.variant_parameter_table(scenarios, births, frame),
        "adjustments": fit_report.adjustment_table(fits),
    }
    outline = Outline(
        title=assumptions.title if assumptions else "",
        method=settings.method.value,
        base_year=frame.base_year,
        horizon=frame.horizon,
        reference_cohort=frame.reference_cohort,
        base_cohort=base_cohort,
        variants=tuple(scenario.name for scenario in scenarios),
        orders=observed.orders,
        notes=(
            *evidence.notes,
            *_basis_notes(marriage, assumptions, settings, frame),
            *fit_report.fit_notes(fits, settings),
            *strains,
        ),
    )
    return Projection(outline, tables)


def _stack(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True)


def _base_cohort(cohorts: pd.DataFrame, assumptions: Assumptions | None) -> int | None:
    """The cohort against which change is decomposed: the stated one, or the first that has the factors."""
    complete = cohorts.dropna(subset="kappa")
    if complete.empty or assumptions is None or assumptions.couples is None:
        return None
    return assumptions.couples.base_cohort or int(complete["cohort"].iloc[0])


def _basis_notes(
    marriage: MarriageHistory | None, assumptions: Assumptions | None, settings: Settings, frame: Frame
) -> Iterator[Note]:
    """What the variants and the factors rest on, and why any are empty."""
    if assumptions is None:
        text = (
            f"No assumptions were given. Medium is led by the data; high and low move the CTFR of cohort "
            f"{frame.reference_cohort} and later ones by {settings.spread * 100:g}%. They are scenarios, not intervals."
        )
        yield Note(code="default-variants", text=text)
    if marriage is None:
        text = (
            "The factors γ, CEB*, κ and δ are empty, because no first-marriage data up to the base year "
            "show a cohort at the ages when most marry."
        )
        yield Note(code="no-marriage-data", text=text)
        return
    if marriage.first_cohort > frame.first_cohort:
        text = f"The factors are empty before cohort {marriage.first_cohort}: the marriage data begin too late."
        yield Note(code="late-marriage-data", text=text)
    if assumptions is None or not assumptions.has_factors:
        text = (
            "CEB*, κ and δ are empty, because they need assumptions with a couples' curve and δ. "
            f"First marriage is the same in all variants, and extrapolated after cohort {marriage.last_known_cohort}."
        )
        yield Note(code="no-factor-assumptions", text=text)
        return
    text = (
        f"First marriage is fitted up to cohort {marriage.last_known_cohort}, and bridged from there to the "
        f"assumptions. Before cohort {frame.reference_cohort}, κ is what the identity leaves over."
    )
    yield Note(code="bridged-marriage", text=text)
