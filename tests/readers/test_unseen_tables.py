"""Tables in words that the reader does not know."""

import csv
import io
import json
import random
import re
import shlex
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

import projection
from projection.readers.formats.containers import find_sheet, open_sheets
from projection.readers.formats.grid import Grid
from projection.readers.observations import Source
from projection.readers.tables.labels import Ages
from schemas.data.reading import ReadOptions
from tests import made_up
from tests.readers.layouts import AGES
from tests.readers.test_reading import problems, read

BIRTHS = {age: round(4000 * np.exp(-0.5 * ((age - 30) / 5.5) ** 2)) + 3 for age in AGES}


def as_csv(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()


def by_age(series, year=2020):
    return {cell.age: value for cell, value in series.values.items() if cell.time == year}


def office_files(data):
    return json.loads((data / "offices/expected.json").read_text("utf-8"))


@pytest.mark.parametrize("number", range(20))
def test_an_offices_file_gives_its_true_values(cli, data, number):
    case = office_files(data)[number]
    table = cli("check", data / "offices" / case["file"], "--measure", case["measure"], *case["options"]).table
    for truth in case["truth"]:
        assert table.query(truth["query"]).value.sum() == pytest.approx(truth["sum"], rel=truth["tolerance"])


def nonsense(text):
    def word(found):
        return "".join(random.Random(found[0]).choices("ბგდვზთკლმნ", k=len(found[0])))

    return re.sub(r"[^\W\d_]+", word, text) if type(text) is str else text


@pytest.mark.slow
def test_ages_and_years_are_found_among_nonsense_words(data):
    def found_in(grid, options):
        roles = Source.in_grid(grid, options).roles
        spans = {ages for ages in roles.ages.values() if isinstance(ages, Ages) and None not in ages}
        return {ages for ages in spans if 20 <= ages.first <= ages.last < 40}, set(roles.years.values())

    failed = []
    for case in office_files(data):
        given = dict(zip(case["options"][::2], case["options"][1::2], strict=True))
        sheets = open_sheets((data / "offices" / case["file"]).read_bytes(), case["file"])
        names = [find_sheet(sheets, given["--sheet"], "")] if "--sheet" in given else list(sheets)
        grid, options = (
            max((sheets[name]() for name in names), key=lambda one: len(one.rows)),
            ReadOptions(measure=case["measure"]),
        )
        garbled = Grid("file", [(number, list(map(nonsense, fields))) for number, fields in grid.rows], grid.kind)
        try:
            if found_in(garbled, options) != found_in(grid, options):
                failed.append(case["file"])
        except projection.InputError:
            failed.append(case["file"])
    assert len(failed) <= 4, failed


def test_totals_open_groups_and_unknown_ages_are_known_by_their_values():
    rows = [["ასაკი", "2020 წ."], ["სულ", sum(BIRTHS.values()) + 505], ["15-მდე", 2]]
    rows += [*([f"  {age} წლის²", births] for age, births in BIRTHS.items()), ["50 და მეტი", 3], ["უცნობი", 500]]
    found = by_age(read(as_csv(rows), "births"))
    assert sum(found.values()) == pytest.approx(sum(BIRTHS.values()) + 505)
    assert found[30] == pytest.approx(BIRTHS[30] * (1 + 500 / (sum(BIRTHS.values()) + 5)))


def test_cells_and_labels_say_what_cannot_be_found(cli, tmp_path):
    names = ["teens", "early twenties", "late twenties", "early thirties", "late thirties", "forties"]
    meanings = dict(zip(names, ["15-19", "20-24", "25-29", "30-34", "35-39", "40-49"], strict=True))
    rows = [["Births"], [], ["", *names], [2019, 50, 400, 900, 800, 300, 60], [2020, 40, 380, 880, 820, 310, 70]]
    (file := tmp_path / "odd.csv").write_text(as_csv(rows))
    refusal = cli("check", file, "--measure", "births", expect=2).err
    assert re.search(r"A +B +C.*\n.*\n +3 +teens", refusal)
    guess = shlex.split(refusal.rpartition("first: ")[2].strip().rstrip("."))
    assert guess == ["--cells", "value=B4:G5", "--cells", "age=B3:G3", "--cells", "year=A4:A5"]
    labels = [part for pair in meanings.items() for part in ("--label", "=".join(pair))]
    table = cli(
        "check", file, "--measure", "births", *guess, *labels, "--save-options", tmp_path / "options.toml"
    ).table
    assert table.query("year == 2020 and 25 <= age < 30").value.sum() == pytest.approx(880)
    assert cli("check", file, "--options", tmp_path / "options.toml").table.equals(table)


def split(labels, shares, years=(2020,)):
    """Each age's births dealt out by chance."""
    draw = np.random.default_rng(1)
    return [
        [year, age, label, count]
        for year in years
        for age, births in BIRTHS.items()
        for label, count in zip(labels, draw.multinomial(births, np.divide(shares, sum(shares))), strict=True)
    ]


@pytest.mark.parametrize(
    ("labels", "shares"),
    [
        (["ბიჭი", "გოგო"], [1.05, 1]),
        (["Boys", "Girls"], [1.05, 1]),
        (["Lower", "Upper"], [1, 1]),
        ([f"თვე {letter}" for letter in "abcdefghijkl"], [1] * 12),
    ],
)
def test_parts_of_the_births_are_added_up_unasked(labels, shares):
    rows = [["x", "y", "z", "w"], *split(labels, shares)]
    assert by_age(read(as_csv(rows), "births")) == BIRTHS
    rows += [[2020, age, "ყველა", births] for age, births in BIRTHS.items()]
    assert by_age(read(as_csv(rows), "births")) == BIRTHS
    with pytest.warns(UserWarning, match="is only one of the"):
        projection.read(pd.DataFrame(rows[1:], columns=rows[0]), "births", select=labels[0])


def test_a_year_with_some_of_its_months_is_left_out():
    rows = split([f"{month:02}" for month in range(1, 13)], [1] * 12, (2020, 2021))
    rows = [[f"{year}M{month}", age, count] for year, age, month, count in rows if year == 2020 or month < "07"]
    series = read(as_csv([["time", "age", "value"], *rows]), "births")
    assert (series.times, by_age(series)) == ([2020], BIRTHS)


def test_sum_counts_no_total_twice_and_no_part_is_advised():
    rows = split(["a", "b", "c", "d"], [4, 3, 2, 1])
    table = pd.DataFrame(rows, columns=["year", "age", "kind", "value"]).pivot(
        index=["year", "age"], columns="kind", values="value"
    )
    table.insert(0, "a and b", table.a + table.b)
    table.insert(3, "c and d", table.c + table.d)
    content = table.stack().rename("value").reset_index().to_csv(index=False)
    assert "add them up with --sum kind" in problems(content, "births")[0]
    assert by_age(read(content, "births", sum=["kind"])) == BIRTHS
    assert "rates cannot be added up" in problems(content, "birth-rate", sum=["kind"])[0]


def statuses(age, delay=0):
    never = 0.1 + 0.9 / (1 + np.exp((age - 27 - delay) / 2.5))
    single, divorced = round(10_000 * never), round(1000 * (1 - never))
    return [single, 10_000 - single - divorced, divorced]


@pytest.mark.parametrize("with_totals", [True, False])
@pytest.mark.parametrize("scale", [1, 100])
def test_marital_status_gives_the_share_ever_married(with_totals, scale):
    header = ["year", "age", "ა", "ბ", "გ", *(["დ"] if with_totals else [])]
    rows = [[2020, age, *np.divide([*statuses(age), 10_000], scale)][: len(header)] for age in AGES]
    expected = {age: 1 - statuses(age)[0] / 10_000 for age in AGES}
    for options in ({}, {"select": ["ბ"]}):
        assert by_age(read(as_csv([header, *rows]), "ever-married", **options)) == pytest.approx(expected)


def test_of_two_sets_of_statuses_the_women_are_those_who_marry_younger():
    rows = [[age, *statuses(age, 3), 10_000, *statuses(age), 10_000] for age in AGES]
    found = by_age(read(as_csv([["ასაკი", *"აბგდევზთ"], *rows]), "ever-married", year=2020))
    assert found == pytest.approx({age: 1 - statuses(age)[0] / 10_000 for age in AGES})


def test_shares_never_married_are_turned_round_only_when_so_named():
    def table(title):
        return as_csv([[title], ["", 2020], *([age, statuses(age)[0] / 100] for age in AGES)])

    assert "fall steeply" in problems(table("ქალები"), "ever-married", per=100)[0]
    for content, options in (
        (table("Women never married, %"), {}),
        (table("ქალები"), {"labels": {"ქალები": "never married"}}),
    ):
        assert by_age(read(content, "ever-married", per=100, **options))[30] == pytest.approx(1 - statuses(30)[0] / 1e4)


def column(values, title="Table"):
    return as_csv([[title], ["age", 2020], *values.items()])


@pytest.mark.parametrize(
    ("content", "measure", "options", "message"),
    [
        (column(BIRTHS | dict.fromkeys(range(22, 33), 0)), "births", {}, "no births at ages 25-29"),
        (column(dict.fromkeys(AGES, 1)), "ever-married", {}, "all its shares are 1"),
        (column({f"{age}-{age + 4}": age for age in AGES[::5]}), "ever-married", {}, "the largest share is 45"),
        (column({age: round(births / 31, 1) for age, births in BIRTHS.items()}), "births", {}, "seem to be rates"),
        (column({age: births // 31 for age, births in BIRTHS.items()}, "Per 1,000 women"), "births", {}, "be rates"),
        (column({"Total": 2 * sum(BIRTHS.values())} | BIRTHS), "births", {}, "but its total is"),
        (column({age: BIRTHS[age] for age in AGES[:12]}), "births", {"missing_as_zero": True}, "surely some"),
    ],
    ids=range(7),
)
def test_a_table_that_no_population_could_have_is_refused(content, measure, options, message):
    assert message in "\n".join(problems(content, measure, **options))


def test_a_zipped_table_is_read_beside_its_metadata():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("table_MetaData.csv", "Title,Births\nUnit,1\n")
        archive.writestr("table.csv", column(BIRTHS))
    assert by_age(read(content.getvalue(), "births")) == BIRTHS


def test_python_reads_files_and_its_errors_name_arguments(tmp_path):
    rates = made_up.few_rates()
    regions = pd.concat([rates.assign(region=name, rate=rates.rate * 1000) for name in ("North Land", "South")])
    regions.to_csv(file := tmp_path / "rates.csv", index=False)
    for options, advice in (
        ({}, r"select=\['region=VALUE'\]"),
        ({"select": "South"}, "add per=1000;"),
        ({"pre": 1}, "no such argument"),
    ):
        with pytest.raises(projection.InputError, match=advice) as refusal:
            projection.read(file, "birth-rate", **options)
        assert "--" not in str(refusal.value)
    table = projection.read(file, "birth-rate", select="South", per=1000)
    assert list(table) == ["year", "age", "order", "value"]
    pd.testing.assert_frame_equal(
        projection.project(table, horizon=2010).period, projection.project(rates, horizon=2010).period, atol=1e-6
    )
    with pytest.raises(projection.InputError, match=r"per=1000;.* arguments of projection.read"):
        projection.project(rates.assign(rate=rates.rate * 1000))


def test_python_takes_five_year_rates_with_a_tfr_near_seven():
    groups = dict(zip(AGES[::5], (0.2, 0.31, 0.31, 0.27, 0.2, 0.09, 0.03), strict=True))
    rows = [(year, f"{age}-{age + 4}", rate) for year in range(2000, 2010) for age, rate in groups.items()]
    with warnings.catch_warnings(action="error"):
        period = projection.project(pd.DataFrame(rows, columns=["year", "age", "rate"]), horizon=2012).period
    assert period.tfr[0] == pytest.approx(7.05)


def test_missing_single_ages_are_not_zero_where_their_group_is_given():
    group = sum(BIRTHS[age] for age in range(35, 40))
    values = BIRTHS | dict.fromkeys(range(35, 40), "..") | {"35-39": group, "Total": sum(BIRTHS.values())}
    found = by_age(read(column(values), "births"))
    assert sum(found[age] for age in range(35, 40)) == pytest.approx(group)


def test_a_status_is_known_by_any_row_of_its_header():
    head = [["", "c0", "c1", "c2", "c3", "c4"], ["Age", "All", "Single", "Married", "Divorced", "Status not stated"]]
    rows = [[age, 10_500, *statuses(age), 500] for age in AGES]
    found = by_age(read(as_csv(head + rows), "ever-married", year=2020))
    assert found == pytest.approx({age: 1 - statuses(age)[0] / 10_000 for age in AGES})


def test_a_label_may_hold_the_age_and_two_more_dimensions():
    rows = [
        [f"{school}_{sex}_{age}", births * (1 if sex == "F" else 3), 40761]
        for school in ("low", "middle", "high")
        for sex in "MF"
        for age, births in BIRTHS.items()
    ]
    found = read(
        as_csv([["item", "figure", "postcode"], *rows]), "first-marriages", year=2020, select=["F"], sum=["item"]
    )
    assert by_age(found) == {age: 3 * births for age, births in BIRTHS.items()}


def test_another_indicators_total_is_no_total_of_the_births():
    assert by_age(read(column(BIRTHS | {"Total fertility rate": 1.44}), "births")) == BIRTHS


def test_a_year_to_the_left_of_the_ages_is_read_too():
    series = read(
        as_csv([[2020, "Age", 2019], *([births, age, births + 9] for age, births in BIRTHS.items())]), "births"
    )
    assert (series.times, by_age(series)) == ([2019, 2020], BIRTHS)


def test_a_part_of_a_part_is_never_added_to_the_whole():
    def table(*names):
        rows = [
            [age, 10 * births, 7 * births + age % 3, 2 * births, 3 * births - age % 3] for age, births in BIRTHS.items()
        ]
        return as_csv([["Births in 2020"], ["age", *names], *rows])

    tenfold = {age: 10 * births for age, births in BIRTHS.items()}
    assert (
        "is their total, take it with --select ყველა/ა/ბ=ყველა"
        in problems(table("ყველა", *"აბგ"), "births", sum=["column"])[0]
    )
    assert by_age(read(table("ყველა", "ა", "of which ბ", "გ"), "births", sum=["column"])) == tenfold


def test_values_show_a_thousands_mark_a_percentage_and_a_unit():
    dotted = column({age: f"{births:,}".replace(",", ".") for age, births in BIRTHS.items()})
    assert by_age(read(dotted, "births")) == BIRTHS
    percentages = column({age: round(100 * births / sum(BIRTHS.values()), 2) for age, births in BIRTHS.items()})
    assert "percentages of the events" in problems(percentages, "birth-rate", per=1000)[0]
    assert "in thousands" in problems(column({age: 60 + age / 10 for age in AGES}, "ქალები"), "women")[0]


def test_numbered_orders_under_a_merged_header_are_orders():
    head = [["ასაკი", "რიგი", "", ""], ["", "1.", "2.", "3. და მეტი"]]
    rows = [[age, *(BIRTHS.get(age - later, 0) for later in (0, 3, 5))] for age in AGES]
    series = read(as_csv(head + rows), "births", year=2020)
    assert (series.orders, series.values[2020, 35, "3+"]) == (("1", "2", "3+"), BIRTHS[30])
