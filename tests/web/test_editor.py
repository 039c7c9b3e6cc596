"""The editor of assumptions: its drafts, its conversions and its parts."""

import html
import re

import pytest
import tomli_w

from projection.readers.assumptions.files import AssumptionsFile
from projection.service.desk import Desk, Kind
from projection.service.office import Office
from projection.service.runs.converting import Way, convert
from projection.service.runs.previewing import PREVIEWS
from projection.web.forms.assumption_words import field_name
from reports.labels import Labels
from schemas.assumptions import Assumptions, Parts, Variant
from schemas.messages import Message, Terms
from schemas.messages.templates import CATALOGUE, _entries
from schemas.notes import NOTES, WARNINGS, Note
from schemas.settings import Settings
from tests import made_up
from tests.conftest import Cli
from tests.web.conftest import fields_of

HOSTILE = "\"'><img src=x onerror=alert(1)>{{7*7}}"
TOML = """horizon = 2030
variants.medium.tfr = { 2010 = 1.5, 2020 = 1.6 }
variants.high = { from = "medium", tfr_ratio = { 2020 = 1.1 } }
"""
# A flag, a key of several words, or a file of settings.
RAW = re.compile(
    r"--[a-z]|[a-z]_[a-z]|\b(?:couples|parts|migration|variants)\.[a-z]|\[[a-z]+\]|\.toml|\b(?:asfr|c?tfr)\b"
)


def drafts(cli):
    return Desk(Office(cli.home), Kind.DRAFT).items()


def opened(browser, text=TOML, population="Land"):
    return browser.submit("/assumptions/file", {"population": population}, ("a.toml", text.encode()))


def labelled(page, label):
    """The name of the field with this label."""
    text = re.escape(label)
    found = re.search(
        rf'name="([^"]+)"[^<>]* aria-label="{text}"|<label for="([^"]+)">{text}<', html.unescape(page.text)
    )
    return found[1] or found[2]


def words_of(page):
    shown = re.sub(r"<[^>]*>", " ", page.text) + " ".join(re.findall(r'(?:label|placeholder)="([^"]*)"', page.text))
    return html.unescape(shown)


def stated(browser, fields):
    workbook = browser.submit("/assumptions", fields | {"action": "workbook"}).content
    return AssumptionsFile.of(workbook, "a.xlsx").parsed().as_written


def store_with_parts(cli, names=("North", "South", "West")):
    rates = made_up.few_rates(range(1996, 2006))
    for population, women in (("Land", 1000 * len(names)), *((f"Land/{name}", 1000) for name in names)):
        cli.store(rates, population=population)
        cli.store(rates.drop(columns=["order", "rate"]).assign(women=women), "women", population)


def test_every_key_has_a_name_and_no_note_on_a_page_names_a_key():
    keys = [*Assumptions.model_fields, *(field.alias or name for name, field in Variant.model_fields.items())]
    keys += [f"parts.{name}" for name in Parts.model_fields]
    assert [key for key in keys if not isinstance(field_name(key), Message)] == []
    for language in ("en", "ja"):
        for code, text in (NOTES | WARNINGS).items():
            values = dict.fromkeys(re.findall(r"{(\w+)}", text), "1") | {"key": "tfr_ratio"}
            note = Note(code=code, text=text.format(**values), warning=False, values=values)
            assert not RAW.search(Labels(language, Terms.FIELDS).note(note)), code


def test_no_fault_of_the_model_names_a_key_on_a_page():
    entries = _entries(CATALOGUE / "model.toml")
    for code, entry in entries.items():
        words = entry.get("in-forms", entry)
        assert not RAW.search(re.sub(r"{[^{}]*}", "", f"{words['en']} {words['ja']}")), code


@pytest.fixture(scope="module")
def eastland(tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("eastland"))
    cli.store(made_up.EASTLAND.births)
    cli.store(made_up.EASTLAND.censuses, "ever-married")
    return Office(cli.home)


