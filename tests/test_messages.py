"""Every message is a code with its values, and has its words in both languages."""

import ast
import json
import pickle
import re
import string
import tomllib
from collections import Counter

import pytest

from schemas.errors import InputError, Problem, error_said, refusal
from schemas.formats import Language
from schemas.messages import Choice, Message, Terms, Voice, said
from schemas.messages.templates import CATALOGUE
from tests.conftest import ROOT

FILES = [tomllib.loads(path.read_text("utf-8")) for path in CATALOGUE.glob("*.toml")]
ENTRIES = {code: entry for entries in FILES for code, entry in entries.items()}
SOURCES = {
    path: ast.parse(path.read_text("utf-8"))
    for package in ("projection", "schemas", "db", "reports")
    for path in (ROOT / package).rglob("*.py")
}
# The functions that make a message, with the position of its code among their arguments.
MAKERS = {"Message": 0, "remark": 0, "refusal": 1, "Problem.of": 1, "fault": 1, "problem": 1}


def fields(template):
    """The values and options that a template names, also within an option's value."""
    texts = [template] if isinstance(template, str) else template
    parts = [part for text in texts for part in string.Formatter().parse(text) if part[1]]
    return {name for _, name, _, _ in parts} | {name for _, _, value, _ in parts for name in fields(value)}


def calls():
    for path, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call):
                name = ast.unparse(node.func)
                yield f"{path.relative_to(ROOT)}:{node.lineno}", name, node


def test_every_message_has_both_languages_with_the_same_values():
    in_forms = [(code, entry["in-forms"]) for code, entry in ENTRIES.items() if "in-forms" in entry]
    for code, entry in (*ENTRIES.items(), *in_forms):
        assert {*Language} <= entry.keys() <= {*Language, "warning", "in-forms"}, code
        english, japanese = entry["en"], entry["ja"]
        assert type(english) is type(japanese), code
        assert isinstance(english, str) or len(english) == len(japanese) == 2, code
        assert fields(english) == fields(japanese), code
        for ours, theirs in zip(
            *([text] if isinstance(text, str) else text for text in (english, japanese)), strict=True
        ):
            if re.search(r"[a-z]{3}", re.sub(r"\{(?:[^{}]|\{[^{}]*\})*\}", "", ours)):
                assert re.search("[ぁ-ん一-龥ァ-ン]", theirs), code


def test_no_code_is_in_the_catalogue_twice():
    counts = Counter(code for entries in FILES for code in entries)
    assert [code for code, count in counts.items() if count > 1] == []


def test_every_message_that_is_made_has_its_words_and_their_values():
    for place, name, call in calls():
        position = MAKERS.get(name, MAKERS.get(name.rpartition(".")[2]))
        if position is None or len(call.args) != position + 1:
            continue
        argument = call.args[position]
        for code in [argument.body, argument.orelse] if isinstance(argument, ast.IfExp) else [argument]:
            if isinstance(code, ast.Constant):
                assert code.value in ENTRIES, place
                given = {keyword.arg for keyword in call.keywords}
                needed = {name for name in fields(ENTRIES[code.value]["en"]) if not name.startswith("--")}
                assert None in given or needed <= given, place


def test_every_message_in_the_catalogue_is_made_somewhere():
    texts = {node.value for tree in SOURCES.values() for node in ast.walk(tree) if isinstance(node, ast.Constant)}
    # These families are looked up by a name that is known only when the program runs.
    assert [code for code in ENTRIES if code not in texts and not code.startswith(("field-", "word-"))] == []


def test_no_fault_is_written_as_a_sentence_in_the_source():
    written = [
        place
        for place, name, call in calls()
        if (name == "Problem" or name.endswith("Error.at"))
        and any(isinstance(argument, ast.Constant | ast.JoinedStr) for argument in call.args[1:])
    ]
    assert written == []


def test_no_template_has_a_flag_of_its_own():
    """A flag that is part of a whole command, such as `projection run --all`, is the same in every front end."""
    for code, entry in ENTRIES.items():
        for text in [entry["en"]] if isinstance(entry["en"], str) else entry["en"]:
            assert not re.search(r"(?<!\{)--[a-z]", text.partition("projection ")[0]), code


@pytest.mark.parametrize(
    ("terms", "language", "words"),
    [
        (Terms.FLAGS, "en", "f.csv: it has no values for --years 1990-. Choose years from 2000 to 2005."),
        (Terms.ARGUMENTS, "en", "f.csv: it has no values for years='1990-'. Choose years from 2000 to 2005."),
        (Terms.FIELDS, "en", "“1990-” in the field “Only the years”"),
        (Terms.FIELDS, "ja", "」欄に「1990-」"),
    ],
)
def test_each_front_end_words_a_fault_in_its_own_terms(terms, language, words):
    error = refusal("f.csv", "no-such-years", years="1990-", first=2000, last=2005)
    assert words in error_said(error, Voice(terms, Language(language)))


def test_a_message_survives_a_worker_and_the_database():
    choice = Choice("A", {"select": ["region=A"]}, Message("blank"))
    message = Message(
        "within", outer=Message("at-row", source="a{b}\0.csv", row=3), inner=["x, y", ""], choices=[choice]
    )
    assert message == 'a{b}\0.csv, row 3, "x, y", (blank)'
    again = pickle.loads(pickle.dumps(message))
    assert (again, again.code, again.values, again.choices) == (message, "within", message.values, (choice,))
    stored = Message.from_data(json.loads(json.dumps(message.as_data())))
    assert said(stored, Voice(Terms.FIELDS, Language.JA)) == 'a{b}?.csv、3行目、"x, y"、（空欄）'


def test_a_problem_is_still_three_texts():
    place, fault, fix = InputError.at("here", "it is wrong", "Mend it").problems[0]
    assert str(Problem(place, fault, fix)) == "here: it is wrong. Mend it."
    assert Problem.of("here", "not-allowed", given=3, fix="Give 4") == ("here", "3 is not allowed", "Give 4")
