"""The assumptions in which two runs differ."""

import hashlib
import json

import pandas as pd

from projection.readers.assumptions.files import parse_assumptions
from schemas.assumption_rows import flatten, rates_apart
from schemas.setting_fields import SETTINGS
from schemas.stored.records import RunRecord


def changed_assumptions(before: RunRecord, after: RunRecord) -> pd.DataFrame:
    """Old beside new, as text. The variant is empty for what all share, and a value for what a run did not state."""
    old, new = (_in_settings(record) | _in_file(record) for record in (before, after))
    rows = [(*key, old.get(key, ""), new.get(key, "")) for key in old | new if old.get(key) != new.get(key)]
    order = list(dict.fromkeys(["", *before.outline.variants, *after.outline.variants]))
    rows.sort(key=lambda row: (order.index(row[0]), row[1]))
    return pd.DataFrame(rows, columns=["variant", "assumption", "before", "after"], dtype=object)


def _in_settings(record: RunRecord) -> dict[tuple[str, str], str]:
    has_file = record.assumptions_text is not None
    return {
        ("", name): _text(value)
        for name, value in record.settings.assumed.items()
        if value is not None and not (has_file and SETTINGS[name].is_in_assumptions)
    }


def _in_file(record: RunRecord) -> dict[tuple[str, str], str]:
    if record.assumptions_text is None:
        return {("medium", "rule"): "data-led"}
    assumptions = parse_assumptions(record.assumptions_text, record.assumptions_name or "assumptions")
    tables, rates = rates_apart({name: variant.as_written for name, variant in assumptions.variants.items()})
    for name, table in rates.items():
        tables[name]["asfr"] = _table_text(table)
    tables[""] = assumptions.model_dump(
        mode="json", exclude={"variants", "title"}, exclude_defaults=True, by_alias=True
    )
    return {(name, str(place)): _text(value) for name, table in tables.items() for place, value in flatten(table)}


def _table_text(table: dict[str, dict[str, float]]) -> str:
    """A whole table of rates would fill the comparison. Its checksum tells it from one with any other figure."""
    checksum = hashlib.sha256(json.dumps(table, sort_keys=True).encode()).hexdigest()[:8]
    return f"{min(table)}-{max(table)}, SHA-256 {checksum}"


def _text(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
