"""The commands of docs/marriage.md, as written."""

import hashlib
import re
import shlex
import shutil

import openpyxl
import pandas as pd
import pytest

from projection import InputError, marriage
from projection.readers.formats.toml_files import parse_toml
from schemas.assumptions import Couples
from tests import made_up
from tests.conftest import ROOT
from tests.marriage import simulated

PAGE = (ROOT / "docs/marriage.md").read_text("utf-8")
COMMANDS = {line.split()[2]: shlex.split(line)[1:] for line in re.findall(r"(?m)^projection marriage .*", PAGE)}


@pytest.fixture(autouse=True)
def _beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", sorted(set(marriage.__all__) - {"Analysis"}))
@pytest.mark.slow
def test_each_method_s_command_runs_and_its_workbook_holds_its_tables(cli, tmp_path, name):
    result = cli(*COMMANDS[name], "--out", "results", "--json", "--language", "ja" if name < "f" else "en").json
    (path,) = tmp_path.glob("results/*.xlsx")
    tables = [rows for key, rows in result.items() if key != "remarks"]
    for page, rows in zip(openpyxl.load_workbook(path).worksheets[-len(tables) :], tables, strict=True):
        *_, last = page.values
        numbers = [(cell, value) for cell, value in zip(last, rows[-1].values(), strict=False) if type(value) is float]
        assert [cell for cell, _ in numbers] == pytest.approx([value for _, value in numbers], rel=1e-6, abs=1e-10)
    if name == "fertility":
        curve = Couples(**parse_toml((tmp_path / "results/couples.toml").read_text("utf-8"), "")["couples"])
        assert curve.children == pytest.approx([row["children"] for row in result["couples"]], abs=0.0005)


def test_the_python_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1])
    assert "area[T.urban]" in capsys.readouterr().out


@pytest.mark.slow
def test_derived_rates_are_stored_with_their_origin_and_feed_a_run(cli, tmp_path):
    cli(*COMMANDS["progression"], "--population", "Land", "--chart", "chart.svg")
    assert "Multiplicative" in (tmp_path / "chart.svg").read_text("utf-8")
    assert "Nothing new" in cli(*COMMANDS["progression"], "--population", "Land").err
    assert "--per-woman or --per-single-woman" in cli(*COMMANDS["progression"][:-1], expect=2).err
    digest = hashlib.sha256((tmp_path / "examples/made-up-rates.csv").read_bytes()).hexdigest()
    cli.store(made_up.few_rates(range(1984, 1990)))
    tables = cli.tables(cli.run("--horizon", 1995))
    assert f"marriage progression, with rates = made-up-rates.csv (SHA-256 {digest})" in " ".join(tables["notes"].text)
    assert tables["cohort"].gamma.iloc[0] == pytest.approx(0.07, abs=0.015)
    for name in ("registration", "inverse"):
        assert "Stored as" in cli(*COMMANDS[name], "--population", name).err


def test_a_category_named_like_a_formula_stays_text(cli, tmp_path):
    simulated.competing(0, 400).replace({"arranged": "=1+1", "urban": "@city"}).to_csv("s.csv", index=False)
    printed = cli("marriage", "regress", "s.csv", "--formula", "area", "--by-type", "type", "--level", 1, "--out", ".")
    assert re.search(r"area\[@city\] +0.000 +#", printed.out)
    cells = [cell for page in openpyxl.load_workbook("regress-en.xlsx") for row in page.rows for cell in row]
    assert not any(cell.data_type == "f" for cell in cells)
    assert "model 1: =1+1" in set(pd.read_csv("regress-models.csv").model)


def test_python_names_arguments_where_a_command_names_flags(cli):
    with pytest.raises(InputError, match=r"^frequencies: no column of weights is named\. Name it with weights\.$"):
        marriage.regress("s.csv", frequencies=True)
    refused = cli("marriage", "regress", "s.csv", "--frequencies", expect=2).err
    assert refused == "--frequencies: no column of weights is named. Name it with --weights.\n"
    pd.DataFrame({"years": [20, 25], "wed": [1, 0]}).to_csv("s.csv", index=False)
    with pytest.raises(InputError, match="point to them with age, event or interview"):
        marriage.regress("s.csv")
    assert "with --age, --event or --interview" in cli("marriage", "regress", "s.csv", expect=2).err


@pytest.mark.parametrize(("language", "warning"), [("en", "Warning: no woman is single"), ("ja", "警告：未婚の女性")])
def test_a_workbook_has_the_remarks_in_its_own_language(cli, monkeypatch, language, warning):
    monkeypatch.setenv("PROJECTION_LANGUAGE", "ja")
    simulated.competing(0, 400).query("married == 1").to_csv("s.csv", index=False)
    printed = cli("marriage", "regress", "s.csv", "--level", 1, "--out", ".", "--language", language, "--json")
    assert "警告：未婚の女性" in printed.err
    assert printed.json["remarks"][0].startswith("Warning: no woman is single")
    for page in openpyxl.load_workbook(f"regress-{language}.xlsx"):
        assert any(str(row[0]).startswith(warning) for row in page.values), page.title


def test_stored_remarks_are_english_whatever_the_user_s_language(cli, monkeypatch):
    monkeypatch.setenv("PROJECTION_LANGUAGE", "ja")
    assert "それより長い遅れも含みます" in cli(*COMMANDS["registration"], "--population", "Land").err
    assert "stands for all longer ones" in cli("versions", "--json").out
