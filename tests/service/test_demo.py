"""The demo, built as a wheel and run from elsewhere, and the workbook that it writes."""

import os
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from projection.commit import checked_out_commit
from projection.service.example import figures
from tests.conftest import ROOT, Cli


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    script = "import projection.cli as c; assert 'site' in c.__file__.split(__import__('os').sep); c.main()"
    environment = os.environ | {"PYTHONPATH": str(folder / "site")}
    done = subprocess.run(
        [sys.executable, "-c", script, "demo"], cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    return done.stdout, folder / "projection-demo"


@pytest.fixture(scope="module")
def book(demo):
    return openpyxl.load_workbook(next(demo[1].rglob("*analysis-en.xlsx")))


def table_of(page):
    (table,) = page.tables.values()
    header, *rows = ([cell.value for cell in row] for row in page[table.ref])
    return pd.DataFrame(rows, columns=header)


@pytest.mark.slow
def test_the_demo_says_everywhere_that_its_rates_are_rebuilt(demo, book):
    output, home = demo
    texts = [output, Cli(home)("runs").out, Cli(home)("versions").out]
    texts += [(home / "outputs/run-1" / name).read_text("utf-8") for name in ("notes.csv", "provenance.csv")]
    texts += [" ".join(str(cell.value) for (cell,) in page["A1:A9"]) for page in book]
    assert all("rebuilt, not observed" in text for text in texts)


@pytest.mark.slow
def test_the_demo_gives_back_iwasawa_and_kaneko_table_1(book):
    medium = table_of(book["Cohort indices"]).query("Variant == 'medium'").set_index("Index")
    found = medium[list(map(str, figures.COHORTS))]
    published = [1.96, 1.81, 1.61, 1.39, 1.28, 1.23, 1.21, 1.20]
    np.testing.assert_allclose(found.loc["CTFR"].astype(float), published, atol=0.04)
    np.testing.assert_allclose(found.loc["Never married at 50 (γ)"].astype(float), figures.NEVER_MARRIED, atol=0.02)
    assert table_of(book["TFR"]).set_index("Year").medium[2030] == pytest.approx(1.20, abs=0.005)
    change = table_of(book["Decomposition"]).query("Variant == 'medium' and Cohort == 1990").iloc[0]
    marriage = change["CTFR if only marriage had changed"] - change["CTFR if nothing had changed"]
    assert 0.70 <= marriage / change["Change"] <= 0.75


@pytest.mark.slow
def test_the_workbook_holds_the_exported_rates_and_a_chart(demo, book):
    asfr = pd.read_csv(demo[1] / "outputs/run-1/asfr.csv")
    wide = asfr.pivot(index=["variant", "order", "year"], columns="age", values="rate")
    rates = table_of(book["Rates"]).set_index(["Variant", "Birth order", "Year"]).filter(like="Age")
    np.testing.assert_allclose(rates.loc[wide.index], wide, atol=1e-10)
    lines = book["Charts"]._charts[0]._charts[-1]
    assert {series.tx.v for series in lines.series} >= {"observed", "medium", "high", "low"}


def test_help_imports_nothing_heavy():
    script = "import sys, projection.cli; print({'pandas', 'numpy', 'pydantic', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.slow
def test_a_wheel_knows_the_commit_that_it_was_built_from(demo):
    assert Cli(demo[1])("runs", "--json").json[0]["software"].get("commit") == checked_out_commit(ROOT)
