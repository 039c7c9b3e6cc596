"""Edition 2: a forecast that learns from other countries, period assumptions, smooth paths, months and parts.

It is released, so none of its figures may change; `pytest -m editions` holds it to that.
"""

from dataclasses import replace

from projection.model.editions.first import FIRST
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.forecast.correction import Correction
from projection.model.forecast.learned import Learned
from projection.model.forecast.spread import Spread
from projection.model.variants.building import build_variants
from schemas.measures import Method

# As `python -m benchmarks.panel` prints it.
LEARNED = Learned(
    Correction(
        low=(0.842, 0.569, 0.95),
        pace=0.05,
        high=(6.6,),
        low_pattern=(-0.135, 0.59, -0.099, 1.179),
        high_pattern=(-0.379, 0.091, 0.3, 0.155),
    ),
    low_spread=Spread(growth=(-0.122, 0.939, -3.858), bounds=(-2.894, -1.705, 1.462, 2.12), persistence=0.338),
    high_spread=Spread(growth=(-0.002, 1.068, -4.564), bounds=(-3.239, -1.798, 1.377, 2.211), persistence=0.567),
    source="the Human Fertility Database and the UN's World Population Prospects 2024",
    last_year=2023,
)

SECOND = replace(
    FIRST,
    number=2,
    methods={**FIRST.methods, Method.POOLED: replace(FIRST.methods[Method.POOLED], learned=LEARNED)},
    keys=FIRST.keys.and_also(
        settings="long_run_tfr trajectories with_parts",
        assumptions="""
            variants.tfr variants.tfr_difference variants.tfr_ratio variants.mean_age variants.from variants.rule
            variants.childless variants.reference_cohort
        """,
    ),
    unsupported=lambda assumptions: (),
    marriage_history=MarriageHistory.mostly_seen,
    variants=build_variants,
    uses_birth_counts=True,
    empties_impossible_shares=True,
    has_months=True,
)
