import io

import numpy as np
import pandas as pd
import pytest

import projection
from projection.model.inputs import Inputs, model_inputs
from projection.readers.assumptions.files import parse_assumptions
from projection.readers.observations import read_file
from schemas.data.reading import ReadOptions
from tests import made_up

CLEAN = made_up.birth_rates(range(2000, 2003))
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")


def read(content, measure="birth-rate", **options):
    content = content.encode() if isinstance(content, str) else content
    return read_file(content, "births.csv", ReadOptions(measure=measure, **options)).series


def problems(content, measure="birth-rate", **options):
    with pytest.raises(projection.InputError) as refusal:
        read(content, measure, **options)
    return [str(problem) for problem in refusal.value.problems]


@pytest.fixture
def hfd_file(data_or_none):
    """Gives the content of a file of the Human Fertility Database, by its name."""
    if data_or_none is None:
        return lambda name: made_up.hfd_file(name).encode()
    return lambda name: (data_or_none / f"hfd/{name}.txt").read_bytes()


def hfd(content):
    return pd.read_csv(io.BytesIO(content), sep=r"\s+", skiprows=2, na_values=".", dtype={"Age": str})


@pytest.mark.parametrize(
    ("file", "measure", "column", "order"),
    [
        ("JPNasfrRR", "birth-rate", "ASFR", "all"),
        ("USAasfrRR", "birth-rate", "ASFR", "all"),
        ("SWEasfrRRbo", "birth-rate", "ASFR5p", "5+"),
        ("KORasfrRRbo", "birth-rate", "ASFR1", "1"),
        ("KORasfrVHbo", "birth-rate", "ASFR2", "2"),
        ("JPNbirthsRR", "births", "Total", "all"),
        ("JPNbirthsTR", "births", "Total", "all"),
        ("USAbirthsRR", "births", "Total", "all"),
        ("USAbirthsRRbo", "births", "B3", "3"),
        ("JPNexposRR", "women", "Exposure", "all"),
        ("JPNexposTR", "women", "Exposure", "all"),
        ("SWEexposRR", "women", "Exposure", "all"),
    ],
)
def test_hfd_cells_match_pandas(hfd_file, file, measure, column, order):
    values, table = read(hfd_file(file), measure).values, hfd(hfd_file(file)).dropna(subset=column)
    table["age"] = table.Age.str.rstrip("+-").astype(int)
    cells = table.groupby([table.columns[0], "age"])[column].sum()
    inner = {(time, age, order): value for (time, age), value in cells.items() if 15 < age < 49}
    assert len(inner) > 700
    assert {cell: values[cell] for cell in inner} == pytest.approx(inner)
    if measure != "women":
        total = sum(value for cell, value in values.items() if cell.order == order)
        assert total == pytest.approx(cells.sum(), rel=1e-9)


@pytest.mark.parametrize("shape", ["RR", "TR"])
def test_counts_and_women_give_the_hfd_rates(hfd_file, shape):
    births, women = (
        read(hfd_file(f"JPN{name}{shape}"), measure) for name, measure in (("births", "births"), ("expos", "women"))
    )
    surface = model_inputs(Inputs(births, women=women), 2015).births
    published = hfd(hfd_file("JPNasfrRR")).groupby("Year").ASFR.sum()
    # Births after 49 are divided by the women aged 49, which shows only in the 1940s.
    np.testing.assert_allclose(surface.tfr, published.loc[:2015], atol=1e-3)


def test_cohort_rates_give_the_period_rates_without_looking_ahead(hfd_file):
    by_cohort = read(hfd_file("KORasfrVHbo"))
    surface = model_inputs(Inputs(by_cohort), None).births
    published = hfd(hfd_file("KORasfrRRbo")).groupby("Year").ASFR.sum()
    assert surface.years.tolist() == published.index.tolist()
    assert np.abs(surface.tfr - published).median() < 0.015
    assert surface.tfr[-1] == pytest.approx(published[2023], abs=0.015)
    later = {cell: value * (1 + (cell.time + cell.age >= 2015)) for cell, value in by_cohort.values.items()}
    before, after = (
        model_inputs(Inputs(type(by_cohort)(by_cohort.measure, by_cohort.axis, values)), 2015).births
        for values in (by_cohort.values, later)
    )
    np.testing.assert_array_equal(before.rates, after.rates)


