"""JSON-stat datasets as tidy grids, by the format's specification at json-stat.org."""

import json
from collections.abc import Iterator
from typing import Any

from projection.readers.formats.cubes import Dimension, coded, cube_grid, size_of
from projection.readers.formats.grid import Declared, Grid, as_text
from projection.readers.formats.limits import check_cells
from schemas.errors import InputError, refusal

_UNIT_KEYS = ("label", "base", "symbol")


def read_json_stat(text: str, source: str) -> Grid:
    """Version 2, or a version 1 bundle of one dataset."""
    check_cells(text.count(","), source)
    try:
        content = json.loads(text)
        (dataset,) = [content] if "dimension" in content else content.values()
        about = dataset["dimension"]
        names = dataset.get("id") or about["id"]
        dimensions = [_dimension(name, about[name]) for name in names]
        check_cells(size := size_of(dimensions), source)
        texts = list(map(as_text, _all(dataset["value"], size)))
        declared = Declared(
            0,
            str(dataset.get("label") or ""),
            str(dataset.get("source") or ""),
            (*_texts(dataset.get("note")), *(note for name in names for note in _notes(name, about[name]))),
            totals=frozenset(_totals(names, dimensions, about)),
            forecasts=frozenset(_forecasts(dataset.get("status"), size)),
        )
        return cube_grid(source, "JSON-stat", dimensions, texts, declared)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise refusal(source, "not-json-stat", reason=f"{type(error).__name__}: {error!s:.80}") from None


def _codes(about: dict[str, Any]) -> list[str]:
    index = about["category"].get("index") or list(about["category"].get("label", {}))
    return [str(code) for code in (sorted(index, key=index.__getitem__) if isinstance(index, dict) else index)]


def _dimension(name: str, about: dict[str, Any]) -> Dimension:
    codes, category = _codes(about), about["category"]
    labels = coded(codes, [str(category.get("label", {}).get(code, code)) for code in codes])
    units = [category.get("unit", {}).get(code) or {} for code in codes]
    attributes = {}
    if any(units):
        attributes["unit"] = [" ".join(str(unit[key]) for key in _UNIT_KEYS if unit.get(key)) for unit in units]
    if periods := about.get("extension", {}).get("refperiod"):
        attributes["reference period"] = [str(periods.get(code, "")) for code in codes]
    return Dimension(coded([name], [str(about.get("label") or name)])[0], labels, attributes)


def _all(values: Any, size: int) -> list[Any]:
    """A list, or an object that has only the places with a value."""
    return [values.get(str(index)) for index in range(size)] if isinstance(values, dict) else list(values)


def _forecasts(status: Any, size: int) -> Iterator[int]:
    """The format leaves the codes open. SDMX and Eurostat both use f."""
    statuses = _all([status] if isinstance(status, str) else status or [], size)
    for number, code in enumerate(statuses * size if len(statuses) == 1 else statuses, start=1):
        if str(code).lower() in ("f", "forecast"):
            yield number


def _totals(names: list[str], dimensions: list[Dimension], about: dict[str, Any]) -> Iterator[str]:
    """PxWeb names a dimension's total in an extension."""
    for name, dimension in zip(names, dimensions, strict=True):
        total = about[name].get("extension", {}).get("eliminationValueCode")
        yield from (label for code, label in zip(_codes(about[name]), dimension.labels, strict=True) if code == total)


def _notes(name: str, about: dict[str, Any]) -> Iterator[str]:
    yield from (f"{about.get('label') or name}: {text}" for text in _texts(about.get("note")))
    for code, note in about["category"].get("note", {}).items():
        yield from (f"{about['category'].get('label', {}).get(code, code)}: {text}" for text in _texts(note))


def _texts(note: Any) -> list[str]:
    return [note] if isinstance(note, str) else [str(text) for text in note or []]
