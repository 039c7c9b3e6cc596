"""A file of figures has no place for a notice, so one goes beside it, in each of the office's languages."""

from reports.labels import Labels
from reports.sheets.front_sheets import standing_lines
from reports.text import printable
from schemas.office import OfficeSettings
from schemas.stored.records import RunRecord

EMBARGO_FILE = "EMBARGO.txt"
WITHDRAWAL_FILE = "WITHDRAWN.txt"


def embargo_notice(record: RunRecord, settings: OfficeSettings) -> dict[str, bytes]:
    release = record.standing.release
    return {EMBARGO_FILE: _standing(record, settings)} if release and release.embargo_until else {}


def withdrawal_notice(record: RunRecord, settings: OfficeSettings) -> dict[str, bytes]:
    return {WITHDRAWAL_FILE: _standing(record, settings)}


def _standing(record: RunRecord, settings: OfficeSettings) -> bytes:
    lines = [line for each in settings.languages for line in standing_lines(record, Labels(each.value), settings.zone)]
    return printable("\n".join([*lines, ""])).encode()
