"""Kinds of table of births by month that could give wrong numbers without a word."""

from datetime import UTC, datetime

import pytest

from schemas.data.months import by_month
from tests.readers.test_fault_kinds import AUSTRIAN, MONTHS, THAI, YEAR, reading, refused, remark, total
from tests.readers.test_months import ENGLISH


def months(rows, **options):
    return {str(month): births for month, births in by_month(reading(rows, "monthly-births", **options).series).items()}


@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_sum_of_months_does_not_count_the_whole(position):
    rows = []
    for month, births in MONTHS.items():
        parts = [("East", births // 3), ("West", births - births // 3)]
        rows += [[2022, month, *pair] for pair in (*parts[:position], ("Land", births), *parts[position:])]
    assert total([["year", "month", "district", "births"], *rows], "monthly-births", sum=["district"]) == YEAR


def test_nil_is_zero_in_a_sum_of_months_and_a_missing_cell_loses_its_month():
    rows = [[year, month, n, "-" if year == 2022 else 30] for year in (2022, 2023) for month, n in MONTHS.items()]
    rows.insert(0, ["year", "month", "Old", "New"])
    assert total(rows, "monthly-births", sum=["Old/New"]) == 2 * YEAR + 360
    rows[15][3] = ""
    assert len(found := months(rows, sum=["Old/New"])) == 23
    assert "2023-03" not in found


def test_months_that_are_forecasts_are_left_out():
    rows = [
        [f"{year}-{m:02}", f"{n} f" if year == 2024 else n]
        for year in (2023, 2024)
        for m, n in enumerate(MONTHS.values(), 1)
    ]
    found = reading([["month", "births"], *rows], "monthly-births")
    assert (found.series.times, remark(found, "forecasts-left-out").values["years"]) == ([2023], "2024")


@pytest.mark.parametrize(
    "labels",
    [
        [f"{name} 2022" for name in AUSTRIAN.split()],
        [f"{name} 2565" for name in THAI.split()],
        [f"民國111年{month}月" for month in range(1, 13)],
        [f"111年{month:02}月" for month in range(1, 13)],
        [f"111/{month:02}" for month in range(1, 13)],
        ["2022 Jan", *(name[:3] for name in ENGLISH[1:])],
    ],
    ids=["regional", "buddhist", "taiwan", "taiwan bare", "taiwan short", "year once"],
)
def test_months_in_other_names_and_eras(labels):
    found = months([["x", "y"], *zip(labels, MONTHS.values(), strict=True)])
    assert found == {f"2022-{month:02}": births for month, births in enumerate(MONTHS.values(), 1)}


def test_four_months_are_no_quarters_where_the_labels_say_so():
    rows = [[f"{year}-0{month}", 900 + month] for year in (2023, 2024) for month in range(1, 5)]
    assert len(months([["period", "births"], *rows])) == 8


def test_two_dashes_are_a_month_to_come():
    rows = [[f"2023-{month}", births if month < 10 else "--"] for month, births in enumerate(MONTHS.values(), 1)]
    assert list(months([["period", "births"], *rows]))[-1] == "2023-09"


def test_a_row_of_totals_is_no_header():
    rows = [
        ["Births, 2023"],
        ["Month", "Land", "East"],
        ["Total", YEAR, 4000],
        *([m, n, n // 3] for m, n in MONTHS.items()),
    ]
    assert total(rows, "monthly-births", select=["Land"]) == YEAR


def test_a_years_footnote_is_no_month():
    rows = [["Year", *MONTHS], *([year, *MONTHS.values()] for year in ("2021", "2022 1", "2023")), [], ["1) Late."]]
    assert len(months(rows)) == 36


def test_months_take_ranges_and_several_values_to_add_up():
    rows = [["x", "A", "B", "C"], *([name, n, n // 2, n // 5] for name, n in MONTHS.items())]
    assert total(rows, "monthly-births", year=2020, cells={"value": "B2:B13", "month": "A2:A13"}) == YEAR
    both = YEAR + sum(n // 5 for n in MONTHS.values())
    assert total(rows, "monthly-births", year=2020, select=["column=A", "column=C"], sum=["column"]) == both


@pytest.mark.parametrize("other", ["Total births", "Total population growth", "Deaths"])
def test_live_births_go_before_other_figures_of_the_month(other):
    rows = [["Month", other, "Live births"], *([f"{month} 2022", n + 7, n] for month, n in MONTHS.items())]
    assert total(rows, "monthly-births") == YEAR


def test_months_in_thousands_are_asked_about():
    rows = [["Live births (thousands)"], ["Year", *MONTHS], [2022, *(n // 30 for n in MONTHS.values())]]
    assert months(rows, **refused(rows, "monthly-births").choices[0].options)["2022-01"] == 30_000


@pytest.mark.parametrize("nothing", [0, "-"])
def test_the_latest_months_of_a_region_that_is_late_are_left_out(nothing):
    rows = [[2022, m, n, n // 4 + m if m < 11 else nothing] for m, n in enumerate(MONTHS.values(), 1)]
    assert list(months([["year", "month", "A", "B"], *rows], sum=["A/B"]))[-1] == "2022-10"


def test_a_total_that_is_less_than_its_parts_is_a_warning():
    rows = [[year, month, n, 2 * n, 3 * n] for year in (2021, 2022) for month, n in MONTHS.items()]
    rows[17][4] -= 400
    found = reading([["Year", "Month", "A", "B", "Total"], *rows], "monthly-births")
    assert remark(found, "total-unlike-parts").values["years"] == "2022"


@pytest.mark.parametrize(
    "label",
    [
        lambda m: f"Month of birth, {ENGLISH[m - 1]} 2022",
        lambda m: f"2022 {ENGLISH[m - 1]} / {AUSTRIAN.split()[m - 1]}",
        lambda m: 11100 + m,
        lambda m: (datetime(2022, m, 1, tzinfo=UTC) - datetime(1899, 12, 30, tzinfo=UTC)).days,
    ],
    ids=["within words", "two languages", "taiwan compact", "serial"],
)
def test_months_are_found_beside_codes_that_are_like_numerals(label):
    rows = [[f"v2140{m:02}", label(m), n] for m, n in enumerate(MONTHS.values(), 1)]
    assert months([["x", "y", "z"], *rows]) == {f"2022-{m:02}": n for m, n in enumerate(MONTHS.values(), 1)}


def test_a_faulty_first_month_is_named_and_not_taken_for_the_header():
    rows = [["month", "births"], *([f"2022-{m:02}", n] for m, n in enumerate(MONTHS.values(), 1))]
    rows[1][1] = "about 900"
    assert refused(rows, "monthly-births").place == "table, row 2"