@pytest.mark.slow
@pytest.mark.parametrize(
    "high",
    [
        'from = "medium"\ntfr_ratio = { 2040 = 1.15 }',
        "tfr = { 2030 = 1.4, 2045 = 1.5 }",
        "ctfr = 1.5",
        "never_married = 0.2\nmean_age_at_first_marriage = 29\nkappa = 0.9\ndelta = 0.95",
        'rule = "data-led"',
    ],
)
def test_a_variant_keeps_its_path_as_far_as_its_new_way_can(eastland, high):
    def projected(text):
        projection = PREVIEWS.preview(eastland, "Land", Settings(), AssumptionsFile.of(text.encode(), "a.toml"))
        tfr = projection.period.query("variant == 'high'").set_index("year").tfr
        return tfr, projection.cohort.query("variant == 'high' and cohort == 2009").ctfr.item()

    text = tomli_w.dumps({"horizon": 2070, "reference_cohort": 2009, "couples": made_up.COUPLES})
    text += f"[variants.medium]\ntfr = {{ 2040 = 1.3 }}\n[variants.high]\nreason = 'Why'\n{high}"
    file, (tfr, ctfr) = AssumptionsFile.of(text.encode(), "a.toml"), projected(text)
    for way in Way:
        content, moved = convert(eastland, "Land", Settings(), file, ["high"], way, [2040])
        new_tfr, new_ctfr = projected(tomli_w.dumps(Assumptions.model_validate(content).as_written))
        assert content["variants"]["high"]["reason"] == "Why"
        assert way.value in (*content["variants"]["high"], content["variants"]["high"].get("rule"))
        assert moved == pytest.approx((new_tfr - tfr).abs().max())
        if way in (Way.FAMILY_SIZE, Way.FACTORS):
            assert new_ctfr == pytest.approx(ctfr, abs=0.01), way
        elif not way.is_rule:
            assert moved < (0.02 if way is Way.RATES else 0.01), way


@pytest.mark.slow
def test_a_draft_is_shared_and_never_overwritten_and_goes_with_its_run(cli, sign_in):
    cli.store(made_up.few_rates())
    ann, ben = sign_in("Ann", "analyst"), sign_in("Ben", "analyst")
    page = opened(ann)
    ann.get("/assumptions", params={"population": "Land"})
    assert drafts(cli) == []

    field = labelled(page, "TFR, 2020, medium")
    first = ann.submit("/assumptions/draft", fields_of(page.text) | {field: "1.6x", "draft_name": HOSTILE}).json()
    assert [(one.name, one.population) for one in drafts(cli)] == [(HOSTILE, "Land")]
    page = ben.get(first["here"])
    assert "<img" not in page.text
    assert f'data-faulty="{field}"' in page.text
    fields = fields_of(page.text)
    del fields["csrf"]  # Each of them has their own.
    assert (fields[field], fields["draft_name"]) == ("1.6x", HOSTILE)

    for _ in range(2):  # The same change twice is no clash.
        assert ben.submit("/assumptions/draft", fields | {field: "1.7"}).json()["revision"] == 2
    late = ann.submit("/assumptions/draft", fields | {field: "1.8"}).json()
    assert late["clash"].startswith("Ben changed this draft")
    assert [fields_of(ann.get(late[name]).text)[field] for name in ("theirs", "here")] == ["1.7", "1.8"]
    assert "so it is kept" in ann.submit("/assumptions", fields | {"action": "discard"}, expect=422).text

    ann.submit("/assumptions", fields_of(ann.get(late["here"]).text) | {"action": "run"})
    assert [one.key for one in drafts(cli)] == [first["draft"]]
    ben.submit("/assumptions", fields_of(ben.get(first["here"]).text) | {"action": "discard"})
    assert drafts(cli) == []
    assert ann.get(first["here"]).status_code == 404
    assert "was run or discarded" in ann.submit("/assumptions/draft", fields).json()["clash"]


@pytest.mark.slow
def test_a_script_can_post_the_fields_of_the_last_release(cli, sign_in):
    cli.store(made_up.few_rates())
    rows = {
        "Variants": [("", "", "medium"), ("tfr", "2020", "1.6"), ("asfr.20-24", "2020", "0.05")],
        "General": [("", "", "Value"), ("horizon", "", "2025"), ("Long run TFR", "", "1.9"), ("", "", "")],
    }
    fields = {
        f"{sheet}-{row}-{column}": text
        for sheet, table in rows.items()
        for row, cells in enumerate(table)
        for column, text in enumerate(cells)
    }
    ann = sign_in("Ann", "analyst")
    page = ann.submit("/assumptions", fields | {"population": "Land", "action": "more-rows"})
    ann.submit("/assumptions", fields_of(page.text) | {"action": "run"})
    outline = cli("show", 1, "--json").json["outline"]
    assert outline["stated"]["medium"] == {"tfr": {"2020": 1.6}, "asfr": {"2020": {"20-24": 0.05}}}
    assert (outline["horizon"], outline["long_run_tfr"], drafts(cli)) == (2025, 1.9, [])