def test_a_country_column_needs_a_choice(data_or_none):
    if data_or_none:
        content = (data_or_none / "revisions/asfrRR-2014.txt").read_bytes()
    else:
        tables = {code: hfd(made_up.hfd_file(f"{code}asfrRR").encode()) for code in ("JPN", "SWE")}
        rows = pd.concat(tables, names=["Code"]).reset_index("Code").to_string(index=False)
        content = f"Period fertility rates\nLast modified: 01/01/2025\n{rows}\n".encode()
    assert "several values of Code: JPN, SWE. Choose with --select Code=VALUE" in problems(content)[0]
    assert "from Code: JPN, SWE" in problems(content, select=["NOR"])[0]
    sweden = hfd(content).query("Code == 'SWE' and Year == 2000 and Age == '30'")
    for choice in ("SWE", "code=swe"):
        assert read(content, select=[choice]).values[2000, 30, "all"] == sweden.ASFR.item()


def test_all_problems_are_listed_with_their_rows():
    table = (
        CLEAN.astype({"rate": object}).query("year != 2001 and not (year == 2002 and age == 40)").reset_index(drop=True)
    )
    table.loc[3, "rate"], table.loc[4, "rate"], table.loc[5, "rate"] = -0.01, "O.5", 31.0
    table.loc[len(table)] = table.loc[16]
    assert problems(table.to_csv(index=False)) == [
        "births.csv, row 5: the value '-0.01' is negative. Give a number that is zero or more.",
        "births.csv, row 6: the value 'O.5' is not valid. Give a number that is zero or more.",
        "births.csv, row 209: age 31 appears twice for 2000, order 1 (first in row 18). Keep one of the two rows.",
        "births.csv, row 7: 31 per woman is too high. "
        "Check this value; it must be per woman, or per the number given with --per.",
        "births.csv: year 2001 is missing. Add it, or pick unbroken years with --years.",
        "births.csv: age 40 is missing for year 2002. "
        "Give every age from 15 to 49, or leave years out with --years, or add --missing-as-zero if there were none.",
    ]


def test_rates_per_thousand_are_not_taken_as_per_woman():
    per_thousand = CLEAN.assign(rate=CLEAN.rate * 1000).to_csv(index=False)
    (problem,) = problems(per_thousand)
    assert "add --per 1000" in problem
    assert read(per_thousand, per=1000).values == pytest.approx(read(TEXT).values)
    assert "really are per 1000" in problems(TEXT, per=1000)[0]


@pytest.mark.parametrize(
    ("content", "measure", "message"),
    [
        ("", "birth-rate", "it is empty"),
        ("a,b\n1,2", "birth-rate", "no header row"),
        ("year,age,rate\n", "birth-rate", "it has no values"),
        (TEXT, "women", "'rate' does not hold the measure women"),
        (TEXT, "first-marriage-rate", "has no birth order"),
        (TEXT.replace("3+", "3"), "birth-rate", "an open last order"),
        (TEXT.replace("3+", "4+"), "birth-rate", "the orders are 1, 2, 4+"),
        (TEXT.replace("2000,30,1,", "2000,30,1,0,"), "birth-rate", "row 17: it has 5 fields"),
        (TEXT + "2000,30,all,0.5\n", "birth-rate", "but the total is 0.5"),
        ("year,age,ever_married\n2000,30,65\n2000,31,70", "ever-married", "--per 100."),
        ("year,age,cohort,births\n2000,30,1970,5\n2000,30,1969,5\n2000,31,1969,5", "births", "1 of its two triangles"),
        ("year;age;women\n2000;30;1.234", "women", "--decimal"),
    ],
)
def test_bad_files_are_refused_with_the_reason(content, measure, message):
    assert message in "\n".join(problems(content, measure))


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace(",", "\t").encode("utf-16-le"),
        ("Fécondité, par âge\n\n" + TEXT + "\nSource: INSEE").encode("cp1252"),
        TEXT.replace(",", ";").replace(".", ","),
        TEXT.replace("\n", ",\r\n"),
        TEXT.upper().replace(",", " , "),
    ],
    ids=range(7),
)
def test_a_file_saved_another_way_reads_the_same(content):
    assert read(content) == read(TEXT)


