"""Women at a date: their mean number over a year, and the share of them who have ever married."""

from collections import defaultdict

from projection.readers.series.cells import CellReader, Key
from projection.readers.series.findings import Findings
from projection.readers.slices.marital import Statuses
from projection.readers.tables.labels import Ages
from projection.readers.tables.table import Entry
from schemas.data.observations import Cell
from schemas.errors import ranges
from schemas.measures import FIRST_AGE, LAST_AGE


def ever_married(
    reader: CellReader, entries: list[Entry], dimension: int, statuses: Statuses, findings: Findings
) -> dict[Key, float]:
    def of(labels: list[str]) -> dict[Key, float]:
        sums: dict[Key, float] = defaultdict(float)
        for label in labels:
            for key, value in reader.read([entry for entry in entries if entry.labels[dimension] == label]).items():
                sums[key] += value
        return sums

    never, everyone, unknown = of([statuses.never]), of(statuses.everyone), of(statuses.unknown)
    less = f", less {' and '.join(statuses.unknown)}" if statuses.unknown else ""
    findings.remark(
        f"The share ever married is one less the share of {statuses.never} in {' + '.join(statuses.everyone)}{less}."
    )
    known = {key: total - unknown[key] for key, total in everyone.items()}
    for key in [key for key, value in never.items() if value > 1.02 * known.get(key, value) + 1e-9][:20]:
        findings.fault(
            reader.rows[key],
            f"at age {key.ages} in {key.time}, more have never married than there are",
            "Correct the figures",
        )
    return {key: max(1 - value / known[key], 0) for key, value in never.items() if known.get(key, 0) > 0}


def falls_with_age(values: dict[Key, float]) -> bool:
    by_age = sorted((key.ages.first or 0, value) for key, value in values.items() if isinstance(key.ages, Ages))
    adults = [value for age, value in by_age if FIRST_AGE <= age <= LAST_AGE]
    half = len(adults) // 2
    return half > 0 and sum(adults[:half]) > sum(adults[-half:])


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
        findings.remark("Each year's women are the mean of those counted at its start and at its end.")
    if left_out := times - paired - alone:
        findings.remark(f"Left out {ranges(left_out)}, for which the file has the count at one end only.")
    if alone:
        findings.remark(
            f"For {ranges(alone)} there is one count only. The other end is the same women, a year apart in age."
        )
    return means
