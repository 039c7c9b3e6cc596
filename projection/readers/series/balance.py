"""Accounting for every number of a table of counts: its own total, what was taken, and what was left out and why."""

from collections import Counter
from collections.abc import Mapping

from projection.readers.roles.keys import Key, by_year, yearly_sums
from projection.readers.series.findings import NOWHERE, Findings
from projection.readers.slices.figures import PERTURBED
from projection.readers.tables.labels import Other
from schemas.data.observations import Cell
from schemas.errors import ranges
from schemas.measures import FIRST_AGE, LAST_AGE, Measure
from schemas.messages import Message, word

# A total may be rounded by the first share of itself. By the second, ages must be missing or counted twice.
_ROUNDED, _FAR = 0.002, 0.1
# A total that is so many times smaller than the sum is another indicator, such as the TFR.
_OTHER_INDICATOR = 20
# Why these measures take less than a year's figures add up to.
_REST = {Measure.WOMEN: "cause-other-ages", Measure.MONTHLY_BIRTHS: "cause-no-month"}


def note_balance(
    values: Mapping[Key, float], cells: Mapping[Cell, float], measure: Measure, findings: Findings
) -> None:
    """`values` are the file's, with its totals. `cells` are the single ages or months that were made of them."""
    taken = dict.fromkeys(sorted({cell.time for cell in cells}), 0.0)
    for cell, value in cells.items():
        taken[cell.time] += value if measure.is_event or FIRST_AGE <= cell.age <= LAST_AGE else 0
    given = yearly_sums(values)
    totals = by_year({(key.time, key.order): value for key, value in values.items() if key.ages is Other.TOTAL})
    totals = {time: total for time, total in totals.items() if time in taken and total * _OTHER_INDICATOR > taken[time]}
    for time, size in given.items():
        if measure is Measure.WOMEN:  # Their total may be of all ages, where the table shows only some.
            size = max(size, totals.get(time, 0))
        if time not in taken:
            findings.left_out[Message("cause-incomplete")][time] += size
        elif measure in _REST:
            findings.left_out[Message(_REST[measure])][time] += size - taken[time]
    _check_totals(totals, taken, measure, findings)
    sizes = {cause: sum(by_time.values()) for cause, by_time in findings.left_out.items()}
    left_out = [Message("size-and-cause", size=size, cause=cause) for cause, size in sizes.items() if size >= 0.5]
    findings.remark("balance" if left_out else "balance-whole", taken=sum(taken.values()), left_out=left_out)
    if totals:
        of_totals = sum(taken[time] for time in totals)
        findings.remark("own-total", years=ranges(totals), total=sum(totals.values()), taken=of_totals)
    else:
        findings.remark("no-own-total", axis=word(measure.within_year))


def _check_totals(totals: dict[int, float], taken: dict[int, float], measure: Measure, findings: Findings) -> None:
    # A line that is not understood, and a slice that was not chosen, need be no part of this total.
    within = [sizes for cause, sizes in findings.left_out.items() if cause.code not in ("cause-stray", "cause-choice")]
    gaps, counts = {}, Counter(key.time for key in findings.rows)
    for time, total in totals.items():
        gap = total - taken[time] - sum(by_time.get(time, 0) for by_time in within)
        noise = PERTURBED * counts[time] ** 0.5
        if abs(gap) > _FAR * total + max(noise / 2, 10) and measure.is_event and measure.within_year == "age":
            where = next((key for key in findings.rows if key.time == time and key.ages is Other.TOTAL), NOWHERE)
            findings.fault(where, "far-from-total", year=time, taken=taken[time], total=total)
        elif abs(gap) > _ROUNDED * total + min(noise, _FAR * total / 2):
            gaps[time] = gap
        findings.left_out[Message("cause-unexplained")][time] = gap
    if gaps:
        worst = max(gaps, key=lambda time: abs(gaps[time]) / totals[time])
        counted = totals[worst] - gaps[worst]
        findings.remark("unexplained-gap", years=ranges(gaps), year=worst, total=totals[worst], counted=counted)
