"""Storing what a first-marriage method yields, with how it was derived."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from projection.readers.formats.files import read_bytes
from projection.service.data.importing import Imported, import_file
from projection.service.office import Office
from reports.exchange.csv_files import csv_bytes
from schemas.analysis import Analysis
from schemas.data.reading import ReadOptions
from schemas.errors import InputError


def import_derived(
    office: Office, analysis: Analysis, population: str, method: str, arguments: Mapping[str, object]
) -> Imported:
    """The version's note names the method, its options and each input's SHA-256, and reports show it."""
    if analysis.measure is None:
        raise InputError.at("--population", "these results have no ages, so they cannot be stored", "Give data by age")
    given = [f"{name} = {_described(value)}" for name, value in arguments.items() if value is not None]
    note = " ".join([f"Derived by projection marriage {method}, with {'; '.join(given)}.", *analysis.remarks])
    content, options = csv_bytes(analysis.tables["derived"]), ReadOptions(measure=analysis.measure)
    file_name = f"marriage-{method}.csv"
    try:
        return import_file(office, content, file_name, population, options, note=note)
    except InputError as error:
        # The reader's own fixes name options that these commands lack.
        fix = "Check the inputs, or write the result with --out and import its derived table"
        raise InputError(
            problem._replace(place="the result cannot be stored", fix=fix)
            if problem.place.startswith(file_name)
            else problem
            for problem in error.problems
        ) from None


def _described(value: object) -> str:
    if isinstance(value, Path):
        return f"{value.name} (SHA-256 {hashlib.sha256(read_bytes(value)).hexdigest()})"
    return str(value)
