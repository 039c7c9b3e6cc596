"""Schedules, slots and tokens as a log of format 0002 describes them, for the upgrade to put on record.

That log has their story in its details. Only what it never said is taken from the rows, so an edit
that was made before the upgrade still shows after it.
"""

import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from db.history.audit import Link
from db.history.state import Row
from db.tables import moment_text, slot

# An action read the clock before it waited for its turn to write, and its entry read it after.
_WAIT = timedelta(minutes=3)


def described_state(links: Iterable[Link], found: dict[str, Row]) -> dict[str, Row]:
    rows: dict[str, Row] = {}
    for link in links:
        with suppress(LookupError, TypeError, ValueError):  # The check of the chain names a damaged entry.
            _follow(link.content, rows, found)
    # A slot was logged only when an attempt ended.
    for name, row in found.items():
        if row.get("state") == "running" and rows.get(name, {}).get("state") in (None, "retrying"):
            rows[name] = row
    return rows


def _follow(entry: dict[str, Any], rows: dict[str, Row], found: dict[str, Row]) -> None:
    details, at = entry["details"], datetime.fromisoformat(entry["at"])
    match entry["action"].split("-"):
        case ["schedule", "add"]:
            rows[f"schedule/{details['id']}"] = details | {"active_since": _stored(details["active_since"])}
        case ["schedule", state]:
            name = [n for n, row in rows.items() if n.startswith("schedule/") and row["name"] == details["name"]][-1]
            rows[name] |= {"state": state, "active_since": _near(at, found.get(name, {}).get("active_since"))}
        case ["slot"]:
            row = {column.name: details[column.name] for column in slot.columns}
            row |= {"due_at": _stored(row["due_at"]), "updated_at": _stored(row["updated_at"])}
            rows[f"slot/{row['schedule_id']}/{row['due_at']}"] = row
        case ["token", "create"]:
            name = f"token/{details['name']}"
            row = found.get(name, {})
            rows[name] = row | {
                "created_at": _near(at, row.get("created_at")),
                "expires_at": _near(at + timedelta(days=details["days"]), row.get("expires_at")),
            }
        case ["token", "revoke"]:
            del rows[f"token/{unicodedata.normalize('NFC', details['name'].strip())}"]


def _stored(time: str) -> str:
    return moment_text(datetime.fromisoformat(time))


def _near(logged: datetime, stored: str | None) -> str:
    with suppress(TypeError, ValueError):
        if stored and abs(datetime.fromisoformat(stored) - logged) < _WAIT:
            return stored
    return moment_text(logged)
