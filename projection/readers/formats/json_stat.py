"""JSON-stat datasets as tidy grids."""

import json
import math
from typing import Any

from projection.readers.formats.cubes import Dimension, coded, cube_grid
from projection.readers.formats.grid import Exact, Grid
from projection.readers.formats.limits import check_cells
from schemas.errors import InputError


def read_json_stat(text: str, source: str) -> Grid:
    """Version 2, or a version 1 bundle of one dataset."""
    check_cells(text.count(","), source)
    try:
        content = json.loads(text)
        (dataset,) = [content] if "dimension" in content else content.values()
        about = dataset["dimension"]
        dimensions = [_dimension(name, about[name]) for name in dataset.get("id") or about["id"]]
        check_cells(size := math.prod(len(labels) for _, labels in dimensions), source)
        values = dataset["value"]
        values = [values.get(str(index)) for index in range(size)] if isinstance(values, dict) else list(values)
        texts = [Exact.of(v) if type(v) in (int, float) else ":" if v is None else str(v) for v in values]
        return cube_grid(source, "JSON-stat", [str(dataset.get("label", ""))], dimensions, texts)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        fault = f"it is not one JSON-stat dataset ({type(error).__name__}: {error!s:.80})"
        raise InputError.at(source, fault, "Download the table as JSON-stat or CSV") from None


def _dimension(name: str, about: dict[str, Any]) -> Dimension:
    labels = about["category"].get("label", {})
    index = about["category"].get("index") or list(labels)
    codes = [str(code) for code in (sorted(index, key=index.__getitem__) if isinstance(index, dict) else index)]
    return coded([name], [str(about.get("label") or name)])[0], coded(codes, [str(labels.get(c, c)) for c in codes])
