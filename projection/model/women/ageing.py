"""Women a year older at each step, less deaths and with net migration, and joined by their daughters.

    W(t, a) = W(t − 1, a − 1) · (1 − d(a)) · (1 − leaving(t, a)) + arriving(t, a)

The youngest age starts from the girls who were born to that cohort. An age that has lost women goes on losing the same
share, and one that has gained goes on gaining the same number, as in Isserman's plus-minus method. So no number turns
negative, a city that doubles its young women does not compound that, and a variant's daughters bring no migrants along.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from projection.model.lexis import AGES, END_AGE, Floats, Ints, quotient, span
from projection.model.women.known import KnownWomen
from schemas.assumptions import Migration
from schemas.measures import FIRST_AGE

# The share of girls where 105 boys are born for every 100 of them.
GIRLS = 100 / 205
# Yearly deaths per woman where mortality is low, which take about 2% from 15 to 50. Any more count as leaving.
_DEATHS_AT_15, _RISE_OF_DEATHS = 0.00015, 0.065
# By default, migration is the mean of so many years, and the share of girls who reach the first age that of so many
# cohorts.
_YEARS_OF_CHANGE, _ENTERING_COHORTS = 10, 5
# The first projected year changes as the last ones did, each counting half of the next. What sets those apart from the
# ten years' mean then fades by a fifth a year. Both were chosen on the panel of `benchmarks/births.py`.
_MEMORY, PERSISTENCE = 0.5, 0.8
# Above this TFR, girls who are missing at 15 have mostly died, and fewer do in each cohort. Since such gains slow
# down, the pace is half that of the population's own last cohorts, if it has enough of them, and at most 2% a year.
HIGH_TFR, _FEWEST_COHORTS, _MOST_COHORTS, _FASTEST_PACE = 2.5, 10, 20, 0.02
# A smaller share of girls lost counts as this one, so that it has a logarithm.
_LEAST_LOST = 1e-3


class PastFertility(NamedTuple):
    """Each population's rates (population, year, age) from `first_year` on, and any counted births by year."""

    first_year: int
    rates: Floats
    counted: list[dict[int, float]]

    def rates_in(self, years: Ints) -> Floats:
        """The first year's rates stand in for those before it."""
        return self.rates[:, (years - self.first_year).clip(0)]


@dataclass(frozen=True, eq=False)
class Ageing:
    """The survival and migration that carry the women on from `start_year`. Only their birth rates are still needed.

    `start` are the women of that year (population, age), and `births` those of each year up to it. The share `kept` and
    the number `arriving` are shaped (population, later year, age). Changes were taken from `change_years`, and those of
    the entrants, who are the girls of `first_age`, from `entry_years`.
    """

    first_age: int
    start_year: int
    start: Floats
    births: Floats
    kept: Floats
    arriving: Floats
    change_years: Ints
    entry_years: Ints

    @classmethod
    def of(cls, known: KnownWomen, past: PastFertility, base_year: int, last_year: int, migration: Migration) -> Self:
        """Estimate survival and migration from the known women's changes, and carry them on to `last_year`."""
        start_year, last_entry = min(known.last_year, base_year), min(known.last_year, base_year + known.first_age)
        change_years, entry_years = _years_to_learn_from(known, last_entry, migration)
        first_birth = min(known.first_year, start_year) - known.first_age - 1
        estimated = known.reaching_back(first_birth)
        births = _births(estimated, known, past, span(first_birth, start_year))
        # A stored projection that begins after the base year has been carried back to it.
        women = estimated.numbers[:, known.first_age + 1 :]
        first_year, survivors = first_birth + known.first_age + 1, _survivors(women, births, known.first_age)
        is_counted = np.isfinite(known.numbers[:, :, -1]) & np.isfinite(np.roll(known.numbers[:, :, -1], 1, axis=1))

        def mean_of(years: Ints, weights: Floats) -> _Change:
            used = weights * is_counted[:, years - known.first_year]
            return _Change.mean(survivors[:, years - first_year], women[:, years - first_year], used)

        usual = mean_of(change_years, np.ones(len(change_years)))
        if migration.has_years:
            recent = usual
        else:
            recent = mean_of(change_years, np.asarray(_MEMORY ** (known.last_year - change_years)))
        years = span(start_year + 1, last_year)
        fading = PERSISTENCE ** (years - known.last_year - 1).clip(0)[:, None]
        net, number = (
            np.asarray(mean[:, None] + fading * (last - mean)[:, None])
            for mean, last in zip(usual, recent, strict=True)
        )

        entry_rows = entry_years - first_year
        entry = _Change.mean(survivors[:, entry_rows], women[:, entry_rows], np.ones((len(women), len(entry_rows))))
        lost = _Change.each(survivors[:, : entry_rows[-1] + 1, 0], women[:, : entry_rows[-1] + 1, 0]).net
        lost = -lost[:, max(known.first_year, past.first_year) + known.first_age + 1 - first_year :]
        has_high_fertility = past.rates_in(np.array([base_year])).sum(axis=(1, 2)) > HIGH_TFR
        pace = _pace_of_fewer_deaths(lost) * has_high_fertility
        net[..., 0] = entry.net[:, :1] * np.exp(-np.outer(pace, years - entry_years.mean()))
        number[..., 0] = entry.number[:, :1]

        # A stored projection has its own changes. Only its entrants who are not yet born are the variant's.
        rows = years[years <= known.last_year] - first_year
        stored = _Change.each(survivors[:, rows], women[:, rows])
        is_stored = np.isfinite(survivors[:, rows])
        for ours, theirs in zip((net, number), stored, strict=True):
            ours[:, : len(rows)] = np.where(is_stored, theirs, ours[:, : len(rows)])

        # An assumption has no say in the years between the last count and the base year.
        stated_scale = 1.0 if migration.scale is None else migration.scale
        scale = np.where(years > base_year, stated_scale, 1.0)[:, None]
        staying = (1 + scale * net.clip(max=0)).clip(0)
        kept, arriving = _surviving(known.first_age) * staying, scale * number.clip(0)
        if known.last_girls is not None and known.last_year == start_year:
            _enter_counted_girls(known.last_girls, kept, arriving)
        start = women[:, start_year - first_year]
        return cls(known.first_age, start_year, start, births, kept, arriving, change_years, entry_years)

    def women(self, rates: Floats) -> Floats:
        """Return the women aged 15 to 49 in each year after `start_year`, shaped like their birth `rates`.

        The rates are shaped (..., population, year, age).
        """
        born, count = self.births.shape[1], rates.shape[-2]
        births = np.zeros((*rates.shape[:-2], born + count))
        births[..., :born] = self.births
        women, found = np.broadcast_to(self.start, (*rates.shape[:-2], self.start.shape[1])), np.empty_like(rates)
        for ahead in range(count):
            women = np.concatenate([women[..., :1], women[..., :-1]], axis=-1)
            women = women * self.kept[:, ahead] + self.arriving[:, ahead]
            found[..., ahead, :] = women[..., -len(AGES) :]
            # This year's births are needed for the entrants only where those are infants, and so no mothers.
            births[..., born + ahead] = (found[..., ahead, :] * rates[..., ahead, :]).sum(axis=-1)
            cohort = born + ahead - self.first_age
            girls = GIRLS * (births[..., cohort - 1] + births[..., cohort]) / 2
            women[..., 0] = girls * self.kept[:, ahead, 0] + self.arriving[:, ahead, 0]
            found[..., ahead, :] = women[..., -len(AGES) :]
        return found


