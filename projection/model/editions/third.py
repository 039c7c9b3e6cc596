"""Edition 3: edition 2's rates, with women for each variant, and parts that may make their whole."""

from dataclasses import replace

from projection.model.editions.second import SECOND

THIRD = replace(
    SECOND,
    number=3,
    keys=SECOND.keys.and_also(
        assumptions="""
            migration migration.first_year migration.last_year migration.scale
            variants.migration variants.migration.first_year variants.migration.last_year variants.migration.scale
            parts.whole parts.own
        """
    ),
    projects_women=True,
)
