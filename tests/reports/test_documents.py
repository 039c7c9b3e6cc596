"""The bulletin, the assumptions paper and the figures, as an office exports and releases them."""

import io
import re
import shutil
import subprocess
import zipfile
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest
from docx.shared import Pt
from openxml_audit import OpenXmlValidator
from PIL import Image

from tests import made_up
from tests.conftest import Cli, unavailable
from tests.model.test_nowcast import months
from tests.service.test_parts_and_months import regions

OFFICE = 'languages = ["en", "ja"]\n[office]\nname = "Bureau"\ncontact = "ask@example.org"\ncolours = ["#004225"]\n'
HOSTILE = '=1+1 <w:p/> & {PAGE} $x$ "q"'
FACTORS = """
horizon = 2060
reference_cohort = 2010
uncertainty = "medium"
couples = { age = [17.5, 22.5, 27.5, 32.5, 37.5, 42.5, 47.5], children = [2.2, 2.2, 2.03, 1.56, 0.7, 0.12, 0] }
[variants.medium]
never_married = 0.31
mean_age_at_first_marriage = 29.6
kappa = %s
delta = 0.94
reason = "The panel said so."
[variants.high]
from = "medium"
tfr_difference = { 2045 = 0.25 }
"""
_NUMBER = re.compile(r"(?<![\w.])[-+−]?\d+(?:,\d{3})*(?:\.\d+)?%?", re.ASCII)


def run_with(cli, text, *options):
    (path := cli.home / "stated.toml").write_text(text, "utf-8")
    return cli.run("--assumptions", path, *options)


def exported(cli, run, *options, form="docx"):
    paths = map(Path, cli("export", run, "--format", form, *options).out.splitlines())
    return {path.name.split(f"-run-{run}-")[-1]: path.read_bytes() for path in paths}


def opened(content):
    return docx.Document(io.BytesIO(content))


def texts(content, style=None):
    return [one.text for one in opened(content).paragraphs if style in (None, one.style.name)]


def header(content):
    return " ".join(one.text for one in opened(content).sections[0].header.paragraphs)


def assert_valid(content, tmp_path):
    (path := tmp_path / "checked.docx").write_bytes(content)
    assert [str(error) for error in OpenXmlValidator().validate(path).errors] == []


@pytest.fixture(scope="module")
def second_round(tmp_path_factory):
    """The four factors and births, after a release that has been scored for four years."""
    cli, land = Cli(tmp_path_factory.mktemp("rounds")), made_up.EASTLAND
    cli.store(land.births.query("year >= 1972"))
    cli.store(land.censuses, "ever-married")
    women = land.births.query("year >= 2012 and order == '1'").assign(women=lambda t: 4e5 + 900 * (t.age - t.year % 99))
    cli.store(women[["year", "age", "women"]], "women")
    cli.release(run_with(cli, FACTORS % 0.9, "--base-year", 2020), "first round")
    cli.set(OFFICE)
    run = run_with(cli, FACTORS % 0.84)
    cli("compare", 1, run, "--out", cli.home / "audit")
    cli("scorecard", "--population", "Land", "--out", cli.home / "audit")
    return cli, run, exported(cli, run)


@pytest.fixture(scope="module")
def with_regions(tmp_path_factory):
    """Regions and a provisional year, with no birth orders, marriages or earlier release."""
    cli = Cli(tmp_path_factory.mktemp("regions"))
    for measure in ("births", "women"):
        cli.store(regions(), measure, "Land", "--split", "region", "--with-whole")
    cli.store(months(change=-0.04), "monthly-births")
    cli.set(OFFICE)
    run = cli.run("--with-parts", "--horizon", 2040)
    return cli, run, exported(cli, run)


