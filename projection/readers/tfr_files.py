"""An official TFR series, and the TFRs of past projections."""

from projection.readers.formats.containers import open_grid
from projection.readers.formats.spelling import plain
from projection.readers.tables.columns import Columns
from schemas.errors import Problem, refuse
from schemas.messages import Message

_LEAST_TFR, _MOST_TFR = 0.05, 12
# A round's base year, and its rows of variant, year and TFR.
Round = tuple[int, list[tuple[str, int, float]]]


def read_tfr(content: bytes, source: str) -> dict[int, float]:
    columns = Columns.of(open_grid(content, source), ("year", "tfr"), {"value": "tfr"})
    years, tfr = columns.years("year"), columns.numbers("tfr", _LEAST_TFR, _MOST_TFR)
    columns.once(years, "year", Message("tfr-series"))
    refuse(columns.problems)
    return dict(zip(years, tfr, strict=True))


def read_projections(content: bytes, source: str) -> dict[str, Round]:
    wanted = ("round", "base_year", "variant", "year", "tfr")
    columns = Columns.of(open_grid(content, source), wanted, {"vintage": "round"})
    names, variants = columns.fields["round"], list(map(plain, columns.fields["variant"]))
    bases, years = columns.years("base_year"), columns.years("year")
    tfr = columns.numbers("tfr", _LEAST_TFR, _MOST_TFR)
    columns.once(list(zip(names, variants, years, strict=True)), "round", "variant", "year")
    rounds: dict[str, Round] = {}
    for index, (name, base_year) in enumerate(zip(names, bases, strict=True)):
        past_round = rounds.setdefault(name, (base_year, []))
        past_round[1].append((variants[index], years[index], tfr[index]))
        if past_round[0] != base_year:
            columns.fault(index, "round-has-two-base-years", name=name, first=past_round[0], second=base_year)
    for name, (base_year, rows) in rounds.items():
        if not any(variant == "medium" and year > base_year for variant, year, _ in rows):
            columns.problems.append(Problem.of(Message("at-round", source=source, name=name), "round-lacks-medium"))
    refuse(columns.problems)
    return rounds
