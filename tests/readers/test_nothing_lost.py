"""Every figure of a table reaches the series, and what is said of its size is true."""

from tests.readers.test_reading import read
from tests.readers.test_unseen_tables import as_csv


def table(values, name="births"):
    return as_csv([("year", "age", name), *((2020, age, value) for age, value in values.items())])


def test_girls_under_one_are_kept_beside_single_ages():
    women = read(table({"Under 1": 900} | dict.fromkeys(range(1, 50), 1000), "women"), "women")
    assert {cell.age: number for cell, number in women.girls.items()} == {0: 900} | dict.fromkeys(range(1, 15), 1000)
