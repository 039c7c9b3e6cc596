"""Kinds of table that could give wrong numbers without a word. Each test writes its own example."""

import io
import re
import zipfile
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import projection
from projection.readers.observations import read_file
from schemas.data.reading import ReadOptions
from schemas.data.surprises import other_terms
from schemas.messages import Message, code_of, is_warning
from schemas.stored.records import Delivery
from tests import made_up
from tests.readers.layouts import AGES
from tests.readers.test_months import ENGLISH
from tests.readers.test_unseen_tables import BIRTHS, as_csv, by_age, nonsense

GROUPS = {"15-19": 310, "20-24": 1900, "25-29": 4700, "30-34": 5600, "35-39": 2800, "40-44": 590, "45-49": 40}
TOTAL = sum(GROUPS.values())
RATES = {age: round(births / 41, 1) for age, births in BIRTHS.items()}
MONTHS = dict(zip(ENGLISH, (912, 831, 905, 884, 930, 921, 968, 957, 934, 917, 866, 890), strict=True))
YEAR = sum(MONTHS.values())


def reading(rows, measure="births", **options):
    content = rows if isinstance(rows, bytes) else as_csv(rows).encode()
    return read_file(content, "table", ReadOptions(measure=measure, **options))


def total(rows, measure="births", **options):
    return pytest.approx(sum(reading(rows, measure, **options).series.values.values()))


def refused(rows, measure="births", **options):
    with pytest.raises(projection.InputError) as refusal:
        reading(rows, measure, **options)
    return refusal.value.problems[0]


def remark(found, code):
    return next(one for one in found.remarks if code_of(one) == code)


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("words", [("both, boys and girls", "boys", "girls"), ("ყველა", "men", "women"), "აბგ"])
@pytest.mark.parametrize("noise", [3, 7])
def test_a_perturbed_total_of_the_childs_sex_is_still_the_total(words, noise):
    rows = [["age", "sex", 2024]]
    for step, (ages, births) in enumerate(GROUPS.items()):
        boys = round(0.514 * births)
        rows += [
            [ages, *pair] for pair in zip(words, (births, boys + noise * (-1) ** step, births - boys), strict=True)
        ]
    assert total(rows) == TOTAL


def test_girls_are_never_taken_for_all_births_whatever_else_the_dimension_has():
    shares = {"boys": 0.51, "girls": 0.49, "x": 0.3, "y": 0.2}
    rows = [[ages, label, round(share * births)] for ages, births in GROUPS.items() for label, share in shares.items()]
    assert refused([["age", "sex", 2024], *rows]).code == "which-slice"


