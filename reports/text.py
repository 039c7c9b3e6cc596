"""Users' text, made harmless for cells, CSV fields and file names."""

import re

# What XML 1.0 cannot hold, and what terminals would act on.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LONGEST_STEM = 60


def printable(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


def csv_field(text: str) -> str:
    """Spreadsheets run a field that starts like a formula; a leading apostrophe makes it text."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def file_stem(text: str) -> str:
    """Letters and digits of any script, joined by hyphens."""
    return "-".join(re.findall(r"[^\W_]+", text.lower()))[:_LONGEST_STEM].strip("-") or "projection"