@pytest.fixture(params=[pytest.param("second_round", marks=pytest.mark.slow), "with_regions"])
def each_round(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def small(cli):
    cli.store(made_up.few_rates())
    return cli


def passages(content):
    """Each section's sentences, and each table, up to the parts that tell of the method and the sources."""
    found, ends = [""], re.compile("Sources and terms|The method|資料と用語|推計方法|推計の方法")
    for block in opened(content).iter_inner_content():
        if hasattr(block, "rows"):
            found[-1] += " ".join(f" {cell.text} " for row in block.rows for cell in row.cells)
        elif block.style.name.startswith("Heading"):
            if ends.fullmatch(block.text):
                return found
            found.append("")
        elif block.style.name != "Subtitle":
            found[-1] += " " + re.sub(r"^(Table|Figure|表|図) ?\d+", "", block.text)
    raise AssertionError("The last section was not found.")


def unfound(passage, tables, stated):
    """The numbers that no row has, of the years and cohorts that the passage names."""
    numbers = _NUMBER.findall(
        re.sub(r"\b(15|49|50)\b(?![.,]\d|%)|(80|95)%|(?<=\d)-(?=\d)", " ", passage, flags=re.ASCII)
    )
    years = {int(text) for text in numbers if re.fullmatch(r"(19|20)\d\d", text)}
    values = list(stated)
    for table in tables:
        time = next((name for name in ("year", "cohort") if name in table), None)
        rows = table[table[time].isin(years)] if time else table
        values += [value for value in rows.select_dtypes("number").to_numpy().ravel() if np.isfinite(value)]
    return [text for text in numbers if not any(shows(text, value) for value in values) and text not in map(str, years)]


def shows(text, value):
    shown = Decimal(text.replace("−", "-").replace(",", "").rstrip("%"))
    exact = Decimal(f"{value:.11g}") * (100 if text.endswith("%") else 1)
    if exact.quantize(shown, ROUND_HALF_UP) == shown:
        return True
    # Projected numbers of people are rounded to tens, hundreds or thousands.
    return "," in text and any(exact.quantize(Decimal(f"1e{zeros}"), ROUND_HALF_UP) == shown for zeros in (1, 2, 3))


def test_every_number_is_in_the_runs_tables(each_round):
    cli, run, files = each_round
    tables = cli.tables(run)
    tables = [table for name, table in tables.items() if not re.search("asfr|fit|women|schedule|adjust", name)]
    tables += [pd.read_csv(path) for path in cli.home.glob("audit/*.csv")]
    outline = cli("show", run, "--json").json["outline"]
    told = " ".join([str(outline["stated"]), FACTORS % 0.9, *(note["text"] for note in outline["notes"])])
    stated = [float(text) for text in re.findall(r"\d+(?:\.\d+)?", told)]
    stated += [value / 100 for value in stated if value in (15, 100)]
    for name, content in files.items():
        found = passages(content)
        assert sum(len(_NUMBER.findall(passage)) for passage in found) > 100, name
        assert [text for passage in found for text in unfound(passage, tables, stated)] == [], name
    # The search is narrow enough to miss the figures of a slightly different run.
    others = [table.apply(lambda column: column * 1.04 if column.dtype.kind == "f" else column) for table in tables]
    assert sum(len(unfound(passage, others, stated)) for passage in passages(files["bulletin-en.docx"])) > 30


def test_the_table_of_the_tfr_has_each_figure_in_its_place(each_round):
    cli, run, files = each_round
    period = cli.tables(run)["period_indices"].set_index(["variant", "year"])
    (_, *columns), *rows = (
        [cell.text for cell in row.cells] for row in opened(files["bulletin-en.docx"]).tables[0].rows
    )
    assert len(rows) > 1
    for variant, *figures in rows:
        for column, figure in zip(columns, figures, strict=True):
            year, status = column.split()
            assert shows(figure, period.tfr[variant, int(year)])
            assert status == period.status[variant, int(year)]


def test_the_files_are_valid_and_have_real_styles_captions_and_alternatives(each_round, tmp_path):
    for content in each_round[2].values():
        assert_valid(content, tmp_path)
        document = opened(content)
        assert len(texts(content, "Caption")) == len(document.tables) + len(document.inline_shapes)
        assert all(len(shape._inline.docPr.get("descr")) > 60 for shape in document.inline_shapes)
        assert "ask@example.org" in texts(content, "Subtitle")[0]
        assert str(document.styles["Heading 1"].font.color.rgb) == "004225"
        assert re.search("DRAFT|未定稿", header(content))
        assert not re.search(r"nan\b|[{}]|backtest", " ".join(texts(content)))


def test_the_bulletin_leaves_out_what_the_run_has_no_data_for(with_regions):
    assert texts(with_regions[2]["bulletin-en.docx"], "Heading 1") == [
        *("Main points", "The total fertility rate", "Births", "Family size", "Regions and groups"),
        *("How sure this is", "Sources and terms"),
    ]


@pytest.mark.slow
def test_a_second_round_says_what_changed_and_why(second_round):
    bulletin, paper = (second_round[2][f"{kind}-en.docx"] for kind in ("bulletin", "assumptions"))
    assert {"Why family size changes", "What has changed since the last release"} < set(texts(bulletin, "Heading 1"))
    assert any("lower than" in text and "“first round”" in text for text in texts(bulletin, "Finding"))
    assert any(text.startswith("The largest cause is the change of assumptions") for text in texts(bulletin))
    assert "Reason. The panel said so." in texts(paper, "Quote")
    assert "How past rounds fared" in texts(paper, "Heading 1")
    assert "forecast from past birth rates alone" not in " ".join(texts(bulletin))


def test_the_same_run_gives_the_same_bytes(with_regions):
    cli, run, files = with_regions
    assert exported(cli, run, "--language", "ja") == {name: file for name, file in files.items() if "-ja" in name}


@pytest.mark.slow
def test_a_release_seals_its_documents_and_no_document_tells_of_an_embargoed_one(small):
    small.release(first := small.run("--horizon", 2020), "secret", "--embargo", "2099-03-01T09:30")
    sealed = exported(small, first)
    assert all("EMBARGOED until 2099-03-01 09:30" in header(content) for content in sealed.values())
    assert len(sealed) == 2
    small.set(OFFICE)
    assert exported(small, first) == sealed
    small("release", "files", "secret", "--out", out := small.home / "out")
    assert all(name in (out / "manifest.json").read_text() for name in sealed)
    later = exported(small, small.run("--horizon", 2020, "--spread", 0.1))
    assert not any("secret" in text for content in later.values() for text in texts(content))


@pytest.mark.slow
def test_the_last_release_is_the_last_one_published_and_does_not_give_the_forecast_away(cli):
    cli.store(made_up.few_rates(range(2000, 2010)))
    later = run_with(cli, 'uncertainty = "none"\nhorizon = 2030\nvariants.medium.tfr.2020 = 1.9')
    cli.release(cli.run("--base-year", 2007, "--horizon", 2030), "made later")
    bulletin = exported(cli, later)["bulletin-en.docx"]
    assert any("“made later”" in text for text in texts(bulletin, "Finding"))
    causes = [row.cells[0].text for row in opened(bulletin).tables[1].rows[1:]]
    assert causes == ["Last release", "New data and assumptions", "This projection"]


def test_a_change_is_not_told_from_an_exceptional_year(cli):
    rates = made_up.few_rates(range(2000, 2010))
    cli.store(rates.assign(rate=rates.rate.mask(rates.year == 2009, 0.75 * rates.rate)))
    run = run_with(cli, "exceptional_years = [2009]\nhorizon = 2030\nvariants.medium.tfr.2030 = 1.4")
    first, second, *_ = texts(exported(cli, run)["bulletin-en.docx"], "List Bullet")
    assert re.fullmatch("In 2009, .* was 1.20 .* 2009 is taken to be exceptional.*", first)
    assert re.search(r"projected to fall from 1\.[56]\d in 2010 to 1.40 in 2030", second)


def test_users_text_stays_text(cli, tmp_path):
    cli.store(made_up.few_rates(), "birth-rate", HOSTILE)
    cli.set(f"[office]\nname = '{HOSTILE}'")
    stated = f"horizon = 2015\ntitle = '{HOSTILE}'\n[variants.medium]\nrule = 'constant'\nreason = \"a\\u0007b\"\n"
    (path := cli.home / "a.toml").write_text(f"{stated}[variants.'{HOSTILE}']\ntfr.2012 = 1.7\nreason = '{HOSTILE}'")
    paper = exported(cli, cli.run("--assumptions", path, population=HOSTILE))["assumptions-en.docx"]
    assert_valid(paper, tmp_path)
    assert {f"Reason. {HOSTILE}", f"Variant: {HOSTILE}", "Reason. a\ufffdb"} < set(texts(paper))
    fields = re.findall(r'w:instr="([^" ]*)', zipfile.ZipFile(io.BytesIO(paper)).read("word/document.xml").decode())
    assert set(fields) == {"SEQ"}


def test_the_documents_take_the_offices_template(small, tmp_path):
    template = docx.Document()
    template.add_paragraph("Type here")
    template.styles["Heading 1"].font.size = Pt(31)
    template.sections[0].header.paragraphs[0].text = "Our letterhead"
    template.sections[0].different_first_page_header_footer = True
    template.save(small.home / "house.docx")
    small.set('[office]\nword_template = "house.docx"')
    bulletin = exported(small, small.run("--horizon", 2015))["bulletin-en.docx"]
    document = opened(bulletin)
    assert document.styles["Heading 1"].font.size == Pt(31)
    assert re.fullmatch("Our letterhead DRAFT.*", header(bulletin))
    assert "DRAFT" in document.sections[0].first_page_header.paragraphs[-1].text
    assert "Type here" not in texts(bulletin)


@pytest.mark.parametrize(("content", "told"), [(None, "cannot be opened"), (b"text", "not a Word document")])
def test_a_faulty_template_is_named_and_nothing_is_released(small, content, told):
    small("release", "approve", run := small.run("--horizon", 2015), "--user", "approver")
    small.set('[office]\nword_template = "house.dotx"')
    if content:
        (small.home / "house.dotx").write_bytes(content)
    assert re.search(f"house.dotx: .*{told}", small("release", "publish", run, "--name", "one", expect=2).err)
    assert small("release", "list", "--json").json == []


@pytest.mark.slow
def test_each_figure_comes_as_two_images_and_its_data(second_round):
    cli, run, _ = second_round
    files = exported(cli, run, "--language", "en", form="figures")
    names = {name.removesuffix("-en.csv") for name in files if name.endswith(".csv")}
    assert names >= {"tfr", "births", "last-round", "past-rounds", "heat-map", "ctfr"}
    assert len(files) == 3 * len(names)
    for name in names:
        assert Image.open(io.BytesIO(files[f"{name}-en.png"])).width > 1000
        assert b"DRAFT" in files[f"{name}-en.svg"]
        assert b"data-led" not in files[f"{name}-en.svg"].lower()
    drawn = pd.read_csv(io.BytesIO(files["tfr-en.csv"]), index_col=0).loc[2025:, "high"]
    np.testing.assert_allclose(drawn, cli.tables(run)["period"].query("variant == 'high' and year >= 2025").tfr)


@pytest.mark.slow
def test_libreoffice_opens_them_with_the_notice_on_every_page(second_round, tmp_path):
    if not (shutil.which("soffice") and shutil.which("pdftotext")):
        unavailable("LibreOffice and pdftotext are not installed")
    for name, content in second_round[2].items():
        (tmp_path / name).write_bytes(content)
    command = [
        "soffice",
        f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}",
        "--headless",
        "--convert-to",
        "pdf",
    ]
    subprocess.run([*command, *second_round[2]], cwd=tmp_path, check=True, capture_output=True, timeout=180)
    assert len(list(tmp_path.glob("*.pdf"))) == 4
    for kind, counts in (("bulletin", (3, 4, 5)), ("assumptions", (5, 6, 7))):
        text = subprocess.check_output(["pdftotext", tmp_path / f"{kind}-en.pdf", "-"], text=True)
        pages = text.split("\f")[:-1]
        assert len(pages) in counts
        assert all("DRAFT. These figures have not been released." in page for page in pages)
