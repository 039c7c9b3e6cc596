"""The forms in which a run can be exported."""

from enum import StrEnum


class ExportFormat(StrEnum):
    XLSX = "xlsx"
    CSV = "csv"
    SDMX = "sdmx"
    DOCX = "docx"
    FIGURES = "figures"
    FIVE_YEAR = "five-year"
    BAYESPOP = "bayespop"
    PROPOP = "propop"


class Language(StrEnum):
    EN = "en"
    JA = "ja"
