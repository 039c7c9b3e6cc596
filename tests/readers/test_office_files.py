"""Files as offices publish them, against cells read by other means."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from projection.readers.observations import read_frame
from schemas.measures import Measure
from tests.readers.layouts import saved
from tests.reports.test_workbooks import tables_of


@pytest.fixture
def check(cli, data):
    def run(file, measure, *options, expect=0):
        outcome = cli("check", data / "offices" / file, "--measure", measure, *options, expect=expect)
        return outcome.err if expect else outcome.table.set_index(list(outcome.table)[:2]).value

    return run


def in_groups(values, width=5):
    table = values.reset_index()
    return table.groupby([table.columns[0], table.age // width * width]).value.sum()


@pytest.mark.slow
def test_eurostat_tsv(check, data):
    raw = pd.read_csv(data / "offices/eurostat_demo_frate.tsv", sep="\t", index_col=0).filter(regex=",SE$", axis=0)
    raw = (
        raw.rename(index=lambda key: key.split(",")[2], columns=int)
        .loc[:, 1968:]
        .map(lambda text: float(text.split()[0]))
    )
    found = check("eurostat_demo_frate.tsv", "birth-rate", "--select", "geo=SE").unstack(0)
    np.testing.assert_array_equal(found.loc[16:48], raw.loc[[f"Y{age}" for age in range(16, 49)]])
    np.testing.assert_allclose(found.sum(), raw.loc["TOTAL"], atol=1e-4)
    assert "several values of geo: AD, AL" in check("eurostat_demo_frate.tsv", "birth-rate", expect=2)


def test_eurostat_sdmx_spreads_unknown_ages(check, data):
    raw = pd.read_csv(data / "offices/eurostat_demo_fordagec_sdmx.csv").query("geo == 'PT'")
    raw = raw.pivot(index="age", columns="TIME_PERIOD", values="OBS_VALUE").fillna(0)
    assert raw.loc["UNK"].max() > 0
    known = raw.filter(like="Y", axis=0)
    found = check("eurostat_demo_fordagec_sdmx.csv", "births", "--select", "Portugal").unstack(0)
    np.testing.assert_allclose(found, known * (1 + raw.loc["UNK"] / known.sum()))


@pytest.mark.parametrize(
    ("file", "measure"),
    [
        ("eurostat_demo_nsinrt_databrowser.xlsx", "first-marriage-rate"),
        ("kosis_marriages_cp949.csv", "first-marriages"),
    ],
)
def test_tables_without_ages_are_refused_for_that(cli, data_or_none, tmp_path, file, measure):
    if data_or_none is None:
        rows = [["시군구별", *range(2000, 2020)]]
        rows += [
            [area, *range(first, first + 2000, 100)] for area, first in (("전국", 300_000), ("서울특별시", 70_000))
        ]
        (tmp_path / file).write_bytes(saved(rows, "xlsx" if file.endswith("xlsx") else "semicolon", "ko"))
    folder = data_or_none / "offices" if data_or_none else tmp_path
    assert "no age detail" in cli("check", folder / file, "--measure", measure, expect=2).err


@pytest.mark.slow
def test_ons_sheet(check, data):
    file = "ons_marriagesworkbook2020.xlsx"
    raw = pd.read_excel(data / "offices" / file, sheet_name="14b", header=5, index_col=0, engine="openpyxl")
    found = check(file, "ever-married", "--sheet", "14b", "--per", 1000).unstack()
    np.testing.assert_allclose(found, raw / 1000)
    assert (found.index.name, found.columns[0], found.columns[-1]) == ("cohort", 17, 50)
    assert "14a, 14b" in check(file, "ever-married", expect=2)


def test_ipss_files(check, data):
    rates = pd.read_csv(data / "offices/ipss2023_asfr_medium.csv", encoding="cp932", header=1, index_col=0)
    np.testing.assert_array_equal(check("ipss2023_asfr_medium.csv", "birth-rate").unstack(0), rates.dropna(axis=1))
    women = pd.read_csv(data / "offices/ipss2023_female_population_single_age.csv", encoding="cp932", index_col=0)
    found = check("ipss2023_female_population_single_age.csv", "women").unstack()
    np.testing.assert_array_equal(found, women.loc[:, "15":"49"])


@pytest.mark.slow
def test_japanese_census_groups_keep_their_totals(check, data):
    raw = pd.read_csv(data / "offices/estat_census_c03_sjis.csv", encoding="cp932").query("都道府県名 == '沖縄県'")
    raw = raw.set_index(["西暦（年）", "年齢5歳階級"])["人口（女）"]
    found = check("estat_census_c03_sjis.csv", "women", "--select", "沖縄県", "--select", "女")
    for (year, first), total in in_groups(found.drop(1945)).items():
        assert total == pytest.approx(float(raw[year, f"{first}～{first + 4}歳"]))
    assert found[1945].loc[21:25].sum() == pytest.approx(float(raw[1945, "21～25歳"]))


def test_kosis_groups_per_thousand(check, data):
    raw = pd.read_csv(data / "offices/kosis_tfr_asfr_by_province.csv", header=[0, 1], index_col=0).loc["전국"]
    raw = raw.to_numpy(float).reshape(-1, 8)
    found = check("kosis_tfr_asfr_by_province.csv", "birth-rate", "--select", "전국", "--per", 1000)
    np.testing.assert_allclose(in_groups(found).unstack(), raw[:, 1:] * 5 / 1000)
    np.testing.assert_allclose(found.groupby("year").sum(), raw[:, 0], atol=0.025)


def test_ine_pc_axis_needs_its_year(check, data):
    choices = ("--select", "Total", "--select", "sexo=Esposas", "--select", "Solteros/as")
    assert "Add --year" in check("ine_spain_marriages_14001.px", "first-marriages", *choices, expect=2)
    lines = (data / "offices/ine_spain_marriages_14001.px").read_text("latin-1").split("DATA=\n")[1].split("\n")
    total, *by_age = (float(re.sub(r'"\.\."', "0", line.rstrip(";").split()[5])) for line in lines[:48])
    found = check("ine_spain_marriages_14001.px", "first-marriages", *choices, "--year", 2018)[2018]
    assert (found.loc[16:48].tolist(), found.sum()) == (by_age[2:35], total)


@pytest.mark.slow
def test_sweden_and_korea_run_to_a_workbook_that_flags_graduation(cli, data):
    cli.store(data / "offices/eurostat_demo_frate.tsv", "birth-rate", "Sweden", "--select", "geo=SE")
    cli.store(data / "offices/kosis_tfr_asfr_by_province.csv", "birth-rate", "Korea", "--select", "전국", "--per", 1000)
    for name, tfr in (("Sweden", 1.453), ("Korea", 0.746)):
        book = openpyxl.load_workbook(cli("export", cli.run("--horizon", 2035, population=name)).out.splitlines()[1])
        assert tables_of(book)["summary"].iloc[0, 1] == pytest.approx(tfr, abs=1e-3)
        for sheet in ("Cover", "Rates"):
            assert any("age groups" in str(cell.value) for (cell,) in book[sheet]["A1:A16"]) == (name == "Korea")


@pytest.mark.slow
def test_every_region_of_a_file_is_imported_at_once_or_none(cli, data):
    options = ("birth-rate", "Korea", "--per", 1000, "--years", "2015-", "--split", "시도별", "--json")
    found = cli.store(data / "offices/kosis_tfr_asfr_by_province.csv", *options).json
    assert (len(found), found[1]["population"]) == (18, "Korea/서울특별시")
    error = cli.store(
        data / "offices/eurostat_demo_fordagec_sdmx.csv", "births", "Europe", "--split", "geo", expect=2
    ).err
    assert "(Europe/AL): year 2015" in error
    assert len(cli("versions", "--json").json) == 18


@pytest.mark.parametrize("method", ["pooled", "kaneko"])
@pytest.mark.slow
def test_the_ons_cohorts_are_fitted_without_their_part_year(cli, data, method):
    cli.store(data / "offices/ons_marriagesworkbook2020.xlsx", "ever-married", "Land", "--sheet", "14b", "--per", 1000)
    cli.store(data / "hfd/USAasfrRR.txt")  # A run needs some births.
    tables = cli.tables(cli.run("--method", method, "--horizon", 2030))
    raw = pd.read_excel(
        data / "offices/ons_marriagesworkbook2020.xlsx", sheet_name="14b", header=5, index_col=0, engine="openpyxl"
    )
    gamma = tables["cohort"].query("variant == 'medium'").set_index("cohort").gamma
    np.testing.assert_allclose(gamma.loc[1920:1970], 1 - raw.iloc[:, -1].loc[1920:1970] / 1000, atol=0.03)
    assert "birthdays in 2021" in tables["notes"].set_index("code").text["part-year"]


def test_japans_rates_survive_five_year_groups(japan_like):
    first = japan_like.births.age // 5 * 5
    grouped = japan_like.births.assign(age=first.astype(str) + "-" + (first + 4).astype(str))
    series = read_frame(grouped.groupby(["year", "age", "order"]).rate.mean().to_frame(), "rates", Measure.BIRTH_RATE)
    again = pd.DataFrame([(*cell, rate) for cell, rate in series.values.items()], columns=list(japan_like.births))
    before, after = (table.groupby(["year", "age"]).rate.sum().unstack() for table in (japan_like.births, again))
    np.testing.assert_allclose(after.sum(axis=1), before.sum(axis=1), rtol=1e-12)
    np.testing.assert_allclose(*(rates @ rates.columns / rates.sum(axis=1) for rates in (after, before)), atol=0.1)
    assert np.abs(after - before).to_numpy().sum() / before.to_numpy().sum() < 0.04
    assert series.graduated == set(range(1968, 2025))
