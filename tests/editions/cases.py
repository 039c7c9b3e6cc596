"""The runs whose figures each released edition must keep. A case never changes; add another instead."""

from typing import NamedTuple


class Case(NamedTuple):
    """`editions` are the released ones that take its settings and assumptions."""

    editions: tuple
    population: str
    settings: dict
    assumptions: str | None = None


BOTH, SECOND = (1, 2), (2,)
COUPLES = """
couples.age = [17.5, 22.5, 27.5, 32.5, 37.5, 42.5, 47.5]
couples.children = [2.2, 2.2, 2.03, 1.56, 0.7, 0.12, 0]
"""
KAPPA = f"""{COUPLES}
title = "Factors"
horizon = 2060
reference_cohort = 2005
couples.base_cohort = 1960
delta_by_cohort = {{ 1955 = 0.96, 1965 = 0.95 }}
variants.medium = {{ never_married = 0.24, mean_age_at_first_marriage = 28.2, kappa = 0.95, delta = 0.93 }}
variants.high = {{ never_married = 0.15, mean_age_at_first_marriage = 26.8, kappa = 0.96, delta = 0.93 }}
variants.low = {{ never_married = 0.3, mean_age_at_first_marriage = 29.8, children_per_couple = 1.6, delta = 0.92 }}
"""
DIVORCE = f"""{COUPLES}
reference_cohort = 2003
ratios = {{ remarried_husband = 0.9, remarried_wife = 0.85, divorced_or_widowed = 0.75 }}
[divorce]
remarried = 0.4
widowed = 0.02
remarried_husband = 0.07
age = [20, 30, 40, 49]
trend_years = 2
ever_divorced.2018 = [0.02, 0.1, 0.19, 0.24]
ever_divorced.2019 = [0.02, 0.1, 0.195, 0.25]
ever_divorced.2020 = [0.02, 0.11, 0.2, 0.255]
[variants.medium]
never_married = 0.2
mean_age_at_first_marriage = 27.5
kappa = 0.98
parity = [0.33, 0.22, 0.32, 0.13]
[variants.high]
never_married = 0.01
mean_age_at_first_marriage = 26.0
children_per_couple = 2.1
ever_divorced = 0.2
[variants.low]
never_married = 0.25
mean_age_at_first_marriage = 28.5
kappa = 0.9
composition = {{ first_marriage = 0.5, remarried_husband = 0.04, remarried_wife = 0.08, divorced_or_widowed = 0.13 }}
"""
TIMING = f"""{COUPLES}
reference_cohort = 2000
variants.medium = {{ never_married = 0.2, mean_age_at_first_marriage = 29, children_per_couple = 1.9, delta = 0.95 }}
variants.high = {{ never_married = 0.2, mean_age_at_first_marriage = 26, children_per_couple = 1.91, delta = 0.95 }}
variants.low = {{ never_married = 0.2, mean_age_at_first_marriage = 31, children_per_couple = 1.89, delta = 0.95 }}
"""
CTFR = """
reference_cohort = 2008
variants.medium = { ctfr = 1.5, mean_age_at_birth = [29.5, 32.0] }
variants.high = { ctfr = 1.9, parity = [0.15, 0.15, 0.7] }
variants.low = { ctfr = 1.1 }
"""
WAYPOINTS = f"""{COUPLES}
variants.medium = {{ tfr = {{ 2030 = 1.45, 2040 = 1.6 }}, mean_age = {{ 2040 = 32.0 }} }}
variants.high = {{ from = "medium", tfr_difference = {{ 2040 = 0.5 }} }}
variants.low = {{ from = "medium", tfr_ratio = {{ 2030 = 0.85 }} }}
variants.above = {{ tfr = {{ 2040 = 1.61 }} }}
variants.frozen = {{ rule = "constant" }}
variants.data = {{ rule = "data-led" }}
"""
MIXED = f"""{COUPLES}
reference_cohort = 2006
variants.medium = {{ ctfr = 1.55, tfr = {{ 2023 = 1.33 }}, childless = 0.25, never_married = 0.22 }}
variants.high = {{ ctfr = 1.95, reference_cohort = 1998, mean_age = {{ 2035 = 31.0 }} }}
variants.low = {{ ctfr = 1.5, mean_age_at_first_marriage = 29.5, delta = 0.9, reference_cohort = 2020 }}
variants.later = {{ from = "medium", mean_age_at_birth = [31.0] }}
"""
FAR = """
reference_cohort = 2005
variants.medium = { ctfr = 3.0 }
variants.high = { from = "medium", tfr_ratio = { 2040 = 1.2 }, mean_age = { 2030 = 30.5 } }
"""
MARRYING = f"""{COUPLES}
reference_cohort = 2005
variants.medium = {{ never_married = 0.5, mean_age_at_first_marriage = 28.5, children_per_couple = 3.0, delta = 1.3 }}
variants.high = {{ never_married = 0.4, mean_age_at_first_marriage = 28.5, children_per_couple = 3.0, delta = 1.3 }}
variants.low = {{ never_married = 0.55, mean_age_at_first_marriage = 28.5, children_per_couple = 3.0, delta = 1.3 }}
"""
NEAR = f"""{COUPLES}
reference_cohort = 2003
variants.medium = {{ ctfr = 1.8, never_married = 0.2, mean_age_at_first_marriage = 19, delta = 0.9 }}
variants.high = {{ ctfr = 2.0, never_married = 0.1, mean_age_at_first_marriage = 18, delta = 0.95 }}
"""
FAMILIES = """
reference_cohort = 2008
variants.medium = { ctfr = 1.505, parity = [0.25, 0.15, 0.45, 0.15] }
"""
DEPARTING = """
variants.medium.rule = "data-led"
variants.high = { from = "medium", tfr_difference = { 2030 = 0.2 } }
variants.low = { from = "medium", tfr_ratio = { 2030 = 0.8 } }
"""
STEEP = """
reference_cohort = 2010
variants = { medium.ctfr = 3.6, low.ctfr = 1.25 }
"""
EARLIER = f"""{COUPLES}
reference_cohort = 2000
variants.medium = {{ never_married = 0.5, mean_age_at_first_marriage = 31, ctfr = 1.9 }}
variants.high = {{ never_married = 0.5, mean_age_at_first_marriage = 24, ctfr = 2.15 }}
"""
PARTS = """
variants.medium.rule = "data-led"
variants.high = { from = "medium", tfr_difference = { 2035 = 0.2 } }
[parts]
"""

