"""Each variant's women: the stored ones as far as they are born, and the variant's own daughters after those."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from projection.model.inputs import ModelInputs, Part
from projection.model.lexis import AGES, Floats, Surface, span
from projection.model.women.ageing import Ageing, PastFertility
from projection.model.women.known import KnownWomen, known_in
from schemas.assumptions import MEDIUM, Assumptions, Migration
from schemas.errors import InputError


@dataclass(frozen=True, eq=False)
class Mothers:
    """The known women of one population or of several, from which those of any variant can be projected."""

    known: KnownWomen
    past: PastFertility
    base_year: int
    _ageing: dict[tuple[Migration, int], Ageing] = field(default_factory=dict)

    @classmethod
    def of_whole(cls, data: ModelInputs, parts: Sequence[Part], *, is_their_sum: bool = False) -> Self | None:
        """Return the known women of the whole population, or None if there are none.

        A whole with no women of its own has those of its parts together. One that `is_their_sum` has them after the
        base year.
        """
        base_year = data.births.last_year
        women, girls = known_in(base_year, data.women, data.last_birth_year), data.girls
        if parts and (is_their_sum or not women):
            own = {year: by_age for year, by_age in women.items() if year <= base_year}
            women = known_in(base_year, _together([part.women for part in parts]), data.last_birth_year) | own
            girls = _together([part.girls for part in parts]) | {year: girls[year] for year in girls.keys() & own}
        if not women:
            return None
        past = PastFertility(data.births.first_year, data.births.rates.sum(axis=2)[None], [data.birth_counts])
        return cls(KnownWomen.of([women], [girls], base_year), past, base_year)

    @classmethod
    def of_parts(cls, parts: Sequence[Part], rates: Floats, data: ModelInputs) -> Self:
        """Return the known women of each part. `rates` (part, year, age) are those of the whole's observed years."""
        base_year = data.births.last_year
        women = [known_in(base_year, part.women, data.last_birth_year) for part in parts]
        known = KnownWomen.of(women, [part.girls for part in parts], base_year)
        counted = [
            {year: float(births.sum()) for year, births in part.births.items() if year < first and part.are_counted}
            for part, first in zip(parts, map(min, women), strict=True)
        ]
        return cls(known, PastFertility(data.births.first_year, rates, counted), base_year)

    def ageing(self, migration: Migration, last_year: int) -> Ageing:
        """Return the survival and migration up to `last_year`, under this assumption.

        Years of migration that the office chose take the place of a stored projection.
        """
        if (migration, last_year) not in self._ageing:
            known = self.known.until(self.base_year) if migration.has_years else self.known
            self._ageing[migration, last_year] = Ageing.of(known, self.past, self.base_year, last_year, migration)
        return self._ageing[migration, last_year]

    def women(self, rates: Floats, migration: Migration) -> Floats:
        """Return the known and then the projected women, given these birth rates and this migration.

        They are shaped like the `rates` (..., population, year, age), which begin with the first observed year. They
        are NaN before the first count.
        """
        first_year, known = self.past.first_year, self.known
        years = span(first_year, first_year + rates.shape[-2] - 1)
        ageing = self.ageing(migration, int(years[-1]))
        later = span(ageing.start_year + 1, int(years[-1]))
        women = np.full(rates.shape, np.nan)
        is_known = (years >= known.first_year) & (years < ageing.start_year)
        women[..., is_known, :] = known.numbers[:, years[is_known] - known.first_year, -len(AGES) :]
        women[..., years == ageing.start_year, :] = ageing.start[:, None, -len(AGES) :]
        projected = ageing.women(rates[..., (later - first_year).clip(0), :])
        women[..., years > ageing.start_year, :] = projected[..., later >= first_year, :]
        return women

    def check_years(self, migration: Migration, assumptions: Assumptions) -> None:
        """Refuses years of migration that the counted women do not span."""
        first, last = self.known.first_year, min(self.known.last_year, self.base_year)
        if migration.has_years and not first <= (migration.first_year or first) < (migration.last_year or last) <= last:
            file, key = _where_stated(migration, assumptions)
            code = "migration-years-not-counted" if first < last else "migration-needs-two-counts"
            raise InputError([file.problem(key, code, first=first, last=last)])


@dataclass(frozen=True, eq=False)
class Women:
    """The whole's women (year, age) from the first observed year to the horizon, and NaN before any are known.

    `data_led` are those of the data-led forecast, which has medium's migration.
    """

    mothers: Mothers
    by_variant: dict[str, Floats]
    data_led: Floats
    migration: dict[str, Migration]

    def by_year(self, variant: str) -> dict[int, Floats]:
        """Return a variant's women by age, for each year."""
        return dict(enumerate(self.by_variant[variant], start=self.mothers.past.first_year))


def project_women(
    mothers: Mothers, surfaces: Mapping[str, Surface], data_led: Surface, horizon: int, assumptions: Assumptions | None
) -> Women:
    """Project the women up to the horizon, for each variant in `surfaces` and for the data-led forecast.

    Each has its own daughters, and the migration that the assumptions give it.
    """
    migration = {name: assumptions.migration_of(name) if assumptions else Migration() for name in surfaces}
    stated = [*migration.values(), migration[MEDIUM]]
    rates = np.array([surface.until(horizon).rates.sum(axis=2) for surface in (*surfaces.values(), data_led)])
    women = np.empty_like(rates)
    for one in dict.fromkeys(stated):
        if assumptions:
            mothers.check_years(one, assumptions)
        rows = [index for index, other in enumerate(stated) if other == one]
        women[rows] = mothers.women(rates[rows, None], one)[:, 0]
    return Women(mothers, dict(zip(surfaces, women, strict=False)), women[-1], migration)


def _together(parts: Sequence[Mapping[int, Floats]]) -> dict[int, Floats]:
    return {year: np.sum([part[year] for part in parts], axis=0) for year in set.intersection(*map(set, parts))}


def _where_stated(migration: Migration, assumptions: Assumptions) -> tuple[Assumptions, str]:
    """The assumptions, of the whole or of a part, that state these years of migration, and the key that does."""
    years = (migration.first_year, migration.last_year)
    for file in (assumptions, *assumptions.own_of_parts().values()):
        of_variants = {f"variants.{name}.migration": variant.migration for name, variant in file.variants.items()}
        for key, table in ({"migration": file.migration} | of_variants).items():
            if table and (table.first_year, table.last_year) == years:
                return file, key
    return assumptions, "migration"
