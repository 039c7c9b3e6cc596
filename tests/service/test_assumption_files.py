"""Assumptions as workbooks, the suggested draft, and what the commands say of them."""

import io
import itertools
import json
import tomllib
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import projection
from projection.readers.assumptions.files import AssumptionsFile, validate_assumptions
from projection.service.jobs import job
from reports.drafts import draft_toml, draft_workbook
from schemas.draft import Draft
from tests import made_up
from tests.model.test_decomposition import DIVORCE, RATIOS

VARIANTS = [
    ["Key", "For", "Medium", "boom", "Notes"],
    ["tfr", 2010, 1.5, None, "Ours"],
    [None, 2020, "1,55"],
    ["ctfr", None, None, 1.8],
]
GENERAL = [["Key", "For", "Value"], ["Reference cohort", None, 1992]]


def workbook(path, changes=()):
    book = openpyxl.Workbook()
    for title, rows in (("Variants", VARIANTS), ("General", GENERAL)):
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    for cell, value in dict(changes).items():
        book["Variants"][cell] = value
    book.save(path)
    return path


@pytest.mark.parametrize("file", ["JPN", "hfd/SWEasfrRRbo.txt", "hfd/KORasfrRRbo.txt", "JPN with factors"])
@pytest.mark.slow
def test_the_suggestion_restates_the_data_led_projection(cli, data, tmp_path, file):
    cli.store(data / ("japan/birth-rates.csv" if "JPN" in file else file))
    if file == "JPN with factors":
        cli.store(data / "japan/ever-married.csv", "ever-married")
        cli.run("--assumptions", data / "japan/assumptions-2024.toml")
    for name in ("draft.toml", "draft.xlsx"):
        cli("suggest", "--population", "Land", "--out", tmp_path / name)
    text, book = (AssumptionsFile.read(tmp_path / name) for name in ("draft.toml", "draft.xlsx"))
    assert text.parsed().model_dump() == book.parsed().model_dump()
    assert ("kappa = " in text.text, "need a couples' curve" in text.text) == ("with" in file, "with" not in file)
    assert "The range since" in text.text

    found = cli("run", "--population", "Land", "--assumptions", tmp_path / "draft.xlsx", "--json").json
    tfr = pd.DataFrame(found["period"]).pivot(index="year", columns="variant", values="tfr")
    assert (tfr.medium - pd.DataFrame(found["intervals"]).set_index("year").tfr).abs().max() <= 0.03
    assert (
        "may hold your work" in cli("suggest", "--population", "Land", "--out", tmp_path / "draft.toml", expect=2).err
    )


def test_every_key_survives_a_workbook_and_a_draft():
    shares = {"first_marriage": 0.55, "remarried_husband": 0.05, "remarried_wife": 0.1, "divorced_or_widowed": 0.15}
    variant = made_up.variant(composition=shares)
    del variant["delta"]
    divorce = json.loads(json.dumps(DIVORCE), parse_float=lambda text: round(float(text), 9))  # Excel keeps 15 digits.
    contents = [made_up.assumptions(medium=variant) | {"divorce": divorce, "ratios": RATIOS, "title": '=1+1 "é"'}]
    contents += [tomllib.loads(path.read_text()) for path in made_up.ASSUMPTION_FILES.values()]
    for content in contents:
        for write in (draft_workbook, draft_toml):
            again = AssumptionsFile.of(write(Draft(content, ["Heading"])), "draft").parsed()
            assert again.model_dump() == validate_assumptions(content, "given").model_dump()


@pytest.mark.slow
def test_a_workbook_serves_a_run_a_schedule_and_python_and_is_kept(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(job, "deliverables", lambda office, run: {})
    file = workbook(tmp_path / "ours.xlsx")
    cli.store(made_up.few_rates())
    period = cli.tables(cli.run("--assumptions", file))["period"]
    assert period.query("variant == 'medium' and year in (2010, 2020)").tfr.tolist() == pytest.approx([1.5, 1.55])
    assert period.tfr.tolist() == pytest.approx(
        projection.project(made_up.few_rates(), assumptions=file).period.tfr.tolist()
    )
    assert Path(cli("original", 1, "--run", "--out", tmp_path / "kept").out.strip()).read_bytes() == file.read_bytes()

    cli("schedule", "add", "yearly", "--population", "Land", "--cron", "@yearly", "--assumptions", file)
    for changes, outcome in (({}, "Run 2"), ({"E2": "Another remark"}, "unchanged"), ({"C2": 1.52}, "Run 3")):
        workbook(file, changes)
        assert outcome in cli("schedule", "run-now", "yearly").out
    file.unlink()
    cli("reproduce", 3)
    cli("verify")
    changed = [{"variant": "medium", "assumption": "tfr, 2010", "before": "1.5", "after": "1.52"}]
    assert cli("compare", 2, 3, "--json").json["assumptions"] == changed
    assert "medium tfr, 2010 1.5 1.52" in " ".join(cli("compare", 2, 3).out.split())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"C2": 150}, r"sheet Variants, cell C2 \(variants.medium.tfr.2010\): 150 is not allowed"),
        ({"C3": "#REF!"}, "sheet Variants, cell C3: it shows the error #REF!"),
        ({"C3": "=C2+0.1"}, "cell C3: its formula has not been calculated"),
        ({"B3": 2010}, "cell C3: tfr is given in row 2 too"),
        ({"B3": "soon"}, "cell B3: 'soon' is not a number"),
        ({"A4": "cftr"}, r"cell D4 \(variants.boom.cftr\): it is unknown. Write ctfr"),
        ({"A5": "kappa", "D5": 0.9}, "sheet Variants, cells D4 and D5 .* both ctfr and kappa"),
        ({"A4": None}, "cell D4: its row has no key"),
        ({"D1": None}, "cell D1: the column has figures but no name"),
        ({"D1": "medium"}, "cell D1: the variant medium appears twice"),
        ({"D4": 14}, r"cell D1 \(variants.boom\): its CTFR of 14.000 for cohort 1992 cannot be met"),
        ({"A5": "parity", "B5": 1, "D5": 0.3}, "cell D5: parity skips one"),
    ],
)
def test_a_fault_in_a_workbook_names_its_sheet_and_cell(tmp_path, changes, message):
    with pytest.raises(projection.InputError, match=message):
        projection.project(made_up.few_rates(), assumptions=workbook(tmp_path / "ours.xlsx", changes))


