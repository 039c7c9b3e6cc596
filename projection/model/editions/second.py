"""Edition 2: period assumptions, the smoothest path to a cohort target, and marriage that goes with first births."""

from dataclasses import replace

from projection.model.editions.first import FIRST
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.variants.building import build_variants

SECOND = replace(
    FIRST,
    number=2,
    unsupported=lambda assumptions: (),
    marriage_history=MarriageHistory.mostly_seen,
    variants=build_variants,
    uses_birth_counts=True,
    empties_impossible_shares=True,
)
