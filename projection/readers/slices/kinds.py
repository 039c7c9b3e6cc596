"""Dimensions that need no choice, since it is known what their labels are: by their values, or else by their words."""

import math
from typing import NamedTuple

import numpy as np

from projection.readers.slices.figures import MOST_KINDS, RARE, Figures, Floats
from projection.readers.tables import words
from projection.readers.tables.labels import has, is_bare_total, is_word, measures_of, names_all
from projection.readers.tables.months import Calendar
from projection.readers.tables.table import Entry, Table
from schemas.measures import Measure
from schemas.messages import Message

# Boys per girl at birth, from the lowest to the highest that a large population has had.
_SEX_RATIOS, _USUAL_SEX_RATIOS = (1.01, 1.2), (1.035, 1.075)
_FEWEST_TO_TELL = 2000
# Fathers are years older than mothers, but the mothers of boys and of girls are alike.
_SAME_AGE = 0.6
_MOST_SEASONAL = 1.35


class Parts(NamedTuple):
    """`labels` count everything once. `in_a_year` is how many of them a whole year has, where that is known."""

    what: Message
    labels: list[str]
    in_a_year: int = 0
    is_a_guess: bool = False


def parts_of_events(name: str, figures: Figures, measure: Measure) -> Parts | None:
    """The child's sex, the month or the Lexis triangle."""
    if not measure.is_event or not (whole := figures.whole):
        return None
    labels = [label for label in figures.labels if label not in (*figures.subtotals, *figures.named_totals)]
    known = [label for label in labels if not figures.is_unknown(label)]
    if len(known) == 3:  # A sex that is not known is very rare.
        known = [label for label in known if figures.sizes[label] > RARE * figures.values.sum()]
    if len(known) == 2 and all(is_word(words.TRIANGLE, label) for label in known):
        return Parts(Message("lexis-triangles"), whole, len(whole))
    if len(known) == 2 and measure.is_of_births and _are_childs_sex(figures, known, measure):
        return Parts(Message("childs-sexes"), whole, is_a_guess=len(whole) > 1 and not womens_label(known))
    if measure is Measure.MONTHLY_BIRTHS:
        return None
    is_dated = all(is_word(words.PART_OF_YEAR, label) for label in known) and not all(map(str.isdigit, known))
    if not measure.is_count or not (is_word(words.MONTH, name) or is_dated or _are_months(figures, known)):
        return None
    if len(whole) == 1 < len(labels):
        return Parts(Message("parts-of-the-year"), whole)
    is_quarterly = len(known) <= 4 and (has(words.QUARTER, name) or all(has(words.QUARTER, text) for text in known))
    return Parts(Message("parts-of-the-year"), whole, 4 if is_quarterly else 12)


def _are_childs_sex(figures: Figures, pair: list[str], measure: Measure) -> bool:
    girls, boys = sorted((figures[label] for label in pair), key=np.sum)
    if womens_label(pair):
        return not _differ_in_age(figures, pair, measure)
    if not measure.is_count or girls.sum() < _FEWEST_TO_TELL:
        return False
    ratio, dispersion = boys.sum() / girls.sum(), _dispersion(np.array([girls, boys]))
    # Estimated figures are split by one ratio, with no chance in it. Only the usual ratio then says enough.
    least, most = _SEX_RATIOS if dispersion > 0.3 else _USUAL_SEX_RATIOS
    # Nothing in the months tells boys and girls from two towns of about one size.
    return bool(least < ratio < most and dispersion < 2 and measure is not Measure.MONTHLY_BIRTHS)


def _differ_in_age(figures: Figures, pair: list[str], measure: Measure) -> bool:
    chance = 20 / math.sqrt(max(figures.sizes[label] for label in pair) + 1) if measure.is_count else 0
    return abs(figures.mean_age(pair[0]) - figures.mean_age(pair[1])) >= _SAME_AGE + chance


