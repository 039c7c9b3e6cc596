"""A case by today's code. It starts from the series as they are stored, which is where `reproduce` starts."""

import json
from functools import cache

from projection.model.inputs import Inputs, Part
from projection.model.method import project_fertility
from projection.readers.assumptions.files import parse_assumptions
from schemas.data.observations import Cell, Series
from schemas.measures import Axis, Measure
from schemas.results import rates_of_parts
from schemas.settings import Settings
from tests.editions.cases import CASES
from tests.editions.figures import moved, reference_file
from tests.editions.populations import populations


def series_of(population):
    return {
        measure: Series(Measure(measure), Axis(table.axis), {Cell(*cell): float(v) for cell, v in table.values.items()})
        for measure, table in populations()[population].items()
    }


def inputs_of(population):
    series = series_of(population)
    parts = {name: series_of(name) for name in sorted(populations()) if name.startswith(f"{population}/")}
    return Inputs(
        series.get("birth-rate") or series["births"],
        series.get("first-marriage-rate") or series.get("first-marriages") or series.get("ever-married"),
        series.get("women"),
        series.get("births") if "birth-rate" in series else None,
        series.get("monthly-births"),
        tuple(Part.of(name, part["births"], part["women"]) for name, part in parts.items()),
    )


def projection_of(name, edition):
    case = CASES[name]
    assumptions = case.assumptions and parse_assumptions(case.assumptions, name)
    return project_fertility(inputs_of(case.population), assumptions, Settings.of(edition=edition, **case.settings))


@cache
def reference(edition):
    return json.loads(reference_file(edition).read_text())


def moved_columns(name, edition):
    projection = projection_of(name, edition)
    of_parts = {"parts_asfr": rates_of_parts(projection)} if "parts" in projection.tables else {}
    return moved(reference(edition)[name], projection.all_tables | of_parts)
