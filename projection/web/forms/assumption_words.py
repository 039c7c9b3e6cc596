"""The page's words for the keys of the assumptions, and faults that name the page's fields in those words."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

from openpyxl.utils import coordinate_to_tuple

from projection.readers.assumptions.cells import USUAL_VARIANTS
from projection.web.forms.assumptions import NAME, Editor, is_series
from projection.web.forms.rate_tables import RATES
from schemas.assumption_rows import GENERAL_SHEET, NUMBERED, VARIANTS_SHEET, Key
from schemas.errors import Problem
from schemas.messages import Message
from schemas.messages.templates import entry_of

# The values of a fault that may be keys.
_KEY_VALUES = ("first", "second", "name", "key", "factor", "table")
# In these faults, `name` is the user's own text.
_OF_USERS_NAMES = ("editor-variant-taken", "variant-column-twice", "no-such-population")


def field_name(key: str) -> str:
    """A part's key begins with the part's name. A key that no release has stays as it was typed."""
    found = Key.of(key)
    if found.within == ("parts", "tfr"):
        return _joined(found.name, field_name("tfr"))
    if found.within:
        return _joined(found.within[2], *map(_variant, found.within[4:]), field_name(found.name))
    table, _, last = key.rpartition(".")
    if table == "asfr":
        return Message("rate-at-ages", ages=last)
    if table == "divorce.ever_divorced":
        return _joined(field_name("ever_divorced"), last)
    return _known_name(key) or key


def entry_name(key: str) -> Message:
    """What the rows of a key are for."""
    name = Key.of(key).name
    if name.startswith(("couples.", "divorce.")):
        return Message("for-age-at-marriage" if name.startswith("couples.") else "for-age")
    codes = {"delta_by_cohort": "for-cohort", "parity": "for-children", "mean_age_at_birth": "for-order"}
    return Message(codes.get(name, "for-year"))


def placed(editor: Editor, problems: tuple[Problem, ...]) -> Iterator[tuple[str, Problem]]:
    """Each problem in the page's words, with its field's name if it has one."""
    for problem in map(_reworded, problems):
        where = problem.place.values if isinstance(problem.place, Message) else {}
        if where.get("source") == NAME and "cell" in where:
            field, place = _at_cell(editor, where)
        elif "key" in where:
            key = where["key"]
            field, place = _at_key(editor, key.values["key"] if isinstance(key, Message) else key)
        else:
            field, place = "", Message("at-chosen-assumptions") if problem.place == NAME else problem.place
        yield field, problem._replace(place=place)


def _at_cell(editor: Editor, where: dict[str, Any]) -> tuple[str, str]:
    sheet, (row, column) = where["sheet"], (number - 1 for number in coordinate_to_tuple(where["cell"]))
    if sheet.startswith(RATES):
        index, column = int(sheet.removeprefix(RATES)) - 2, max(column, 1)
        table = editor.tables[index]
        field = sheet if table.came_as_text or table.is_large else f"{sheet}-{row}-{column - 1}"
        return field, Message("at-pasted-rate", variant=_variant(editor.names[index]), row=row + 1, column=column)
    rows = editor.variants if sheet == VARIANTS_SHEET else editor.general
    variant = _variant(rows[0][column]) if sheet == VARIANTS_SHEET and column > 1 else ""
    # Of two keys that clash, the fault names both.
    key, entry = rows[row][:2] if row and "other" not in where else ("", "")
    place = _joined(variant, field_name(key), entry if is_series(key) or key in NUMBERED else "")
    return f"{sheet}-{row}-{column}", place or field_name(where.get("key", ""))


def _at_key(editor: Editor, key: str) -> tuple[str, str]:
    """A key that has no cell is one that is missing."""
    for column, name in enumerate(editor.names, start=2):
        if f"{key}.".startswith(start := f"variants.{name}."):
            return f"{VARIANTS_SHEET}-0-{column}", _joined(_variant(name), field_name(key[len(start) :]))
    wanted = "couples.children" if key in ("couples", "couples.age") else key
    rows = (number for number, row in enumerate(editor.general) if f"{row[0]}.".startswith(f"{wanted}."))
    return next((f"{GENERAL_SHEET}-{number}-2" for number in rows), ""), field_name(wanted)


def _reworded(problem: Problem) -> Problem:
    if not problem.code or problem.code in _OF_USERS_NAMES:
        return problem
    return Problem.of(problem.place, problem.code, choices=problem.choices, **_with_names(problem.values))


def _with_names(values: dict[str, Any]) -> dict[str, Any]:
    def named(name: str, value: object) -> object:
        if isinstance(value, Message):
            return Message.worded(value.code, _with_names(value.values), is_fix=value.is_fix)
        if name in _KEY_VALUES and isinstance(value, str) and (known := _known_name(value)):
            return Message("named-field", field=known)
        return value

    return {name: named(name, value) for name, value in values.items()}


def _known_name(key: str) -> Message | None:
    code = f"field-assumed-{key}"
    return Message(code) if entry_of(code) else None


def _variant(name: str) -> str:
    return Message(f"word-{name}") if name in USUAL_VARIANTS else name


def _joined(*words: str) -> str:
    given = [word for word in words if word]
    return reduce(lambda outer, inner: Message("within", outer=outer, inner=inner), given) if given else ""
