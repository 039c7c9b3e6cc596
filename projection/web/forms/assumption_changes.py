"""What the editor's buttons do to its fields."""

from contextlib import suppress
from typing import NamedTuple

from projection.service.office import Office
from projection.service.runs.converting import Way, convert, tfrs_of
from projection.service.workers import in_worker
from projection.web.forms.assumptions import Editor
from projection.web.forms.posted import Form
from projection.web.forms.rate_tables import RATES
from schemas.assumption_rows import GENERAL_SHEET, VARIANTS_SHEET
from schemas.assumptions import MEDIUM
from schemas.errors import InputError, refusal
from schemas.messages import Message
from schemas.rounding import shown

# A pasted range may ask for so many new rows or columns, which is more than any projection has years.
_MOST_ADDED = 200


class Changed(NamedTuple):
    """`focus` is the field to go on in, and `remark` says what became of the figures."""

    focus: str = ""
    remark: str = ""


def change(office: Office, editor: Editor, form: Form) -> Changed:
    """The form's `action` is a verb, and may have after a colon what it is for."""
    verb, _, subject = form.text("action").partition(":")
    match verb:
        case "add-row":
            key = subject or form.text("new_key")
            numbers = [editor.add_row(key) for _ in range(max(_asked(form, "more_rows"), 1))]
            return Changed(f"{VARIANTS_SHEET}-{numbers[0]}")
        case "add-shared":
            numbers = [editor.add_shared_row(subject) for _ in range(max(_asked(form, "more_rows"), 1))]
            return Changed(f"{GENERAL_SHEET}-{numbers[0]}")
        case "add-part":
            key = editor.tfr_key_of(form.text("new_part"), form.text("new_part_variant") or MEDIUM)
            return Changed(f"{GENERAL_SHEET}-{editor.add_shared_row(key)}")
        case "add-ages" | "add-years":
            return _grow_rates(editor, _column(editor, subject), form, verb)
        case "add-variant":
            editor.add_variant(form.text("new_variant"))
            editor.tidy()
            return Changed(f"{VARIANTS_SHEET}-0-{len(editor.names) + 1}")
        case "remove-variant":
            editor.remove_variant(subject or form.text("old_variant"))
            editor.tidy()
            return Changed("new_variant")
        case "regroup":
            editor.regroup()
        case "restate":
            way, _, column = subject.partition(":")
            return _restate(office, editor, form, way, column)
        case "take-tfrs":
            return _take_tfrs(office, editor, form)
        case "drop-tfrs":
            editor.take_typed_tfrs()
    return Changed()


def _asked(form: Form, field: str) -> int:
    return min(form.number(field), _MOST_ADDED) if form.text(field) else 0


def _column(editor: Editor, text: str) -> int:
    if text not in map(str, range(2, 2 + len(editor.names))):
        raise refusal(Message("at-editor-form"), "editor-form-incomplete")
    return int(text)


def _grow_rates(editor: Editor, column: int, form: Form, verb: str) -> Changed:
    table, rows, columns = editor.tables[column - 2], _asked(form, "more_rows"), _asked(form, "more_columns")
    if verb == "add-years":
        table.grow(0, 1)
        return Changed(f"{RATES}{column}-0-{len(table.rows[0]) - 1}")
    table.grow(rows if rows or columns else 1, columns)
    return Changed(f"{RATES}{column}-{len(table.rows) - 1}-0")


def _restate(office: Office, editor: Editor, form: Form, way: str, column: str) -> Changed:
    """Without a column, all variants are restated."""
    if way not in list(Way):
        raise refusal(Message("at-editor-form"), "editor-key-unknown")
    names = [editor.variants[0][_column(editor, column)]] if column else editor.names
    asked = form.text("population"), form.settings(), editor.file()
    content, moved = in_worker(convert, office, *asked, names, Way(way), editor.tfr_years)
    for name in names:
        editor.restate(name, content["variants"][name])
    editor.shared("reference_cohort")[0][1][2] = str(content.get("reference_cohort", ""))
    focus = f"{VARIANTS_SHEET}-0-{column}" if column else f"{VARIANTS_SHEET}-{editor.add_row('never_married')}"
    return Changed(focus, Message("variant-restated", most=shown(moved, ".3f")))


def _take_tfrs(office: Office, editor: Editor, form: Form) -> Changed:
    """A variant for which a TFR was typed gets TFRs of its own. Its other years keep the figures that they showed."""
    typed, others = editor.take_typed_tfrs(), {}
    if not typed:
        return Changed()
    # While the rest has a fault there are no such figures, and the typed ones stand alone.
    with suppress(InputError):
        others = in_worker(tfrs_of, office, form.text("population"), form.settings(), editor.file(), editor.tfr_years)
    for name, texts in typed.items():
        editor.state_by_tfrs(name, texts, others.get(name, {}))
    return Changed(remark=Message("variant-has-own-tfrs"))
