"""One variant's rates shared among the parts, so that their weighted mean is the whole at every age."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from projection.model.inputs import ModelInputs
from projection.model.lexis import Flags, Floats, Ints, quotient, ramp, span
from projection.model.parts.differences import LASTING_YEARS, Differences, estimate_differences
from projection.model.parts.observed import ObservedParts, some_of
from projection.model.parts.stated import ChosenParts
from projection.model.timeline import Timeline
from projection.model.variants.waypoints import path_through
from schemas.assumptions import MEDIUM
from schemas.errors import InputError
from schemas.notes import Note, note
from schemas.rounding import shown

# Proportional fitting is slow where the stated parts have most of the women. After so many passes it has failed.
_MOST_PASSES, _TOLERANCE = 3000, 1e-12
# So many passes settle the unstated parts' levels, and from then on they move as one.
_SETTLING_PASSES = 3
# The others' TFRs may move by this share to make up for stated ones, before that is warned of.
_MOST_GIVING_WAY = 0.15


@dataclass(frozen=True)
class Sharing:
    """The parts' ratios to the whole in the `years` after their last: `patterns` (part, year, age) and `levels`.

    `starting_tfr` is the whole's in the parts' last year, or its ordinary level if that is an exceptional base year.
    """

    parts: ObservedParts
    chosen: ChosenParts
    timeline: Timeline
    years: Ints
    observed_whole: Floats
    differences: Differences
    patterns: Floats
    levels: Floats
    starting_tfr: float

    @classmethod
    def of(cls, parts: ObservedParts, data: ModelInputs, chosen: ChosenParts, timeline: Timeline, until: int) -> Self:
        """Estimate the parts' differences, and carry them on to the year `until`: converging, held or fading."""
        years, whole = span(parts.last_year + 1, until), data.births.until(parts.last_year).rates.sum(axis=2)
        differences = estimate_differences(parts, whole, len(years))
        if chosen.converge_by:
            left = 1 - ramp(years, timeline.base_year, chosen.converge_by)
            levels = differences.levels[:, :1] * left
        elif chosen.are_held:
            left = np.ones(len(years))
            levels = differences.levels[:, :1] * left
        else:
            left, levels = np.exp(-np.arange(1, len(years) + 1) / LASTING_YEARS), differences.levels[:, 1:]
        patterns = np.exp(differences.patterns[:, None] * left[:, None])
        start = (
            data.births.start(timeline.base_year).sum(axis=1) if parts.last_year == timeline.base_year else whole[-1]
        )
        return cls(parts, chosen, timeline, years, whole, differences, patterns, np.exp(levels), float(start.sum()))

    def of_variants(
        self, wholes: Mapping[str, Floats], shares: Mapping[str, Floats]
    ) -> tuple[dict[str, Floats], list[Note]]:
        """Return the parts' rates (part, year, age) in each variant, and a note if some gave way to stated TFRs.

        `wholes` has each variant's rates (year, age), and `shares` its parts' shares of the women. Stated TFRs are
        medium's. As ratios to the whole, they carry over to the other variants.
        """
        stated, medium = self.chosen.tfr, wholes[MEDIUM]
        if not stated:
            return {name: self._rates(whole, shares[name], self.levels) for name, whole in wholes.items()}, []
        if stated.keys() >= set(self.parts.names):
            raise InputError([self.chosen.assumptions.problem("parts.tfr", "every-part-stated")])
        is_stated = np.array([name in stated for name in self.parts.names])
        unstated = self._rates(medium, shares[MEDIUM], self.levels).sum(axis=2)
        levels = np.where(
            is_stated[:, None], quotient(self._stated_tfr(unstated), medium.sum(axis=1), 1.0), self.levels
        )
        rates = {name: self._rates(whole, shares[name], levels, is_stated) for name, whole in wholes.items()}
        moves = quotient(rates[MEDIUM].sum(axis=2), unstated, 1.0)[~is_stated] - 1
        move = moves.flat[np.abs(moves).argmax()]
        code = "parts-give-way" if abs(move) > _MOST_GIVING_WAY else "part-stated"
        return rates, [note(code, parts=some_of(list(stated)), percent=shown(move, "+.1%"))]

    def apart(self, medium: Floats) -> Floats:
        """The parts' rates if none makes up for another's stated TFR."""
        rates = self._rates(medium, self.parts.shares[:, len(self.parts.years) :], self.levels)
        tfr = rates.sum(axis=2)
        return rates * quotient(self._stated_tfr(tfr), tfr, 1.0)[..., None]

    def _rates(self, whole: Floats, shares: Floats, levels: Floats, is_stated: Flags | None = None) -> Floats:
        try:
            stated = np.zeros(len(levels), bool) if is_stated is None else is_stated
            return shared(whole, shares, self.patterns, levels, stated)
        except UnreachableError as error:
            year = int(self.years[error.year])
            problem = self.chosen.assumptions.problem("parts.tfr", "other-parts-cannot-make-up", year=year)
            raise InputError([problem]) from None

    def _stated_tfr(self, unstated: Floats) -> Floats:
        """The TFRs (part, year), with a path through its waypoints for each part that has any."""
        tfr, last_tfr = unstated.copy(), self.starting_tfr * np.exp(self.differences.levels[:, 0])
        for index, name in enumerate(self.parts.names):
            if waypoints := self.chosen.tfr.get(name):
                # Years that the whole already knows, if only in part, are not bent towards a later waypoint.
                known = self.years <= min(
                    max((self.timeline.base_year, *self.timeline.followed_years)), min(waypoints) - 1
                )
                start = unstated[index, known][-1] if known.any() else last_tfr[index]
                path = path_through(waypoints, self.parts.last_year + int(known.sum()), start, self.years, rests=True)
                tfr[index] = np.where(known, unstated[index], path)
        return tfr


class UnreachableError(Exception):
    """In this year, counted from 0, the other parts cannot make up for those whose TFR is stated."""

    def __init__(self, year: int) -> None:
        super().__init__(year)
        self.year = year


def shared(whole: Floats, shares: Floats, patterns: Floats, levels: Floats, stated: Flags) -> Floats:
    """Rates (part, year, age) from the whole's (year, age), by iterative proportional fitting.

    `levels` (part, year) are the parts' TFRs over the whole's. The `stated` parts get theirs exactly, and the others
    keep theirs relative to each other.
    """
    tfr, ratios = levels * whole.sum(axis=1), patterns * np.ones_like(shares)
    for _ in range(_SETTLING_PASSES):
        ratios *= quotient(tfr, np.einsum("pya,ya->py", ratios, whole), 1.0)[..., None]
        ratios /= np.einsum("pya,pya->ya", ratios, shares)
    others = np.einsum("pya,pya->ya", ratios[~stated], shares[~stated])
    fixed, wanted, their_shares = ratios[stated], tfr[stated], shares[stated]
    for _ in range(_MOST_PASSES):
        together = others + np.einsum("pya,pya->ya", fixed, their_shares)
        misses = quotient(wanted, np.einsum("pya,ya->py", fixed, whole / together), 1.0)
        if np.abs(misses - 1).max(initial=0) < _TOLERANCE:
            ratios[stated] = fixed
            return np.asarray(ratios * (whole / together))
        fixed = (fixed * misses[..., None]).clip(1e-9, 1e9)
    raise UnreachableError(int((np.abs(misses - 1).max(axis=0) >= _TOLERANCE).argmax()))
