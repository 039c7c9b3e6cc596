"""Users' text, made harmless for cells, CSV fields and file names."""

import re
from collections.abc import Collection

from schemas.stored.records import RunRecord

# What XML 1.0 cannot hold, and what terminals would act on.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LONGEST_STEM = 60
_SIGNS = {"+": "plus", "＋": "plus", "-": "minus", "−": "minus", "–": "minus", "－": "minus"}
_SIGN = re.compile(f"[{re.escape(''.join(_SIGNS))}]")
# A dash that follows a word or a number joins it to the next, as in high-2 or 2030-2040.
_SIGN_OF_A_NUMBER = re.compile(r"([+＋−] ?|(?<!\w)[-–－])[.,]?\d")


def printable(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


def csv_field(text: str) -> str:
    """Spreadsheets run a field that starts like a formula; a leading apostrophe makes it text."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def file_stem(text: str) -> str:
    """Letters and digits of any script, joined by hyphens."""
    return "-".join(re.findall(r"[^\W_]+", text.lower()))[:_LONGEST_STEM].strip("-") or "projection"


def run_file_name(record: RunRecord, kind: str, language: str, suffix: str) -> str:
    return f"{file_stem(record.population)}-run-{record.id}-{kind}-{language}.{suffix}"


def variant_stems(variants: Collection[str]) -> dict[str, str]:
    """A different stem for each variant's files. None ends in -parts, since that marks the files of the parts."""
    stems: dict[str, str] = {}
    for name in variants:
        stem = file_stem(_signs_in_words(name, variants))
        while stem in stems.values() or stem.endswith("-parts"):
            stem += "-2"
        stems[name] = stem
    return stems


def _signs_in_words(name: str, variants: Collection[str]) -> str:
    """A sign is spelt out where it belongs to a number, or where it alone tells two variants apart."""

    def spelt(sign: re.Match[str]) -> str:
        before, word, after = name[: sign.start()], _SIGNS[sign[0]], name[sign.end() :]
        has_opposite = any(before + other + after in variants for other in _SIGNS if _SIGNS[other] != word)
        return f" {word} " if has_opposite or _SIGN_OF_A_NUMBER.match(name, sign.start()) else sign[0]

    return _SIGN.sub(spelt, name)
