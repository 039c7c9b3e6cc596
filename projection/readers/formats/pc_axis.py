"""PC-Axis files as tidy grids, by Statistics Sweden's description of the PX file format."""

import re
from itertools import product

from projection.readers.formats.cubes import Dimension, coded, cube_grid, size_of
from projection.readers.formats.grid import Declared, Exact, Grid
from projection.readers.formats.limits import check_cells
from schemas.errors import refusal

# A keyword and what it is about, such as ("VALUES", "age"), with its texts.
Keywords = dict[tuple[str, ...], list[str]]

_NOTES = ("NOTEX", "NOTE", "VALUENOTEX", "VALUENOTE", "CELLNOTEX", "CELLNOTE")
# These may be given for the whole file, or for each value of its contents variable.
_BY_CONTENT = {"UNITS": "unit", "REFPERIOD": "reference period (file)"}


def read_pc_axis(text: str, source: str) -> Grid:
    """In the file's main language."""
    head, *data = re.split(r"(?m)^DATA ?=", text, maxsplit=1)
    keywords = _keywords(head)
    stub, heading = keywords.get(("STUB",), []), keywords.get(("HEADING",), [])
    if not data or not stub + heading or any(not keywords.get(("VALUES", name)) for name in stub + heading):
        raise refusal(source, "pc-axis-incomplete")
    dimensions = [_dimension(name, keywords) for name in stub + heading]
    for keyword, name in _BY_CONTENT.items():
        if keywords.get((keyword,)) and not any(name in dimension.attributes for dimension in dimensions):
            dimensions.append(Dimension(name, [keywords[keyword,][0].strip()]))
    check_cells(size_of(dimensions), source)

    tokens = re.findall(r'"[^"]*"|[^\s;,"]+', data[0])
    values = [Exact(token) if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", token) else token.strip('"') for token in tokens]
    if any(key[0] == "KEYS" for key in keywords):
        values = _from_sparse(values, stub, size_of(dimensions[len(stub) :]), keywords, source)
    totals = {
        label
        for name, dimension in zip(stub + heading, dimensions, strict=False)
        for value, label in zip(keywords["VALUES", name], dimension.labels, strict=True)
        if [value] == keywords.get(("ELIMINATION", name))
    }
    notes = [
        (f"{', '.join(about)}: " if about else "") + " ".join(texts).replace("#", " ")
        for keyword in _NOTES
        for (name, *about), texts in keywords.items()
        if name == keyword
    ]
    title, publisher = (" ".join(keywords.get((key,), [])).replace("#", " ").strip() for key in ("TITLE", "SOURCE"))
    declared = Declared(0, title, publisher, tuple(notes), totals=frozenset(totals))
    return cube_grid(source, "PC-Axis", dimensions, values, declared)


def _keywords(head: str) -> Keywords:
    keywords = {}
    for statement in re.findall(r'(?:"[^"]*+"|[^";]++)++', head):
        if parts := re.match(r'\s*+((?:"[^"]*+"|[^"=]++)++)=(.*)', statement, re.S):
            # A long text goes on in the next line.
            key, value = (re.sub(r'"\s*\n\s*"', "", part) for part in parts.groups())
            texts = re.findall(r'"([^"]*)"', value) or [value.strip()]
            keywords[key.partition("(")[0].strip(), *re.findall(r'"([^"]*)"', key)] = texts
    return keywords


def _dimension(name: str, keywords: Keywords) -> Dimension:
    values, codes = keywords["VALUES", name], keywords.get(("CODES", name), [])
    labels = coded(codes if len(codes) == len(values) else values, values)
    attributes = {}
    for keyword, attribute in _BY_CONTENT.items():
        if any((keyword, value) in keywords for value in values):
            attributes[attribute] = [keywords.get((keyword, one), keywords.get((keyword,), [""]))[0] for one in values]
    return Dimension(name, labels, attributes)


def _from_sparse(tokens: list[str], stub: list[str], width: int, keywords: Keywords, source: str) -> list[str]:
    """With KEYS, each row begins with its stub's values or codes, and a row of zeros is left out."""
    keys = [keywords.get((keywords.get(("KEYS", name), ["VALUES"])[0], name), []) for name in stub]
    step = len(stub) + width
    rows = {
        tuple(tokens[start : start + len(stub)]): tokens[start + len(stub) : start + step]
        for start in range(0, len(tokens), step)
    }
    values = [value for key in product(*keys) for value in rows.pop(key, [Exact("0")] * width)]
    if rows:
        raise refusal(source, "pc-axis-key", key=next(iter(rows)))
    return values
