"""Storing what a first-marriage method yields, with how it was derived."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from projection.readers.formats.files import read_bytes
from projection.service.data.importing import Imported, import_file
from projection.service.office import Office, checked_name
from reports.exchange.csv_files import csv_bytes
from schemas.analysis import Analysis
from schemas.data.reading import ReadOptions
from schemas.errors import InputError, Problem, refusal
from schemas.messages import Message, option


def import_derived(
    office: Office, analysis: Analysis, population: str, method: str, arguments: Mapping[str, object]
) -> Imported:
    """The version's note names the method, its options and each input's SHA-256, and reports show it."""
    if analysis.measure is None:
        raise refusal(option("population"), "result-without-ages")
    given = [f"{name} = {_described(value)}" for name, value in arguments.items() if value is not None]
    note = " ".join([f"Derived by projection marriage {method}, with {'; '.join(given)}.", *analysis.remarks])
    content, options = csv_bytes(analysis.tables["derived"]), ReadOptions(measure=analysis.measure)
    file_name, population = f"marriage-{method}.csv", checked_name(population, option("population"))
    try:
        return import_file(office, content, file_name, population, options, note=note)
    except InputError as error:
        # The reader's own fixes name options that these commands lack.
        place = Message("at-unstorable-result")
        raise InputError(Problem.of(place, "result-refused", reason=one.fault) for one in error.problems) from None


def _described(value: object) -> str:
    if isinstance(value, Path):
        return f"{value.name} (SHA-256 {hashlib.sha256(read_bytes(value)).hexdigest()})"
    return str(value)