def adult_women(figures: Figures, measure: Measure) -> str | None:
    """The women's label, where the labels are the sexes. For births it must be the mothers', and not the girls'."""
    women = womens_label(figures.labels)
    if women is None or not measure.is_of_births:
        return women
    men = next(label for label in figures.labels if has(words.MALE, label) and not has(words.FEMALE, label))
    return women if measure.has_orders and _differ_in_age(figures, [women, men], measure) else None


def all_births(figures: Figures, *, are_columns: bool) -> str | None:
    """Only the whole's monthly births are used, so its total is taken unasked, and so are births beside deaths.

    Among columns, "Total population" may be another figure. Among regions, "Total Nacional" is their total.
    """
    labels, are_few = figures.labels, len(figures.labels) <= MOST_KINDS
    births = [label for label in labels if measures_of(label) == measures_of("births") and are_few]
    plain_births = list(filter(names_all, births))
    for found in (
        [label for label in plain_births if has(words.LIVE, label)],
        plain_births,
        [label for label in figures.named_totals if is_bare_total(label) or not are_columns],
        figures.whole if len(figures.whole) == 1 and figures.largest in figures.subtotals else [],
        [label for label in births if not has(words.OF_WHICH, label)],
    ):
        if found:
            return found[0] if len(found) == 1 else None
    return None


def counted_at(table: Table, entries: list[Entry], dimension: int, stock: str | None) -> str | None:
    """Of several dates in a year, the one at which the women are wanted: mid-year, unless the user said otherwise."""
    dates = {entry.labels[dimension]: entry.labels[table.sources[dimension]] for entry in entries}
    calendar = Calendar.of(dates.values(), fewest=min(len(dates), 3))
    months = {label: date.month for label, text in dates.items() if (date := calendar.date(text))}
    wanted = {"start": [1], "end": [12]}.get(stock or "", [6, 7])
    found = [label for label, month in months.items() if month in wanted]
    return found[0] if len(found) == 1 else None


def _are_months(figures: Figures, labels: list[str]) -> bool:
    """No twelve regions are so alike in size."""
    if len(labels) != 12:
        return False
    sums = [figures.sizes[label] for label in labels]
    return bool(min(sums) > 50 and max(sums) < _MOST_SEASONAL * min(sums))


def _dispersion(counts: Floats) -> float:
    """χ² per degree of freedom. It is near 1 if each cell's births were dealt out among the rows as by a coin."""
    counts = counts[:, counts.sum(axis=0) >= 20]
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / max(counts.sum(), 1)
    chi_square = float(((counts - expected) ** 2 / expected.clip(1e-9)).sum())
    return chi_square / (counts.shape[1] - 1) if counts.shape[1] > 4 else math.inf


def womens_label(labels: list[str]) -> str | None:
    """Where the labels are the sexes."""
    women = [label for label in labels if has(words.FEMALE, label) and not has(words.MALE, label)]
    men = [label for label in labels if has(words.MALE, label) and not has(words.FEMALE, label)]
    return women[0] if len(women) == len(men) == 1 and len(labels) <= 4 else None


def holding_the_measure(figures: Figures, measure: Measure) -> list[str]:
    """Without the labels of other indicators: those without figures by age, and rates beside counts or the reverse."""
    labels = figures.by_age or figures.labels
    if not len(figures.ages):
        return labels
    if any(measure in measures_of(label) and len(measures_of(label)) < len(Measure) for label in labels):
        labels = [label for label in labels if measure in (measures_of(label) or (measure,))]
    counts = [label for label in labels if not (figures[label] % 1).any() and figures[label].max() > 1000]
    ratios = [label for label in labels if (figures[label] % 1 > 0).mean() > 0.5 and figures[label].max() < 1000]
    if counts and ratios and measure is not Measure.EVER_MARRIED:
        return [label for label in labels if label not in (ratios if measure.is_count else counts)]
    return labels