def test_check_prints_what_import_can_read_and_stores_nothing(cli, hfd_file, tmp_path):
    (tmp_path / "rates.txt").write_bytes(hfd_file("KORasfrRRbo"))
    outcome = cli("check", tmp_path / "rates.txt", "--measure", "birth-rate")
    assert outcome.out.startswith("year,age,order,value\n")
    assert "Added younger and older ages to ages 15 and 49" in outcome.err
    assert read(outcome.out) == read(hfd_file("KORasfrRRbo"))
    assert not cli.home.exists()


def test_a_dataframe_is_validated_like_a_file():
    with pytest.raises(projection.InputError, match=r"birth_rates, row 0: the value '-1' is negative"):
        projection.project(CLEAN.assign(rate=CLEAN.rate.mask(CLEAN.index == 0, -1)))
    with pytest.raises(projection.InputError, match="at least 5 years"):
        projection.project(CLEAN)
    with pytest.raises(projection.InputError, match="method: 'x' is not allowed"):
        projection.project(CLEAN, method="x")


def test_assumption_faults_are_listed_by_key():
    text = """
        reference_cohort = 2010
        horizont = 2070
        couples = { age = [20, 30], children = [2.0] }
        [variants.medium]
        never_married = 24
        kapa = 0.9
        parity = [0.5, 0.2, 0.1]
    """
    with pytest.raises(projection.InputError) as refusal:
        parse_assumptions(text, "a.toml")
    assert sorted(str(refusal.value).split("\n")) == [
        "a.toml, key couples: there are 2 ages but 1 figures for children. Give one per age.",
        "a.toml, key horizont: it is unknown. Write horizon, or remove it.",
        "a.toml, key variants.medium.kapa: it is unknown. Write kappa, or remove it.",
        "a.toml, key variants.medium.never_married: 24 is not allowed. "
        "It should be less than or equal to 0.95 (a share, not a percentage).",
        "a.toml, key variants.medium.parity: the shares sum to 0.800. "
        "Give the shares with 0, 1, 2, ... children, summing to 1.",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[variants.high]\nctfr = 2", "no medium variant"),
        ("[variants.medium]\nkappa = 1\nchildren_per_couple = 2", "exactly one of kappa and children_per_couple"),
        ("[variants.medium]\nkappa = 1", "couples: it is missing"),
        ("[variants.medium]\never_divorced = 0.3", r"Add \[ratios\]"),
        ("[variants.medium]\nctfr = 1\nkappa = 1", "both ctfr and kappa"),
        ("[variants.medium]\nctfr = nan", "nan is not allowed"),
        ("[variants.medium]\nctfr = true", "True is not allowed"),
        ("[variants.medium]\nctfr = 1,5", "not valid TOML.*line 3"),
    ],
)
def test_bad_assumptions_are_refused_with_the_reason(text, message):
    with pytest.raises(projection.InputError, match=message):
        parse_assumptions("reference_cohort = 2010\n" + text, "a.toml")


def test_a_good_year_whose_rates_are_suppressed_is_not_blamed_for_another_fault():
    groups = ["Births", *(f"{age}-{age + 4}" for age in range(15, 50, 5))]
    rates = ["15.5", "52.0", "100.1", "120.7", "70.2", "15.3", "1.0"]
    rows = [
        ["", *(year for year in ("2012", "2013", "2014") for _ in groups)],
        ["Area", *groups * 3],
        ["Land", "3095", *["np"] * 7, "3080", *rates, "2997", *rates],
    ]
    text = "\n".join(map(",".join, rows))
    (problem,) = problems(text)
    assert "--per 1000" in problem
    assert {cell.time for cell in read(text, per=1000).values} == {2013, 2014}
