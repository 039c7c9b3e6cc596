"""Entries whose age, year or order is not understood. Unless their values explain them, they are skipped."""

from collections import Counter, defaultdict
from dataclasses import replace

from projection.readers.roles.meanings import Roles
from projection.readers.series.ages import finest
from projection.readers.series.cells import CellReader, Key
from projection.readers.series.findings import Findings
from projection.readers.slices.choices import quoted
from projection.readers.slices.slicing import Slice
from projection.readers.tables import numbers
from projection.readers.tables.labels import Ages, Other, year_of
from projection.readers.tables.table import labels_in
from schemas.data.reading import ReadOptions
from schemas.errors import Problem

_MOST_TRIED, _MOST_SHOWN, _MOST_ROWS = 12, 10, 3
_MOST_UNKNOWN = 0.1
_Lines = dict[tuple[int, str], float]


def with_totals_and_unknown(
    values: dict[Key, float], roles: Roles, part: Slice, options: ReadOptions, findings: Findings
) -> dict[Key, float]:
    """Among the ages of counted events, a total is at least their sum, and the unknown make up the difference."""
    if not (options.measure.is_count and options.measure.is_event):
        return values
    by_line: dict[tuple[int, str], dict[Ages | Other, float]] = defaultdict(dict)
    for key, value in values.items():
        by_line[key.time, key.order][key.ages] = value
    sums = {line: sum(found[ages] for ages in finest(found)) for line, found in by_line.items()}
    labels = [label for label in labels_in(part.strays, roles.age) if label not in roles.ages][:_MOST_TRIED]
    strays = {label: _lines(label, roles, part, options, findings) for label in labels}
    totals = {line: found[Other.TOTAL] for line, found in by_line.items() if Other.TOTAL in found}

    meanings: dict[Other, str] = {}
    for label, lines in strays.items():
        near = [
            0.999 * sums[line] <= value <= (1 + _MOST_UNKNOWN) * sums[line]
            for line, value in lines.items()
            if line in sums
        ]
        if not totals and near and sum(near) >= 0.9 * len(near):
            meanings[Other.TOTAL], totals = label, lines
    gaps = {line: total - sums[line] for line, total in totals.items() if line in sums}
    for label, lines in (
        strays.items() if any(gaps.values()) and all(key.ages is not Other.UNKNOWN for key in values) else ()
    ):
        if sum(abs(gap - lines.get(line, 0)) < 0.51 for line, gap in gaps.items()) >= 0.9 * len(gaps) and any(
            lines.values()
        ):
            meanings.setdefault(Other.UNKNOWN, label)
    for meaning, label in meanings.items():
        findings.remark(f"Took {label!r} as {'the total' if meaning is Other.TOTAL else 'unknown age'}, by its values.")
        values = values | {Key(time, meaning, order): value for (time, order), value in strays[label].items()}
        part.strays = [entry for entry in part.strays if entry.labels[roles.age] != label]
    for label, lines in strays.items() if not totals else ():
        share = sum(lines.values()) / (sum(sums.values()) or 1)
        if 0.002 < share < _MOST_UNKNOWN and all(value.is_integer() for value in lines.values()):
            findings.remark(
                f"Warning: {label!r} is not an age, so its {share:.1%} were left out. If their age is unknown, add "
                f"--label {quoted(f'{label}=unknown')}."
            )
    return values


def _lines(label: str, roles: Roles, part: Slice, options: ReadOptions, findings: Findings) -> _Lines:
    trial = replace(roles, ages={label: Other.TOTAL})
    entries = [entry for entry in part.strays if trial.understands(entry.labels)]
    found = CellReader(trial, part, options, Findings(findings.grid)).read(entries)
    return {(key.time, key.order): value for key, value in found.items()}


def note_strays(roles: Roles, part: Slice, findings: Findings) -> None:
    skipped = Counter[str]()
    for name, dimension, known, fix in (
        (roles.axis.value, roles.time, roles.years, "Give one year, such as 2020"),
        ("age", roles.age, roles.ages, "Give an age such as 20, or a group such as 20-24"),
        ("order", roles.order, roles.orders, "Give 1, 2, ... and an open last order such as 4+, or all"),
    ):
        for entry in part.strays if dimension is not None else ():
            if (label := entry.labels[dimension or 0]) not in known and numbers.is_value(entry.value):
                skipped[label[:40]] += 1
                if known is roles.years and year_of(label) is not None:
                    continue  # A good year, whose only figures are not by age.
                if skipped[label[:40]] <= _MOST_ROWS and (not label or any(map(str.isdigit, label))):
                    advice = f"{fix}; --label TEXT=MEANING does that without changing the file"
                    findings.doubts.append(
                        Problem(findings.grid.place(entry.row), f"the {name} {label[:40]!r} is not valid", advice)
                    )
    if worded := [
        label for label in skipped if label and label not in roles.years and not any(map(str.isdigit, label))
    ]:
        fault = f"{', '.join(map(repr, worded[:_MOST_SHOWN]))} could not be understood"
        findings.hints.append(
            Problem(findings.grid.source, fault, "If those are ages, say which with --label TEXT=MEANING")
        )
    if skipped:
        findings.remark(f"Skipped the rows or columns {', '.join(map(repr, sorted(skipped)[:_MOST_SHOWN]))}.")