COLUMNS = [
    ["Key", "tfr", None, "rule", "from"],
    ["For", 2010, 2020],
    ["medium", 1.5, "1,55"],
    ["flat", None, None, "constant"],
    ["same", None, None, None, "medium"],
]
STATED = {"medium": {"tfr": {"2010": 1.5, "2020": 1.55}}, "flat": {"rule": "constant"}, "same": {"from": "medium"}}


def of_columns(variants, general=()):
    book = openpyxl.Workbook()
    for title, columns in (("Variants", variants), ("General", general)):
        page = book.create_sheet(title) if columns else None
        for row in itertools.zip_longest(*columns):
            page.append(row)
    book.save(content := io.BytesIO())
    return AssumptionsFile.of(content.getvalue(), "ours.xlsx")


@pytest.mark.parametrize(
    "notes",
    [
        ["Remarks", "As in the round of 2024", None, "The base year's rates"],
        ["備考", "2024年推計と同じ", "据え置き", "基準年の率"],
        ["Källa", "SCB", "UN 2024"],
        ["Comments"],
        [None, "Ours"],
        ["Notes", 1.4, 1.5],
    ],
)
def test_columns_come_in_any_order_and_notes_under_any_name(notes):
    columns = [*COLUMNS, notes]
    for order in ([0, 1, 2, 3, 4, 5], [5, 4, 3, 2, 1, 0], [2, 1, 5, 3, 0, 4]):
        general = [["Value", "Ours", 2050], notes, ["For"], ["Key", "title", "horizon"]]
        found = tomllib.loads(of_columns([columns[index] for index in order], general).text)
        assert found == {"title": "Ours", "horizon": 2050, "variants": STATED}


def test_keys_may_be_full_width_and_years_may_have_a_thousands_mark():
    variants = [["Key", "ｔｆｒ."], ["For", "2,010", "2.020"], ["medium", "1,500", "1.550"]]
    found = tomllib.loads(of_columns(variants, [["Key", "horizon"], ["For"], ["Value", "2,050"]]).text)
    assert found == {"horizon": 2050, "variants": {"medium": STATED["medium"]}}


def test_a_column_that_numbers_the_rows_is_no_variant():
    assert tomllib.loads(of_columns([["No.", 1, 2, 3, 4], *COLUMNS]).text) == {"variants": STATED}


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (["Remarks", 1.7, "To be agreed", "Perhaps as in medium"], "cell A1: the column 'Remarks' has both notes and"),
        (["boom", 1.7, "To be agreed"], r"cell A3 \(variants.boom.tfr.2020\): 'To be agreed' is not allowed"),
        (["boom", "ca. 1.7"], "cell A2 .* is not allowed"),
        (["boom", None, None, "constnat"], "cell A4 .* It should be 'data-led' or 'constant'"),
        (["boom", "#REF!", "See above"], "cell A2: it shows the error"),
        (["high", "To be agreed"], "cell A2 .* is not allowed"),
        ([None, 1.7], "cell A1: the column has figures but no name"),
    ],
)
def test_a_column_that_may_be_a_variant_is_never_passed_over(column, message):
    with pytest.raises(projection.InputError, match=message):
        of_columns([column, *COLUMNS]).parsed()


@pytest.mark.parametrize(
    "columns",
    [[["Value", "Ours"], ["Other", None, 2050]], [["Value", "Ours"], ["Value", None, 2050]], [["Wert", "Ours"]]],
)
def test_a_shared_figure_outside_the_column_value_is_refused(columns):
    with pytest.raises(projection.InputError, match="Put the figures under Value"):
        of_columns(COLUMNS, [["Key", "title", "horizon"], ["For"], *columns])


