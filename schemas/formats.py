"""The forms in which a run can be exported."""

from enum import StrEnum


class ExportFormat(StrEnum):
    XLSX = "xlsx"
    CSV = "csv"
    SDMX = "sdmx"


class Language(StrEnum):
    EN = "en"
    JA = "ja"
