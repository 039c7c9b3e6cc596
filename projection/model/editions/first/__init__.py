"""Edition 1. It is released, so none of its figures may change; `pytest -m editions` holds it to that."""

from projection.model.editions.edition import Edition, Forecasting
from projection.model.editions.first.keys import KEYS, unlike_variants
from projection.model.editions.first.scenarios import build_variants
from projection.model.fitting.estimators import POOLED, Kaneko
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.forecast.intervals import Calibration, Width
from projection.model.forecast.momentum import Drift, Momentum
from schemas.measures import Method

# The momentum is from `benchmarks/tuning.py` and the widths from `benchmarks/calibration.py`,
# both on eight countries of the Human Fertility Database.
_POOLED = Forecasting(
    POOLED,
    Momentum(level=Drift(0.6, 0.6, 0.25), ages=Drift(1.0, 0.88, 0.4), trust_in_ages=0.7, trust_in_level=0.4),
    Calibration(
        tfr={
            80: Width(first=0.0278, power=1.0016, bend=-0.0513, reach=20),
            95: Width(first=0.0517, power=1.0491, bend=-0.079, reach=20),
        },
        cohort={
            80: (0.158, 0.115, 0.094, 0.088, 0.092, 0.109, 0.137),
            95: (0.324, 0.223, 0.175, 0.158, 0.163, 0.193, 0.244),
        },
    ),
)
_KANEKO = Forecasting(
    Kaneko(),
    None,
    Calibration(
        tfr={
            80: Width(first=0.0314, power=0.9919, bend=-0.0575, reach=20),
            95: Width(first=0.0593, power=1.1436, bend=-0.1267, reach=20),
        },
        cohort={
            80: (0.169, 0.158, 0.153, 0.154, 0.161, 0.174, 0.19),
            95: (0.306, 0.272, 0.254, 0.251, 0.261, 0.286, 0.32),
        },
    ),
)

FIRST = Edition(
    number=1,
    methods={Method.POOLED: _POOLED, Method.KANEKO: _KANEKO},
    keys=KEYS,
    unsupported=unlike_variants,
    marriage_history=MarriageHistory.of,
    variants=build_variants,
    uses_birth_counts=False,
    empties_impossible_shares=False,
    has_months=False,
    projects_women=False,
)