@pytest.mark.slow
def test_stored_parts_are_projected_and_their_rules_have_fields(cli, sign_in):
    store_with_parts(cli, ("North", "South", HOSTILE))
    ann = sign_in("Ann", "analyst")
    for page in (ann.get("/assumptions", params={"population": "Land"}), opened(ann)):
        assert 'name="with_parts" value="true" checked' in page.text
        assert "The parts&#39; TFRs in medium" in page.text

    def pressed(page, action, **more):
        return ann.submit("/assumptions", fields_of(page.text) | {"with_parts": "true", "action": action} | more)

    page = pressed(page, "add-part", new_part=HOSTILE)
    typed = {"Part to leave out": "South", "Differences are gone by the year": "2025"}
    page = pressed(page, "preview", **{labelled(page, label): text for label, text in typed.items()})
    number = next(name[:-2] for name, key in fields_of(page.text).items() if key == f"parts.tfr.{HOSTILE}")
    page = pressed(page, "preview", **{f"{number}-1": "2020", f"{number}-2": "1.55"})
    assert "<img" not in page.text
    assert "The preview is up to date" in page.text
    parts = {"converge_by": 2025, "tfr": {HOSTILE: {"2020": 1.55}}, "leave_out": ["South"]}
    assert stated(ann, fields_of(page.text))["parts"] == parts

    typed = {"The whole": "sum", "The parts' differences": "hold", "Differences are gone by the year": ""}
    page = pressed(page, "regroup", **{labelled(page, label): text for label, text in typed.items()})
    own = {HOSTILE: {"variants": {"medium": {"tfr": {"2020": 1.55}}}}}
    parts = {"whole": "sum", "differences": "hold", "own": own, "leave_out": ["South"]}
    assert stated(ann, fields_of(page.text))["parts"] == parts
    pressed(page, "run")
    table = cli.tables(1)["parts"].query("variant == 'medium' and year == 2020").set_index("part")
    assert table.tfr[f"Land/{HOSTILE}"] == pytest.approx(1.55)


@pytest.mark.slow
@pytest.mark.parametrize("language", ["en", "ja"])
def test_faults_name_the_fields_in_the_pages_words(cli, sign_in, language):
    store_with_parts(cli)
    ann = sign_in("Ann", "analyst")
    page = opened(ann, f"{TOML}variants.low = {{ ctfr = 1.4, reference_cohort = 1990 }}")
    for key in ("kappa", "ever_divorced", "composition", "childless"):
        page = ann.submit("/assumptions", fields_of(page.text) | {"action": f"add-row:{key}"})
    fields = fields_of(page.text) | {"with_parts": "true"}
    rows = {key: name[:-2] for name, key in fields.items() if re.fullmatch(r"Variants-\d+-0", name)}
    slips = [
        {labelled(page, "TFR, 2020, high"): "1.9"},
        {labelled(page, "TFR, 2020, medium"): "", labelled(page, "TFR, 2010, medium"): ""},
        {labelled(page, "Completed fertility (CTFR), low"): "", f"{rows['kappa']}-4": "0.9"},
        {f"{rows['ever_divorced']}-4": "0.3"},
        {f"{rows['composition.first_marriage']}-4": "0.3"},
        {f"{rows['childless']}-2": "0.2"},
        {labelled(page, "Couples' children, 17.5"): "2"},
        {labelled(page, "Measured δ"): "0.9"},
        {labelled(page, "Exceptional years"): "soon"},
        {labelled(page, "Last year"): "1990"},
        {labelled(page, "The parts' differences"): "hold", labelled(page, "Differences are gone by the year"): "2020"},
        {labelled(page, "The whole"): "sum", "with_parts": ""},
        {labelled(page, "Part to leave out"): "East"},
        {labelled(page, "Migration as from the year"): "2004", labelled(page, "Migration as up to the year"): "2000"},
        {"Rates-2-1-1": "0.1"},
        {"Rates-4-0-1": "2020", "Rates-4-1-1": "0.01"},
        {"edition": "1"},
        {"sex_ratio": "105"},
    ]
    ann.headers["Accept-Language"] = language
    for slip in slips:
        answer = ann.submit("/assumptions", fields | slip | {"action": "run"}, expect=422)
        assert not RAW.search(words_of(answer)), re.findall("<li>.*?</li>", answer.text)
        for field in re.findall(r'<li><a href="#([^"]+)"', answer.text):
            assert f'id="{field}"' in answer.text