def two_groups(hole):
    rows = [
        [group, 2023, ages, births // part] for group, part in (("a", 1), ("b", 5)) for ages, births in GROUPS.items()
    ]
    rows[11][3] = hole
    return [["group", "year", "age", "births"], *rows]


@pytest.mark.parametrize("hole", ["", "..", "x", "#N/A"])
def test_a_missing_cell_is_not_zero_in_a_sum(hole):
    problem = refused(two_groups(hole), sum=["group"])
    assert str(problem).startswith("table, row 13 (cell D13): there is no figure for b at age 35-39 in 2023")
    rest = TOTAL + sum(births // 5 for births in GROUPS.values()) - 2800 // 5
    assert total(two_groups(hole), sum=["group"], **problem.choices[0].options) == rest
    assert total(two_groups(hole), select=["a"]) == TOTAL


def test_an_absent_row_is_not_zero_in_a_sum_unless_chance_explains_it():
    rows = two_groups(560)
    assert refused(rows[:12] + rows[13:], sum=["group"]).code == "missing-in-a-sum"
    assert total(rows[:-1], sum=["group"]) == sum(row[3] for row in rows[1:-1])


@pytest.mark.parametrize("options", [{"sum": ["group"]}, {"select": ["b"]}])
@pytest.mark.parametrize("as_zero", [False, True])
@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!"])
def test_a_cell_with_an_error_is_named_and_never_zero(options, as_zero, error):
    with pytest.raises(projection.InputError, match=re.escape(f"row 13 (cell D13): it shows the error {error}")):
        reading(workbook(two_groups(error)), missing_as_zero=as_zero, **options)


def test_a_year_for_which_a_part_is_late_is_left_out_with_a_warning():
    rows = [
        [group, ages, births, births + 9, births if group == "a" else ""]
        for group in "ab"
        for ages, births in GROUPS.items()
    ]
    found = reading([["group", "age", 2021, 2022, 2023], *rows], sum=["group"])
    assert found.series.times == [2021, 2022]
    assert remark(found, "sums-left-out").values == {"times": "2023", "parts": ["b"]}
    assert remark(found, "balance").values["left_out"][0].values["size"] == TOTAL


@pytest.mark.parametrize("header", ["Year of birth", "დაბადება"])
def test_one_year_by_age_and_year_of_birth_is_its_triangles_added(header):
    rows = [[age, 2023 - age - older, births + older] for age, births in BIRTHS.items() for older in (0, 1)]
    rows.insert(0, ["Age", header, "Births"])
    expected = {age: 2 * births + 1 for age, births in BIRTHS.items()}
    assert by_age(reading([["Births in 2023"], *rows]).series, 2023) == expected
    question = refused(rows)
    assert question.code == "triangles-or-cohorts"
    assert by_age(reading(rows, **question.choices[0].options).series, 2023) == expected


def test_rates_around_exact_ages_are_of_the_ages_reached():
    found, expected = (
        reading([[header, 2023], *RATES.items()], "birth-rate", per=1000, **options).series
        for header, options in (("Exact age", {}), ("Age", {"ages": "reached"}))
    )
    assert found == expected
    assert by_age(found, 2023)[25] == pytest.approx((RATES[25] + RATES[26]) / 2000)


def test_a_date_in_the_ages_headers_asks_when_the_women_were_counted():
    rows = [
        ["Year", *(f"Women {ages} on 31 Dec" for ages in GROUPS)],
        *([year, *range(9000, 9700, 100)] for year in (2020, 2021)),
    ]
    warning = remark(reading(rows, "women"), "counted-when")
    assert [choice.options for choice in warning.choices] == [{"stock": "end"}, {"stock": "middle"}]


@pytest.mark.parametrize("label", ["no information", "უცნობი", "?"])
@pytest.mark.parametrize("with_total", [False, True])
def test_a_remainder_of_unknown_age_is_spread_whatever_it_is_called(label, with_total):
    rows = [["age", 2022], *GROUPS.items(), [label, 420], *([["სულ", TOTAL + 423]] if with_total else [])]
    assert total(rows) == TOTAL + 420
    assert any(map(is_warning, reading(rows).remarks)) != with_total


def test_a_line_that_the_total_does_not_count_is_left_out_and_listed():
    found = reading([["age", 2022], ["Total", TOTAL], *GROUPS.items(), ["ტყუპები", 420]])
    assert sum(found.series.values.values()) == pytest.approx(TOTAL)
    assert remark(found, "balance") == f"Took {TOTAL:,} in all, and left out 420 under 'ტყუპები' (which is no age)."


def test_a_large_line_that_no_total_explains_is_asked_about():
    rows = [["age", 2022], *GROUPS.items(), ["ტყუპები", 6000]]
    unknown, other = refused(rows).choices
    assert (total(rows, **unknown.options), total(rows, **other.options)) == (TOTAL + 6000, TOTAL)


def test_a_gap_to_the_files_own_total_is_a_warning():
    found = reading([["age", 2022], ["Total", TOTAL + 500], *GROUPS.items()])
    assert is_warning(remark(found, "unexplained-gap"))
    assert remark(found, "own-total").values == {"years": "2022", "total": TOTAL + 500, "taken": pytest.approx(TOTAL)}


def test_the_balance_has_what_a_choice_and_other_ages_leave_out():
    ages = [f"{age}-{age + 4}" for age in range(0, 80, 5)]
    rows = [
        ["age", "Total", "Males", "Females"],
        ["All ages", 3360, 1760, 1600],
        *([one, 210, 110, 100] for one in ages),
    ]
    left_out = remark(reading(rows, "women", year=2020, times=1), "balance").values["left_out"]
    sizes = {one.values["cause"].code: one.values["size"] for one in left_out}
    assert sizes == pytest.approx({"cause-choice": 770, "cause-other-ages": 900})


def test_a_label_on_two_rows_stays_in_its_year():
    rows = [["Jahr", "Alter", "Geburten"]]
    for year in (2021, 2022):
        rows += [[year], *(["", *pair] for pair in GROUPS.items()), ["", "უცნობი"], ["", "Not stated", 70]]
    assert total(rows) == 2 * (TOTAL + 70)


@pytest.mark.parametrize("first", ["Total", "ყველა", "Births", None])
def test_an_unknown_order_in_unknown_words_is_spread(first):
    rows = [[ages, 10 * n + 7, 5 * n, 3 * n, 2 * n, 7] for ages, n in GROUPS.items()]
    rows.insert(0, ["age", first, "1st", "2nd", "3 or more", "უცნობი"])
    series = reading([[row[0], *row[1 if first else 2 :]] for row in rows], year=2022).series
    assert series.orders == ("1", "2", "3+")
    assert sum(series.values.values()) == pytest.approx(10 * TOTAL + 49)


def test_orders_beside_their_total_are_read_but_not_beside_another_figure():
    def rows(scale):
        head = ["Age", "Rate", "1st birth", "2nd birth", "3rd birth"]
        return [
            head,
            *([age, rate, *(round(scale * rate * s, 2) for s in (0.5, 0.3, 0.2))] for age, rate in RATES.items()),
        ]

    for scale, orders in ((1, ("1", "2", "3+")), (40, ("all",))):
        series = reading(rows(scale), "birth-rate", per=1000, year=2013).series
        assert (series.orders, sum(series.values.values())) == (orders, pytest.approx(sum(RATES.values()) / 1000))


def test_a_key_to_sort_by_is_no_order():
    rows = [[year, age - 14, age, rate] for year in (2021, 2022) for age, rate in RATES.items()]
    series = reading([["a", "b", "c", "d"], *rows], "birth-rate", per=1000).series
    assert (series.orders, by_age(series, 2021)[30]) == (("all",), RATES[30] / 1000)


SINGLE = dict(zip(GROUPS, (97, 71, 38, 19, 12, 9, 7), strict=True))


@pytest.mark.parametrize("first_id", [3, 5200])
def test_a_column_that_is_constant_over_age_is_no_value(first_id):
    rows = [
        [year, ages, status, share, first_id + year % 3]
        for year in (2000, 2010)
        for ages, single in SINGLE.items()
        for status, share in (("Single", single), ("Married", 99.5 - single), ("Divorced", 0.5))
    ]
    shares = by_age(reading([["Year", "Age", "Status", "Figure", "Key"], *rows], "ever-married", per=100).series, 2010)
    assert np.mean([shares[age] for age in range(25, 30)]) == pytest.approx(0.62)


def test_remarks_that_name_ages_are_not_the_ages():
    remarks = {"A": "", "B": "Ages 15-24 and 25-49.", "C": "Ages 20-29 and 30-49.", "D": "Ages 30-39 and 40-49."}
    rows = [["Land", "Year", "Status", *GROUPS, "Remark"]]
    for land, text in (remarks | {"E": "Ages 40-49 and 50-59."}).items():
        rows += [
            [land, 2000, "Single", *SINGLE.values(), text],
            [land, 2000, "Married", *(100 - s for s in SINGLE.values()), text],
        ]
    shares = by_age(reading(rows, "ever-married", select=["A"]).series, 2000)
    assert np.mean([shares[age] for age in range(25, 30)]) == pytest.approx(0.62)


def test_counts_under_a_heading_with_age_are_not_the_ages():
    rows = [[nonsense("x" * unknown), 2022, *GROUPS.values(), unknown] for unknown in range(15, 50)]
    assert (
        total([["Region", "Year", *GROUPS, "Age of mother missing"], *rows], select=[nonsense("x" * 20)]) == TOTAL + 20
    )


@pytest.mark.parametrize(
    "dates", [("1 de enero de {}", "1 de julio de {}"), ("01.01.{}", "30.06.{}"), ("{}-01-01", "{}-07-01")]
)
def test_of_two_dates_in_a_year_the_women_are_those_at_mid_year(dates):
    rows = [
        [ages, date.format(year), 7000 + 50 * half]
        for ages in GROUPS
        for year in (2021, 2022)
        for half, date in enumerate(dates)
    ]
    rows.insert(0, ["Edad", "Periodo", "Total"])
    assert (total(rows, "women"), total(rows, "women", stock="start")) == (14 * 7050, 7 * 7000)


def test_two_tables_side_by_side_are_asked_about():
    rows = [["Age", 2022, "", "Age", 2022], *([ages, births, "", ages, 3 * births] for ages, births in GROUPS.items())]
    question = refused(rows)
    assert question.code == "which-table"
    assert [total(rows, **choice.options) for choice in question.choices] == [TOTAL, 3 * TOTAL]


@pytest.mark.parametrize("size", ["1:8", "A:B", ""])
def test_a_sheet_may_give_its_size_in_any_form(size):
    original = zipfile.ZipFile(io.BytesIO(workbook([["age", 2023], *GROUPS.items()])))
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in original.namelist():
            archive.writestr(name, original.read(name).replace(b'ref="A1:B8"', f'ref="{size}"'.encode()))
    assert total(content.getvalue()) == TOTAL


@pytest.mark.parametrize(("first", "separator"), [("STRUCTURE[;]", ","), ("STRUCTURE[|]", ";"), ("STRUCTURE[,]", ";")])
def test_sdmx_may_name_a_separator_for_sub_fields(first, separator):
    rows = [[first, "STRUCTURE_ID", "AGE", "TIME_PERIOD", "OBS_VALUE", "NOTE[]"]]
    rows += [["dataflow", "X:B(1.0)", f"Y{ages}", "2023", str(n), f"a{first[-2]}b"] for ages, n in GROUPS.items()]
    assert total("\n".join(map(separator.join, rows)).encode()) == TOTAL


def test_a_table_that_ends_at_45_says_what_zeros_would_cost():
    rates = {age: 0.1 * np.exp(-0.5 * ((age - 30) / 5.5) ** 2) * 0.7 ** max(age - 41, 0) for age in AGES}
    rows = [["Year of birth", *range(15, 46)], *([born, *list(rates.values())[:31]] for born in range(1950, 1966))]
    rows += [[born, *list(rates.values())[: 2011 - born - 15]] for born in range(1966, 1990)]
    question, lost = refused(rows, "birth-rate"), sum(rates[age] for age in range(46, 50))
    assert (question.code, question.values["each"]) == ("ends-early", pytest.approx(lost, rel=0.25))
    estimated, zeros = (reading(rows, "birth-rate", **choice.options) for choice in question.choices)
    assert sum(by_age(estimated.series, 1955).values()) == pytest.approx(sum(rates.values()), abs=lost / 4)
    assert is_warning(remark(estimated, "ages-extended"))
    assert remark(zeros, "cost-of-zeros").values["share"] == question.values["share"]


def test_a_label_that_is_nearly_the_sum_of_the_others_is_asked_about():
    rows = [["age", "A", "B", "C"], *([ages, 1.06 * n // 1, 0.6 * n // 1, 0.4 * n // 1] for ages, n in GROUPS.items())]
    sums = np.sum([row[1:] for row in rows[1:]], axis=0)
    choices = refused(rows, sum=["A/B/C"], year=2020).choices[:3]
    assert [total(rows, year=2020, **choice.options) for choice in choices] == [sums[0], sums.sum(), sums[1:].sum()]
    assert [choice.reads for choice in choices] == [f"{n:,.0f} for 2020" for n in (sums[0], sums.sum(), sums[1:].sum())]


AUSTRIAN = "Jänner Feber März April Mai Juni Juli August September Oktober November Dezember"
THAI = "มกราคม กุมภาพันธ์ มีนาคม เมษายน พฤษภาคม มิถุนายน กรกฎาคม สิงหาคม กันยายน ตุลาคม พฤศจิกายน ธันวาคม"


def test_years_of_taiwan_by_age():
    rows = [["年齡", "99年", "100年"], *([ages, births, births] for ages, births in GROUPS.items())]
    assert reading(rows).series.times == [2010, 2011]


def test_a_dimension_is_named_by_its_labels_and_saved_names_still_work():
    rows = [
        ["", 2020, ""],
        ["", "North", "South"],
        *([ages, births, 2 * births + 9] for ages, births in GROUPS.items()),
    ]
    assert refused(rows).values["name"] == "North/South"
    for name in ("North/South", "South/North", "header 2"):
        assert total(rows, select=[f"{name}=North"]) == TOTAL
        assert total(rows, sum=[name]) == 3 * TOTAL + 63


def test_a_missing_region_is_named_among_a_hundred(cli):
    def regions(year, count):
        rows = [(f"R{n:03}", year, ages, births + 7 * n) for n in range(count) for ages, births in GROUPS.items()]
        return pd.DataFrame(rows, columns=["region", "year", "age", "births"])

    cli.store(regions(2020, 100), "births", "Land", "--sum", "region")
    assert "without R099. Check" in cli.store(regions(2021, 99), "births", "Land", "--sum", "region").err
    both = pd.concat([regions(2020, 100), regions(2021, 99)])
    assert "the sums for 2021 lack R099," in cli.store(both, "births", "Other", "--sum", "region").err


def test_years_that_have_not_ended_are_never_observed(cli):
    this_year = datetime.now(UTC).year
    rates = made_up.birth_rates(range(this_year - 12, this_year + 9))
    assert f"{this_year}-{this_year + 8} have not ended" in cli.store(rates).err
    period = cli.tables(cli.run("--horizon", this_year + 10))["period_indices"]
    assert period.query("status == 'observed'").year.max() == this_year - 1
    with pytest.warns(UserWarning, match="have not ended"):
        period = projection.project(rates, horizon=this_year + 10).tables["period_indices"]
    assert period.query("status == 'observed'").year.max() == this_year - 1
    assert "none of its figures" in cli.store(rates.query("year >= @this_year"), expect=2).err


def test_a_run_refuses_such_years_where_an_earlier_release_stored_them(cli, monkeypatch):
    this_year = datetime.now(UTC).year
    with monkeypatch.context() as earlier:
        earlier.setattr("projection.service.data.assessing.without_unended", lambda series, today: (series, []))
        cli.store(made_up.birth_rates(range(this_year - 12, this_year + 9)))
    assert f"Add --base-year {this_year - 1}" in cli("run", "--population", "Land", expect=2).err
    assert cli.run("--base-year", this_year - 1, "--horizon", this_year + 5)


@pytest.mark.parametrize("name", ["Births outside marriage", "First births", "of which: births in hospital"])
def test_a_column_that_names_some_births_is_not_taken_for_all(name):
    by_month = [["Year", "Month", "Total", name], *([2022, month, n, n // 3] for month, n in MONTHS.items())]
    assert total(by_month, "monthly-births") == YEAR
    rows = [["Year", "Age", "Total", name], *([2022, ages, n, n // 3] for ages, n in GROUPS.items())]
    assert refused(rows).code in ("which-slice", "bad-orders")
    assert total(rows, roles={"Total": "value"}) == TOTAL


def test_boys_and_girls_that_only_their_numbers_show_come_with_a_warning():
    rows = [["age", "ა", "ბ"], *([age, round(0.513 * n), round(0.487 * n)] for age, n in BIRTHS.items())]
    assert is_warning(remark(reading(rows, year=2020), "guessed-sexes"))
    assert not any(map(is_warning, reading(rows, year=2020, sum=["ა/ბ"]).remarks))


def test_ages_in_words_go_before_their_codes():
    rows = [[2022, "Under 15 years", 15, 30], *([2022, f"{ages} years", ages, n] for ages, n in GROUPS.items())]
    assert total([["Year", "Age of Mother 9", "Age of Mother 9 Code", "Births"], *rows]) == TOTAL + 30


def test_the_code_99_is_the_unknown_age_and_no_old_mother():
    series = reading([["age", 2020], *BIRTHS.items(), [99, 600]]).series
    assert by_age(series)[49] == pytest.approx(BIRTHS[49] * (1 + 600 / sum(BIRTHS.values())))


def test_a_region_is_one_in_any_letter_case():
    rows = two_groups(560)
    rows[2][0] = "A."
    assert total(rows, sum=["group"]) == sum(row[3] for row in rows[1:])


def test_remarks_that_an_earlier_release_stored_still_show_and_still_compare():
    earlier = [
        "Read as text.",
        'Added up the values of region: A, "B, C", D.',
        "Warning: this is a large revision of 2020.",
    ]
    delivery = Delivery(
        file_name="", options={}, remarks=earlier, note="", imported_at=datetime.now(UTC), imported_by=""
    )
    assert delivery.model_dump()["remarks"] == tuple(earlier)
    assert list(map(is_warning, delivery.remarks)) == [False, False, True]
    now = Message("added-up", what=Message("values-of", name="region"), labels=["A", "D"])
    assert [one.values["labels"] for one in other_terms(delivery.remarks, [now])] == [["B, C"]]


def test_a_question_is_worded_for_each_front_end(cli, tmp_path, monkeypatch):
    (file := tmp_path / "births.csv").write_text(as_csv(two_groups(560)))
    assert "\n  --select group=b would read 3,188 for 2023." in cli("check", file, "--measure", "births", expect=2).err
    monkeypatch.setenv("PROJECTION_LANGUAGE", "ja")
    with pytest.raises(projection.InputError, match=re.escape("select=['group=b'] の場合：2023年は3,188")) as refusal:
        projection.read(file, "births")
    assert projection.read(file, "births", **refusal.value.problems[0].choices[1].options).value.sum() == pytest.approx(
        TOTAL
    )
    assert "合計15,940を取り込みました" in cli("check", file, "--measure", "births", "--select", "a").err