def test_advice_for_a_workbook_speaks_of_its_rows_and_columns():
    with pytest.raises(projection.InputError, match="Add a column headed medium"):
        of_columns([*COLUMNS[:2], COLUMNS[3]]).parsed()
    with pytest.raises(
        projection.InputError, match=r"sheet General \(couples\): it is missing. Add the rows of couples"
    ):
        of_columns([["Key", "kappa"], ["For"], ["medium", 0.9]]).parsed()
    with pytest.raises(projection.InputError, match=r"cell C3 \(variants.medium.parity \(entry 2\)\): 30 is not"):
        of_columns([["Key", "parity"], ["For", 0, 1, 2], ["medium", 0.2, 30, 0.5]]).parsed()


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ({"trf": {2030: 1.5}}, "Write tfr,"),
        ({"tfrs": {2030: 1.5}}, "Write tfr,"),
        ({"tfr_2030": 1.5}, "Write tfr,"),
        ({"ctrf": 1.5}, "Write ctfr,"),
        ({"tfr": 1.5}, "such as tfr = { 2040 = 1.6 }. For a cohort's fertility, use ctfr"),
        ({"ctfr": {2030: 1.5}}, "For figures by year, use tfr"),
        ({"mean_age_at_marriage": 29}, "Write mean_age_at_first_marriage,"),
        ({"mean_ages": {2030: 31}}, "Write mean_age,"),
        ({"mean_age_at_births": [30]}, "Write mean_age_at_birth,"),
        ({"gamma": 0.2}, "Write never_married,"),
        ({"childlessness": 0.2}, "Write childless,"),
        ({"form": "medium"}, "Write from,"),
        ({"tfr_dif": {2030: 0.1}}, "Write tfr_difference,"),
        ({"ratio": {2030: 0.9}}, "Write tfr_ratio,"),
        ({"horizon": 2070}, "It belongs at the top"),
        ({"xyzzy": 1}, "Use one of never_married"),
        ({"tfr_ratio": {2030: 0.9}}, "Add from"),
        ({"from": "high"}, "it leads back to this variant"),
        ({"from": "upper"}, "there is no variant 'upper'. Choose from medium"),
        ({"rule": "constant", "tfr": {2030: 1.5}}, "both rule and tfr"),
        ({"ctfr": 1.5}, "reference_cohort: it is missing"),
        ({"childless": 0.2, "reference_cohort": 2000}, "does not say how many children"),
    ],
)
def test_a_key_that_is_nearly_right_gets_the_right_hint(keys, hint):
    with pytest.raises(projection.InputError) as refusal:
        validate_assumptions({"variants": {"medium": {"rule": "data-led"}, "high": keys}}, "ours")
    assert hint in str(refusal.value)


@pytest.mark.slow
def test_show_gives_peaks_and_troughs_and_the_workbook_what_was_stated(cli, tmp_path):
    cli.store(made_up.few_rates())
    (file := tmp_path / "a.toml").write_text(
        "variants.medium.tfr = { 2012 = 1.8, 2025 = 1.4, 2040 = 1.5 }\nvariants.flat.rule = 'constant'"
    )
    said = cli("show", cli.run("--assumptions", file)).out
    assert "The TFR of medium has a peak of 1.800 in 2012 and a trough of 1.400 in 2025." in said
    assert "The TFR of flat" not in said
    page = openpyxl.load_workbook(cli("export", 1).out.splitlines()[1])["Assumptions"]
    assert [row[:2] for row in page.values][-2:] == [
        (
            "medium",
            "The total fertility rate is assumed to be 1.80 in 2012, 1.40 in 2025 and 1.50 in 2040. "
            "It then stays there.",
        ),
        ("flat", "The birth rates stay at the level from which the projection starts in 2005."),
    ]
    page = openpyxl.load_workbook(cli("export", 1).out.splitlines()[0])["Assumptions"]
    rows = {row[0]: row[1:3] for row in page.values}
    assert (rows["TFR in 2012"][0], rows["Rule"][1]) == (1.8, "constant")
    assert "These figures are calculated or carried over, and not assumed (medium, flat): CTFR." in rows


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.slow
def test_births_are_marked_as_calculated_unless_they_were_counted(cli, data, edition):
    def births_of_2020():
        run = cli.run("--horizon", 2026, "--edition", edition)
        row = cli.tables(run)["period_indices"].query("year == 2020").iloc[0]
        sdmx = pd.read_csv(cli("export", run, "--format", "sdmx").out.splitlines()[0])
        return (
            round(row.births),
            row.births_status,
            sdmx.query("INDICATOR == 'BIRTHS' and TIME_PERIOD == 2020").OBS_STATUS.iloc[0],
        )

    cli.store(data / "japan/birth-rates.csv")
    cli.store(data / "japan/women-projected.csv", "women")
    assert births_of_2020() == (881_742, "calculated", "E")
    cli.store(data / "hfd/JPNbirthsRR.txt", "births")
    assert births_of_2020() == ((841_153, "observed", "A") if edition == 2 else (881_742, "calculated", "E"))
