"""Every figure of a table reaches the series, and what is said of its size is true."""

import json

import numpy as np
import pandas as pd
import pytest

import projection
from projection.readers.observations import read_frame
from schemas.measures import Measure
from tests.readers.layouts import AGES
from tests.readers.test_reading import problems, read
from tests.readers.test_standard_formats import BIRTHS, reading
from tests.readers.test_unseen_tables import as_csv, by_age


def table(values, name="births"):
    return as_csv([("year", "age", name), *((2020, age, value) for age, value in values.items())])


def test_girls_under_one_are_kept_beside_single_ages():
    women = read(table({"Under 1": 900} | dict.fromkeys(range(1, 50), 1000), "women"), "women")
    assert {cell.age: number for cell, number in women.girls.items()} == {0: 900} | dict.fromkeys(range(1, 15), 1000)


def test_births_beyond_the_ages_are_kept_where_the_nearest_age_is_taken_as_zero():
    births = {14: 2} | {age: BIRTHS[age] for age in range(16, 49)} | {50: 3}
    found = by_age(read(table(births), "births", missing_as_zero=True))
    assert (found[15], found[49], sum(found.values())) == (2, 3, sum(births.values()))


def test_ages_reached_keep_their_births_beside_ages_that_are_taken_as_zero():
    births = {age: BIRTHS[age] for age in (*range(18, 44), 45)}
    found = by_age(read(table(births), "births", ages="reached", missing_as_zero=True))
    assert (found[17], found[43], found[44], found[45]) == tuple(births[age] / 2 for age in (18, 43, 45, 45))
    assert sum(found.values()) == sum(births.values())


def test_a_usual_age_reached_is_not_taken_as_zero():
    births = {age: count for age, count in BIRTHS.items() if age != 30}
    assert "30" in problems(table(births), "births", ages="reached", missing_as_zero=True)[0]


@pytest.mark.parametrize("age", ["unknown", 13])
def test_births_of_unknown_order_are_kept_at_an_age_that_has_no_other(age):
    rows = [(2020, one, order, BIRTHS[one]) for one in AGES for order in ("1", "2", "3+")]
    found = read(as_csv([("year", "age", "order", "births"), *rows, (2020, age, "unknown", 300)]), "births")
    assert sum(found.values.values()) == pytest.approx(3 * sum(BIRTHS.values()) + 300)


@pytest.mark.parametrize("sign", ["%", "％", "%¹"])
def test_a_percentage_is_divided_once(sign):
    shares = table({age: f"{2 * (age - 14)}{sign}" for age in AGES}, "ever_married")
    assert by_age(read(shares, "ever-married", per=100))[39] == 0.5


def test_a_question_and_the_balance_heed_the_unit_multiplier():
    sizes = {"North": 2, "South": 3, "Total": 5}
    rows = [("dataflow", area, f"Y{age}", 2020, size, 3) for area, size in sizes.items() for age in AGES]
    content = as_csv([("STRUCTURE", "REF_AREA", "AGE", "TIME_PERIOD", "OBS_VALUE", "UNIT_MULT"), *rows])
    with pytest.raises(projection.InputError, match="REF_AREA=North would read 70,000 "):
        reading(content, "women")
    assert "Took 70,000 in all, and left out 105,000" in " ".join(reading(content, "women", select=["North"]).remarks)


def test_a_frame_may_hold_numpy_numbers_as_objects():
    rates = pd.Series([np.float64(BIRTHS[age] / 20_000) for age in AGES], dtype=object)
    series = read_frame(pd.DataFrame({"year": 2020, "age": AGES, "rate": rates}), "rates", Measure.BIRTH_RATE)
    assert list(by_age(series).values()) == list(rates)


def test_ages_reached_by_cohort_are_filled_in_by_year():
    cells = [(year, age) for year in (2019, 2020) for age in AGES if (year, age) != (2020, 15)]
    content = as_csv([("cohort", "age", "births"), *((year - age, age, BIRTHS[age]) for year, age in cells)])
    found = by_age(read(content, "births", ages="reached", missing_as_zero=True, roles={"cohort": "cohort"}))
    assert sum(found.values()) == sum(BIRTHS.values()) - BIRTHS[15]


def test_a_later_block_has_the_years_of_its_own_header():
    def block(*years):
        return [("age", *years), *((age, *(BIRTHS[age] + year - 2017 for year in years)) for age in AGES)]

    series = read(as_csv(block(2017, 2018) + block(2019, 2020)), "births")
    assert [by_age(series, year)[30] - BIRTHS[30] for year in series.times] == [0, 1, 2, 3]


def test_json_stat_says_the_unit_and_the_date_of_its_contents():
    contents = {
        "category": {"label": {"W": "Women "}, "unit": {"W": {"base": "thousands"}}},
        "extension": {"refperiod": {"W": "1 January"}},
    }
    about = {"age": {"category": {"index": list(map(str, AGES))}}, "year": {"category": {"index": ["2020"]}}}
    dataset = {"id": [*about, "contents"], "dimension": about | {"contents": contents}, "value": [*BIRTHS.values()]}
    assert "--times 1000" in problems(json.dumps(dataset), "women")[0]
    assert "--stock start" in " ".join(reading(json.dumps(dataset), "women", times=1000).remarks)
