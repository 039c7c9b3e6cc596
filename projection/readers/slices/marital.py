"""Marital status, known by the one status that nearly all girls have and that most women leave."""

from typing import NamedTuple

from projection.readers.slices.figures import MOST_KINDS, Figures
from projection.readers.slices.kinds import womens_label
from projection.readers.tables import words

_LEAST_WHEN_YOUNG, _LEAST_FALL = 0.45, 0.25


class Statuses(NamedTuple):
    """The share ever married is 1 − `never` / (the sum of `everyone` − the sum of `unknown`)."""

    never: str
    everyone: list[str]
    unknown: list[str]


def find_statuses(figures: Figures, preferred: set[str] | None = None) -> Statuses | None:
    """A dimension may have the statuses of both sexes, each with its total. The women's are then found."""
    if not 1 < len(figures.labels) <= MOST_KINDS:
        return None
    subtotals = figures.subtotals
    parts = [label for label in figures.labels if label not in subtotals]
    found = [
        statuses
        for label in parts
        if (statuses := _around(label, figures, subtotals, parts)) and _is_never_married(figures, statuses)
    ]
    named = [statuses for statuses in found if figures.is_called(words.NEVER_MARRIED, statuses.never)]
    if len(found) < 2:
        return next(iter(found), None)
    if len({tuple(statuses.everyone) for statuses in found}) < len(found):
        return named[0] if len(named) == 1 else None
    wanted = [one for one in found if {one.never, *one.everyone} & (preferred or set())]
    for names in ([one.never for one in found], [one.everyone[0] for one in found]):
        wanted = wanted or [one for one, name in zip(found, names, strict=True) if name == womens_label(names)]
    if len(wanted) == 1:
        return wanted[0]
    # Everywhere, women marry younger than men. But two sets of statuses are the sexes only if they are alike in size.
    sizes = sorted(sum(figures.sizes[label] for label in one.everyone) for one in found)
    is_sexes = len(found) in (2, 3) and sizes[1] < 1.15 * sizes[0]
    return min(found, key=lambda one: _share(figures, one, 20, 34)) if is_sexes else None


def _around(never: str, figures: Figures, subtotals: dict[str, list[str]], parts: list[str]) -> Statuses | None:
    """With the smallest total that has this label among its parts."""
    total = next((label for label, summed in subtotals.items() if never in summed and len(summed) > 1), None)
    others = [label for label in (subtotals[total] if total else parts) if label != never]
    if total is None:
        # Some statuses may be left out, so that the total is more than the sum of those that are there.
        all_parts = sum(figures[label] for label in parts)
        above = [label for label in others if (figures[label] >= 0.99 * (all_parts - figures[label])).all()]
        total = next(iter(above or [label for label in others if label in figures.named_totals]), None)
    unknown = [label for label in others if figures.is_unknown(label)]
    if never in figures.named_totals or not others:
        return None
    return Statuses(never, [total] if total else [never, *others], unknown)


def _is_never_married(figures: Figures, statuses: Statuses) -> bool:
    if not len(figures.ages):
        return False
    young, old = (_share(figures, statuses, age - 2, age + 2) for age in (figures.ages.min(), figures.ages.max()))
    if figures.is_called(words.NEVER_MARRIED, statuses.never):
        return young >= old and young > (_LEAST_WHEN_YOUNG if figures.ages.min() < 20 else 0.01)
    spans_the_marrying_ages = figures.ages.min() < 23 and figures.ages.max() > 35
    return spans_the_marrying_ages and young > _LEAST_WHEN_YOUNG and old < young - _LEAST_FALL


def _share(figures: Figures, statuses: Statuses, youngest: float, oldest: float) -> float:
    everyone = sum(figures.between(figures[label], youngest, oldest) for label in statuses.everyone)
    return figures.between(figures[statuses.never], youngest, oldest) / (everyone or 1)