CASES = {
    "rates": Case(BOTH, "Lowland", {"sex_ratio": 1.05}),
    "kappa": Case(BOTH, "Lowland", {}, KAPPA),
    "censuses": Case(BOTH, "Censusland", {"adjustment": "derived", "horizon": 2040}, DIVORCE),
    "kaneko": Case(BOTH, "Lowland", {"method": "kaneko", "adjustment": "derived", "horizon": 2035}, CTFR),
    "cohorts": Case(BOTH, "Cohortland", {"method": "kaneko", "horizon": 2030}, TIMING),
    "five-orders": Case(BOTH, "Fiveland", {"adjustment": "japan", "horizon": 2025, "base_year": 2015, "spread": 0.1}),
    "counts": Case(SECOND, "Town", {"horizon": 2050}, TIMING),
    "counts-in-all-years": Case((1,), "Oldtown", {"horizon": 2050}, TIMING),
    "small-area": Case(BOTH, "Village", {"horizon": 2030}),
    "small-area-rates": Case(BOTH, "Hamlet", {"horizon": 2030, "spread": 0.3}),
    "high-fertility": Case(BOTH, "Highland", {"horizon": 2100}),
    "far-target": Case(SECOND, "Highland", {"horizon": 2060}, FAR),
    "highest-fertility": Case(SECOND, "Peak", {"horizon": 2040}),
    "transition": Case(BOTH, "Midland", {"horizon": 2045}),
    "five-years": Case(BOTH, "Calm", {"horizon": 2030}),
    "odd-shapes": Case(BOTH, "Oddland", {"horizon": 2025}),
    "odd-shapes-alone": Case((1,), "Oddland", {"method": "kaneko", "horizon": 2025}),
    "few-whole-cohorts": Case(BOTH, "Forty", {"method": "kaneko", "adjustment": "derived", "horizon": 2050}),
    "early-marriage": Case(BOTH, "Earlyland", {"horizon": 2025}),
    "few-marriages": Case(BOTH, "Unwed", {"horizon": 2025}, MARRYING),
    "sudden-change": Case(BOTH, "Sudden", {"horizon": 2025}),
    "crossing-orders": Case(BOTH, "Crossland", {"horizon": 2030}),
    "gaps": Case(BOTH, "Gapland", {"horizon": 2025}),
    "missing-ages": Case((1,), "Patchland", {"method": "kaneko", "horizon": 2025}),
    "crash": Case((1,), "Crash", {"horizon": 2025}),
    "waypoints": Case(SECOND, "Lowland", {"horizon": 2055}, WAYPOINTS),
    "both-kinds": Case(SECOND, "Town", {"horizon": 2030}, MIXED),
    "stated-level": Case(SECOND, "Highland", {"long_run_tfr": 2.1, "trajectories": 20}),
    "no-level": Case(SECOND, "Monthly", {"long_run_tfr": "none", "horizon": 2050, "trajectories": 5}),
    "shock-in-months": Case(SECOND, "Late", {"horizon": 2050}),
    "break-in-months": Case(SECOND, "Broken", {"horizon": 2025}),
    "fall-in-months": Case(SECOND, "Collapse", {"horizon": 2025}),
    "low-month": Case(SECOND, "Dip", {"horizon": 2025}),
    "low-month-of-few": Case(SECOND, "Smalldip", {"horizon": 2025}),
    "step-in-months": Case(SECOND, "Step", {"horizon": 2025}),
    "young-brides": Case(SECOND, "Brideland", {"horizon": 2025}, NEAR),
    "few-large-families": Case(SECOND, "Lowland", {"horizon": 2025}, FAMILIES),
    "departing-from-months": Case(SECOND, "Monthly", {"horizon": 2030}, DEPARTING),
    "steep-targets": Case(SECOND, "Brideland", {"horizon": 2025}, STEEP),
    "earlier-marriage": Case(SECOND, "Unwed", {"horizon": 2025}, EARLIER),
    "parts-alike": Case(SECOND, "Twins", {"with_parts": True, "horizon": 2025}),
    "parts-nearly-alike": Case(SECOND, "Cousins", {"with_parts": True, "horizon": 2025}),
    "parts": Case(SECOND, "Union", {"with_parts": True, "horizon": 2040}),
    "parts-stated": Case(
        SECOND,
        "Union",
        {"with_parts": True, "horizon": 2040, "base_year": 2015},
        PARTS + 'converge_by = 2035\ntfr.City = { 2030 = 1.5 }\nleave_out = ["Isle"]',
    ),
    "parts-held": Case(SECOND, "Pair", {"with_parts": True, "horizon": 2030}, PARTS + 'differences = "hold"'),
}
