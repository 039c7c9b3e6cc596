"""Women at a date: their mean number over a year, and the share of them who have ever married."""

from collections import defaultdict
from collections.abc import Iterator

from projection.readers.roles.keys import Key, cell_named
from projection.readers.series.cells import CellReader
from projection.readers.series.findings import Findings
from projection.readers.slices.marital import Statuses
from projection.readers.tables.labels import Ages
from projection.readers.tables.runs import within_reach
from projection.readers.tables.table import Entry
from schemas.data.observations import Cell
from schemas.errors import ranges
from schemas.measures import FIRST_AGE, LAST_AGE, Measure
from schemas.messages import Choice, Message, word

_COMMON = 0.01


def ever_married(
    reader: CellReader, entries: list[Entry], dimension: int, statuses: Statuses, findings: Findings
) -> dict[Key, float]:
    """One less the share of the never married among those whose status is known."""
    labels = dict.fromkeys([statuses.never, *statuses.everyone, *statuses.unknown])
    values = {label: reader.read([entry for entry in entries if entry.labels[dimension] == label]) for label in labels}
    never, known = values[statuses.never], defaultdict[Key, float](float)
    for sign, some in ((1, statuses.everyone), (-1, statuses.unknown)):
        for key, value in (pair for label in some for pair in values[label].items()):
            known[key] += sign * value
    code = "shares-of-known" if statuses.unknown else "shares-of-all"
    findings.remark(code, never=statuses.never, everyone=statuses.everyone, unknown=statuses.unknown)
    for key in [key for key, value in never.items() if value > 1.02 * known.get(key, value) + 1e-9][:20]:
        findings.fault(key, "too-many-never-married", cell=cell_named(key, Measure.EVER_MARRIED))
    incomplete = {key for label in statuses.everyone for key in _lacking(values[label], known)}
    if incomplete:
        findings.remark("status-missing", cells=[cell_named(key, Measure.EVER_MARRIED) for key in sorted(incomplete)])
    usable = [key for key in never if known.get(key, 0) > 0 and key not in incomplete]
    return {key: max(1 - never[key] / known[key], 0) for key in usable}


def _lacking(status: dict[Key, float], everyone: dict[Key, float]) -> Iterator[Key]:
    """Tables leave a status empty at ages that are too young for it. Once it is common, an empty cell is missing."""
    keys = [key for key in everyone if isinstance(key.ages, Ages) and within_reach(key.ages) and key.ages.is_closed]
    share, time = 0.0, 0
    for key in sorted(keys):
        if key in status or key.time != time:
            share, time = status.get(key, 0) / (everyone[key] or 1), key.time
        elif share > _COMMON:
            yield key


def falls_with_age(values: dict[Key, float]) -> bool:
    by_age = sorted((key.ages.start, value) for key, value in values.items() if isinstance(key.ages, Ages))
    adults = [value for age, value in by_age if FIRST_AGE <= age <= LAST_AGE]
    half = len(adults) // 2
    return half > 0 and sum(adults[:half]) > sum(adults[-half:])


def stock_choice(when: str) -> Choice:
    """The answer that the women were counted at the `start`, in the `middle` or at the `end` of the year."""
    reads = Message("reads-as-they-are" if when == "middle" else "reads-mean-of-counts")
    return Choice(word(f"counted-{when}"), {"stock": when}, reads)


def at_mid_year(cells: dict[Cell, float], stock: str, findings: Findings) -> dict[Cell, float]:
    """The mean of the counts at a year's two ends. A lone count is aged by a year, with no deaths or migration."""
    step, times = (1 if stock == "start" else -1), {cell.time for cell in cells}
    paired = {time for time in times if time + step in times}
    alone = {time for time in times - paired if time - step not in times}
    means = {}
    for cell, value in cells.items():
        if cell.time in paired and (other := cell._replace(time=cell.time + step)) in cells:
            means[cell] = (value + cells[other]) / 2
        elif cell.time in alone:
            means[cell] = (value + cells.get(cell._replace(age=cell.age - step), value)) / 2
    if paired:
        findings.remark("women-of-two-counts")
    if left_out := times - paired - alone:
        findings.remark("one-end-only", years=ranges(left_out))
    if alone:
        findings.remark("one-count-only", years=ranges(alone))
    return means
