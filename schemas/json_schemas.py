"""The inputs' JSON Schemas, for editors and other programs. Rules between keys or cells are beyond them."""

import json

from pydantic import TypeAdapter

from schemas.assumptions import Assumptions
from schemas.data.observations import Observation
from schemas.data.reading import ReadOptions
from schemas.office import OfficeSettings

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def json_schemas() -> dict[str, bytes]:
    found = {
        "assumptions": Assumptions.model_json_schema(),
        "options": ReadOptions.model_json_schema(),
        "settings": OfficeSettings.model_json_schema(),
        "observations": _rows(),
    }
    return {
        f"{name}.schema.json": json.dumps(_DIALECT | schema, indent=2).encode() + b"\n"
        for name, schema in found.items()
    }


def _rows() -> dict[str, object]:
    """The rows that `projection check` prints."""
    time, age, order, value = TypeAdapter(Observation).json_schema()["prefixItems"]
    row = {
        "type": "object",
        "properties": {"year": time, "cohort": time, "age": age, "order": order, "value": value},
        "required": ["age", "value"],
        "oneOf": [{"required": ["year"]}, {"required": ["cohort"]}],
        "additionalProperties": False,
    }
    return {"title": "Observations", "type": "array", "items": row}