class _Change(NamedTuple):
    """Net migration, as a share of those who would be there without it, and as a number."""

    net: Floats
    number: Floats

    @classmethod
    def each(cls, survivors: Floats, women: Floats) -> Self:
        return cls(quotient(women - survivors, survivors, 0.0), women - survivors)

    @classmethod
    def mean(cls, survivors: Floats, women: Floats, weights: Floats) -> Self:
        """Over the years, which `weights` (population, year) weigh. An age that no year has does not change."""
        weights = weights[..., None] * np.isfinite(survivors + women)
        total = weights.sum(axis=1)
        return cls.each(*(quotient(np.nansum(one * weights, axis=1), total, 0.0) for one in (survivors, women)))


def _enter_counted_girls(girls: Floats, kept: Floats, arriving: Floats) -> None:
    """Girls who were counted once enter in place of their cohort's births, with the rest of a childhood's change."""
    count = min(FIRST_AGE, kept.shape[1])
    still_to_come = np.arange(1, count + 1) / FIRST_AGE
    arriving[:, :count, 0] *= still_to_come
    arriving[:, :count, 0] += girls[:, ::-1][:, :count] * kept[:, :count, 0] ** still_to_come
    kept[:, :count, 0] = 0


def _years_to_learn_from(known: KnownWomen, last_entry: int, migration: Migration) -> tuple[Ints, Ints]:
    """The years whose change since the year before is used, and those whose entrants are."""
    last = migration.last_year or known.last_year
    first = migration.first_year or max(last - _YEARS_OF_CHANGE, known.first_year)
    if migration.has_years:
        return span(first + 1, last), span(first, last)
    first_entry = max(last_entry - _ENTERING_COHORTS + 1, min(known.first_year, last_entry))
    return span(first + 1, last), span(first_entry, last_entry)


def _births(estimated: KnownWomen, known: KnownWomen, past: PastFertility, years: Ints) -> Floats:
    """Rates times women. Before the women were counted, births that were counted go before those from estimates."""
    women = estimated.numbers[:, years - estimated.first_year, -len(AGES) :]
    births = (past.rates_in(years) * women).sum(axis=2)
    first_counts = known.first_year + np.isfinite(known.numbers[..., -1]).argmax(axis=1)
    for row, counted, first_count in zip(births, past.counted, first_counts, strict=True):
        for year in counted.keys() & range(years[0], min(first_count, years[-1] + 1)):
            row[year - years[0]] = counted[year]
    return np.asarray(births)


def _survivors(women: Floats, births: Floats, first_age: int) -> Floats:
    """Who would be there in each year without migration. It is NaN where that is not known.

    `births` begin `first_age` + 1 years before the women. Those of an age at mid-year were born in two calendar years.
    """
    before = np.full_like(women, np.nan)
    before[:, 1:, 1:] = women[:, :-1, :-1]
    girls = (GIRLS * (births[:, :-1] + births[:, 1:]) / 2)[:, : women.shape[1]]
    before[:, : girls.shape[1], 0] = girls
    return before * _surviving(first_age)


def _surviving(first_age: int) -> Floats:
    """The share of each age who survive a year, where deaths rise exponentially from age 15."""
    return np.asarray(1 - _DEATHS_AT_15 * np.exp(_RISE_OF_DEATHS * (np.arange(first_age, END_AGE) - AGES[0]).clip(0)))


def _pace_of_fewer_deaths(lost: Floats) -> Floats:
    """The yearly fall in the logarithm of the share of girls who are `lost` (population, cohort) before they enter."""
    lost = lost[:, -_MOST_COHORTS:]
    if lost.shape[1] < _FEWEST_COHORTS:
        return np.zeros(len(lost))
    logs = np.log(np.nan_to_num(lost).clip(_LEAST_LOST))
    slopes, _ = np.polyfit(np.arange(lost.shape[1]), logs.T, 1)
    return np.asarray((-slopes / 2).clip(0, _FASTEST_PACE) * (lost > 0).all(axis=1))
