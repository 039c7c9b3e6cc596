"""Edition 3: edition 2's rates, with women for each variant, summed parts, rates by age and exceptional years."""

from dataclasses import replace
from functools import partial

from projection.model.editions.second import SECOND
from projection.model.variants.building import build_variants

THIRD = replace(
    SECOND,
    number=3,
    keys=SECOND.keys.and_also(
        assumptions="""
            migration migration.first_year migration.last_year migration.scale
            variants.migration variants.migration.first_year variants.migration.last_year variants.migration.scale
            parts.whole parts.own
            variants.asfr variants.reason exceptional_years uncertainty long_run_tfr reason
        """
    ),
    variants=partial(build_variants, own_parities=True),
    projects_women=True,
    adjusts_for_tempo=True,
    warns_sparingly=True,
)
