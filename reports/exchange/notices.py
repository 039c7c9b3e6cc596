"""A file of figures has no place for a notice, so one goes beside it, in each of the office's languages."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime

from reports.labels import Labels
from reports.sheets.front_sheets import standing_lines
from reports.text import printable
from schemas.office import OfficeSettings
from schemas.stored.records import RunRecord

EMBARGO_FILE = "EMBARGO.txt"
WITHDRAWAL_FILE = "WITHDRAWN.txt"


def embargo_notice(record: RunRecord, settings: OfficeSettings) -> dict[str, bytes]:
    release = record.standing.release
    if not (release and release.embargo_until):
        return {}
    return {EMBARGO_FILE: _in_each_language(settings, lambda labels: standing_lines(record, labels, settings.zone))}


def withdrawal_notice(record: RunRecord, settings: OfficeSettings) -> dict[str, bytes]:
    def lines(labels: Labels) -> list[str]:
        # The line of an embargo would read as leave to publish after it.
        never = datetime.max.replace(tzinfo=UTC)
        return [*standing_lines(record, labels, settings.zone, never), labels("cover.not_for_use")]

    return {WITHDRAWAL_FILE: _in_each_language(settings, lines)}


def _in_each_language(settings: OfficeSettings, lines_in: Callable[[Labels], Iterable[str]]) -> bytes:
    lines = [line for language in settings.languages for line in lines_in(Labels(language.value))]
    return printable("\n".join([*lines, ""])).encode()
