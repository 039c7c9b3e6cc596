"""An import's remarks as they are stored. Versions 0.1 and 0.2 stored only their English words."""

import re
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from schemas.messages import Message


def _restored(stored: Any) -> str:
    if isinstance(stored, dict):
        return Message.from_data(stored)
    if not isinstance(stored, str):
        raise ValueError("A remark is a text.")
    return stored if isinstance(stored, Message) else _of_an_earlier_release(stored)


def _of_an_earlier_release(text: str) -> str:
    """Those that later imports and runs act on get a code. Their words stay as they were."""
    if found := re.fullmatch(r"(?s)Warning: (.*)", text):
        is_found_by_runs = found[1].startswith(("the yearly total jumps", "the monthly births"))
        return Message.worded("earlier-warning", {"text": found[1], "is_found_by_runs": is_found_by_runs}, text=text)
    if found := re.fullmatch(r"Added up the (.*?): (.*?)( and [0-9]+ more)?\.", text):
        labels = [quoted or bare for quoted, bare in re.findall(r'(?:"(.*?,.*?)"|(.+?))(?:, |$)', found[2])]
        return Message.worded("added-up", {"what": found[1], "labels": labels, "is_cut": bool(found[3])}, text=text)
    return text


# Programs get it as its English words, as they always have.
Remark = Annotated[
    str, PlainValidator(_restored), PlainSerializer(str, return_type=str), WithJsonSchema({"type": "string"})
]
