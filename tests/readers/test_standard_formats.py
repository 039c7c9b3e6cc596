"""SDMX, PC-Axis and JSON-stat say things of their values that must be heeded."""

import json

import pytest

import projection
from projection.readers.observations import read_file
from schemas.data.reading import ReadOptions
from tests import made_up
from tests.readers.layouts import AGES
from tests.readers.test_reading import problems

BIRTHS = {age: 1000 - 3 * (age - 32) ** 2 for age in AGES}


def reading(content, measure, **options):
    return read_file(content.encode(), "file", ReadOptions(measure=measure, **options))


def by_age(found, year=2020):
    return {cell.age: value for cell, value in found.series.values.items() if cell.time == year}


def sdmx(rows, attribute="OBS_STATUS"):
    """Rows of the action, age, year, value and attribute."""
    lines = (f"dataflow,XX:BIRTHS(1.0),{','.join(map(str, row))}" for row in rows)
    return "\n".join([f"STRUCTURE,STRUCTURE_ID,ACTION,AGE,TIME_PERIOD,OBS_VALUE,{attribute}", *lines])


def year(time, attribute="A", action="I"):
    return [(action, f"Y{age}", time, births, attribute) for age, births in BIRTHS.items()]


def pc_axis(labels, values, *keywords):
    head = ['CHARSET="ANSI"', 'CODEPAGE="utf-8"', 'TITLE="Births"', 'STUB="age"', 'HEADING="year"', *keywords]
    head += ['VALUES("age")=' + ",".join(f'"{label}"' for label in labels), 'VALUES("year")="2020"']
    return ";\n".join([*head, "DATA=\n" + " ".join(map(str, values)), ""])


def test_a_deletion_is_never_data():
    (problem, *_) = problems(sdmx([*year(2019), ("D", "Y30", 2020, 0, ""), ("D", "Y31", 2020, "", "")]), "births")
    assert "deletes figures (ACTION D) in row 37-38" in problem


def test_forecasts_of_births_are_left_out_but_those_of_women_are_kept():
    content = sdmx([*year(2019), *year(2020, "F")])
    found = reading(content, "births")
    assert found.series.times == [2019]
    assert "Left out 35 values of 2020, which the file marks as forecasts." in found.remarks
    assert reading(content, "women").series.times == [2019, 2020]


def test_our_own_sdmx_export_gives_back_the_observed_years_alone(cli):
    cli.store(made_up.few_rates())
    paths = cli("export", cli.run("--horizon", 2008), "--format", "sdmx").out.splitlines()
    rates = next(path for path in paths if path.endswith("sdmx-period.csv"))
    assert projection.read(rates, "birth-rate", select="medium").year.max() == 2005


@pytest.mark.parametrize("options", [{}, {"times": 1000}])
def test_the_unit_multiplier_is_a_power_of_ten_row_by_row(options):
    rows = [("I", f"Y{age}", 2020, *((500, 2) if age % 2 else (50, 3))) for age in AGES]
    assert set(by_age(reading(sdmx(rows, "UNIT_MULT"), "women", **options)).values()) == {50_000}


def test_unknown_ages_are_spread_and_totals_are_not_counted():
    total = sum(BIRTHS.values())
    found = reading(sdmx([*year(2020), ("I", "_U", 2020, 1200, "A"), ("I", "_T", 2020, total + 1200, "A")]), "births")
    assert by_age(found) == pytest.approx({age: births * (1 + 1200 / total) for age, births in BIRTHS.items()})


def test_age_groups_in_sdmx_codes():
    rates = dict(zip(AGES[::5], (0.005, 0.04, 0.1, 0.11, 0.05, 0.01, 0.001), strict=True))
    found = by_age(reading(sdmx([("I", f"Y{a}T{a + 4}", 2020, rate, "A") for a, rate in rates.items()]), "birth-rate"))
    assert {first: sum(found[first + n] for n in range(5)) / 5 for first in rates} == pytest.approx(rates)


@pytest.mark.parametrize(("value", "status"), [("#N/A", ""), ("NaN", "M"), (0, "O"), ("", "L")])
def test_a_year_that_is_not_available_is_missing(value, status):
    rows = [*year(2019), *(("I", f"Y{age}", 2020, value, status) for age in AGES)]
    assert reading(sdmx(rows), "births").series.times == [2019]


@pytest.mark.parametrize("code", ["0", "99999", "15"])
def test_a_pc_axis_total_is_known_by_elimination_whatever_its_code(code):
    codes = 'CODES("age")=' + ",".join(f'"{text}"' for text in (code, *(f"a{age}" for age in AGES)))
    content = pc_axis(["Kaikki", *AGES], [sum(BIRTHS.values()), *BIRTHS.values()], codes, 'ELIMINATION("age")="Kaikki"')
    assert by_age(reading(content, "births")) == BIRTHS


def test_a_pc_axis_unit_is_found_per_content():
    head = ['STUB="age"', 'HEADING="contents","year"', 'CONTVARIABLE="contents"', 'UNITS="persons"']
    head += ['VALUES("age")=' + ",".join(f'"{age}"' for age in AGES), 'VALUES("contents")="Stock","Change"']
    head += ['VALUES("year")="2020"', 'UNITS("Stock")="thousands"', 'UNITS("Change")="persons"']
    content = ";\n".join(['CHARSET="ANSI"', *head, "DATA=\n" + "50.4 12 " * len(AGES), ""])
    assert "--times 1000" in problems(content, "women", select=["Stock"])[0]
    assert set(by_age(reading(content, "women", select=["Stock"], times=1000)).values()) == {50_400}


def test_a_files_notes_are_shown_stored_and_heeded(cli, tmp_path):
    notes = ['NOTEX("age")="Age reached during the year."', 'NOTE="Revised in May."', 'SOURCE="Statistics Land"']
    (tmp_path / "births.px").write_text(pc_axis(AGES, BIRTHS.values(), *notes))
    outcome = cli.store(tmp_path / "births.px", "births", "Land", "--json")
    assert "Revised in May." in outcome.err
    assert outcome.json["citation"] == {
        "publisher": "Statistics Land",
        "title": "Births",
        "notes": ["age: Age reached during the year.", "Revised in May."],
        "is_partial": False,
    }
    table = projection.read(tmp_path / "births.px", "births").set_index("age")
    assert table.value[30] == (BIRTHS[30] + BIRTHS[31]) / 2


@pytest.mark.parametrize(("title", "stock"), [("on 1 January", "start"), ("at 31 December", "end")])
def test_women_at_a_years_end_are_warned_of_and_converted(title, stock):
    def cube(years):
        dimension = {
            name: {"category": {"index": list(map(str, labels))}} for name, labels in (("age", AGES), ("time", years))
        }
        values = [37_000 if time - age == 1990 else 50_000 for age in AGES for time in years]
        shape = {"id": ["age", "time"], "size": [len(AGES), len(years)], "dimension": dimension}
        return json.dumps({"class": "dataset", "label": f"Population {title}", **shape, "value": values})

    assert any(
        f"--stock {stock}" in text and text.startswith("Warning") for text in reading(cube([2020]), "women").remarks
    )
    other_age = 31 if stock == "start" else 29
    for years in ([2020], [2019, 2020, 2021]):
        found = reading(cube(years), "women", stock=stock, years="2020-2020")
        assert by_age(found) == dict.fromkeys(AGES, 50_000) | {30: 43_500, other_age: 43_500}
        assert not any(text.startswith("Warning") for text in found.remarks)
