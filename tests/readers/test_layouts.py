"""Layouts, labels and limits in general."""

import gzip
import io
import json
import random
import subprocess
import sys
import zipfile
from itertools import product

import jsonschema
import openpyxl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from projection.readers.assumptions.files import parse_assumptions
from projection.readers.formats.text import decode
from projection.readers.formats.toml_files import parse_toml
from projection.readers.series.graduation import graduate
from projection.readers.tables import labels, numbers
from projection.readers.tables.labels import Ages, Other
from schemas.errors import InputError
from tests import made_up
from tests.made_up import ASSUMPTION_FILES
from tests.readers.layouts import AGES, CONTAINERS, LANGUAGES, LAYOUTS, Table, saved
from tests.readers.test_reading import problems, read


def counts(seed, years=3):
    draw = random.Random(seed)
    scale, half = draw.choice([30, 2100, 90_000]), draw.choice([0, 0.5])
    return {key: draw.randrange(scale) + half for key in product(range(2018, 2018 + years), AGES, ("1", "2", "3+"))}


@settings(max_examples=120, phases=[Phase.generate])
@given(
    st.integers(0, 999),
    *map(st.sampled_from, (list(LANGUAGES), LAYOUTS, CONTAINERS[:5] * 4 + CONTAINERS[5:])),
    st.booleans(),
    st.booleans(),
)
def test_a_table_in_any_layout_reads_back_equal(seed, language, layout, container, totals, framed):
    table = Table(counts(seed), language)
    if language in ("plain", "eurostat") and "blocks" in layout:
        table.orders = Table(table.counts, "en").orders
    rows = table.rows(layout, totals)
    rows = [["Table 7, live births"], [], *rows, [], ["1) Provisional."], ["Source: the register"]] if framed else rows
    assert read(saved(rows, container, language), "births").values == table.counts


@pytest.mark.parametrize("language", LANGUAGES)
def test_cubes_read_back_equal(language):
    table = Table(counts(1), language)
    for content in (table.pc_axis(), table.json_stat(1), table.json_stat(2)):
        assert read(content, "births").values == table.counts


@pytest.mark.parametrize("header", ["DATAFLOW,LAST UPDATE", "STRUCTURE,STRUCTURE_ID"])
def test_sdmx_csv_with_codes_and_labels_in_one_field(header):
    rows = [f"{header},age: Age class,geo: Country,TIME_PERIOD: Time,OBS_VALUE,OBS_FLAG"]
    rows += [
        f"x,y,Y{a}: {a} years,{geo},2020,{a * n},{'p' * (a > 40)}"
        for a in AGES
        for n, geo in ((1, "SE: Sweden"), (2, "NO: Norway"))
    ]
    for choice in ("geo=NO", "Norway", "country=norway"):
        assert read("\n".join(rows), "births", select=[choice]).values == {(2020, a, "all"): 2 * a for a in AGES}


@pytest.mark.parametrize(
    ("ages", "texts"),
    [
        (
            (15, 15),
            "15|15歳|１５|Y15|15 years|De 15|15-Jährige|15 [note 3]|15¹|15 1)|15*|"
            "15 bis unter 16|15-year-olds|만 15세|15.0",
        ),
        (
            (15, 19),
            "15-19세|15～19歳|Y15-19|15 – 19|15 to 19 years|De 15 a 19 años|15 à 19 ans|"
            "15 bis unter 20 Jahre|Aged 15-19",
        ),
        (
            (None, 14),
            "14-|Under 15|Y_LT15|Menos de 15|moins de 15 ans|unter 15 Jahre|14歳以下|15歳未満|15세 미만|<15|～14歳",
        ),
        (
            (50, None),
            "50+|Y_GE50|50 and over|50歳以上|50세 이상|De 50 y más|50 ans ou plus|50 Jahre und älter|50～|over 49",
        ),
    ],
)
def test_age_labels(ages, texts):
    assert {text: labels.age_of(text) for text in texts.split("|")} == dict.fromkeys(texts.split("|"), Ages(*ages))


def test_other_labels():
    years = (
        "2020|2020年|令和2年|R2|２０２０|2020-10-01|1/10/2020|2020年10月1日|2020년|1 January 2020|2020 p|2020¹|2020.0"
    )
    assert {labels.year_of(text) for text in years.split("|")} == {2020}
    assert (labels.year_of("平成元年"), labels.year_of("2020-2024"), labels.year_of("2020-03")) == (1989, None, None)
    assert {labels.age_of(text) for text in ("Oct-14", "about 15", "15.5", "19-15")} == {None}
    assert {labels.age_of(text) for text in ("UNK", "不詳", "미상", "Not stated", "No consta")} == {Other.UNKNOWN}
    assert {
        labels.order_of(text) for text in ("2", "2nd", "Second birth", "第2子", "둘째아", "2. Kind", "Segundo")
    } == {"2"}
    assert {labels.order_of(text) for text in ("3+", "GE3", "ASFR3p", "3rd or higher", "셋째아 이상", "第3子以上")} == {
        "3+"
    }
    assert all(map(numbers.is_missing, (".", "..", ":", ": c", "…", "[x]")))
    assert {numbers.parse(text, ".") for text in ("1234.5", "1,234.5", "1 234.5 bp", "1234.5*", "1234.5 [p]")} == {
        1234.5
    }


def wide(values, corner="Age", years=(2019, 2020), title=""):
    return "\n".join(
        [
            title,
            ",".join(map(str, (corner, *years))),
            *(f"{k}," + ",".join([str(v)] * len(years)) for k, v in values.items()),
        ]
    )


def test_unknown_age_and_order_are_spread_pro_rata():
    rows = [f"2020,{age},{order},{count}" for age in AGES for order, count in (("1", 6), ("2+", 2), ("unknown", 4))]
    rows += ["2020,unknown,1,63", "2020,unknown,2+,0"]
    values = read("\n".join(["year,age,order,births", *rows]), "births").values
    assert (values[2020, 30, "1"], values[2020, 30, "2+"]) == pytest.approx((10.8, 3))


def test_overlapping_orders_and_groups_are_counted_once():
    rows = [
        f"2020,{a},{o},{n * k}"
        for a, k in [*((a, 1) for a in AGES), ("20-24", 5), ("15-49", 35)]
        for o, n in (("1", 3), ("2", 2), ("2+", 3), ("3+", 1), ("total", 6))
    ]
    series = read("\n".join(["year,age,order,births", *rows]), "births")
    assert (series.orders, sum(series.values.values()), series.graduated) == (("1", "2", "3+"), 6 * 35, set())


def test_age_reached_becomes_completed_age():
    reached = {age: 10 * age for age in range(15, 51)}
    for content, options in (
        (wide(reached, title="Births by age reached during the year"), {}),
        (wide(reached), {"ages": "reached"}),
    ):
        values = read(content, "births", **options).values
        assert (values[2020, 30, "all"], sum(values.values())) == (305, 2 * sum(reached.values()))
    assert read(wide(reached, "ARDY"), "births", ages="completed").values[2020, 30, "all"] == 300


def test_years_across_are_cohorts_where_the_table_or_the_user_says_so():
    rates = dict.fromkeys(AGES, 0.05)
    assert read(wide(rates)).axis == "year"
    for content, roles in (
        (wide(rates, "Age\\Cohort"), {}),
        (wide(rates, title="Rates by birth cohort"), {}),
        (wide(rates), {"header 1": "cohort"}),
    ):
        assert read(content, roles=roles).axis == "cohort"


def test_dashes_for_ages_not_yet_reached_are_no_zeros():
    rows = ["Cohort," + ",".join(map(str, AGES))]
    rows += [
        f"{cohort}," + ",".join("0.05" if cohort + age <= 2020 else "-" for age in AGES) for cohort in range(1970, 2000)
    ]
    assert max(cell.time + cell.age for cell in read("\n".join(rows)).values) == 2020


def test_group_rates_that_may_be_sums_are_not_guessed():
    groups = dict(
        zip([f"{age}-{age + 4}" for age in AGES[::5]], (0.01, 0.12, 0.37, 0.49, 0.28, 0.06, 0.01), strict=True)
    )
    assert "--groups sum" in problems(wide(groups))[0]
    for content, options in ((wide(groups), {"groups": "sum"}), (wide({"TFR": 1.34} | groups), {})):
        assert sum(read(content, **options).values.values()) == pytest.approx(2 * 1.34)


@pytest.mark.parametrize(
    ("content", "measure", "message"),
    [
        (wide(dict.fromkeys(AGES, 51), title="Population (thousands)"), "women", "--times 1000"),
        (wide(dict.fromkeys(AGES, 0.01), title="Cumulative fertility"), "birth-rate", "cumulative"),
        (wide(dict.fromkeys(range(18, 50), 5)), "first-marriages", "--missing-as-zero"),
        (wide({"15-24": 0.03, "25-29": 0.1, "30-39": 0.05, "40+": 0.01}), "birth-rate", "could be of any ages"),
        ("year,sex,age,value\n2020,male,20,5", "women", "about men"),
        (
            "year,region,age,value\n2019,North,20,5\n2019,North,21,5\n2020,South,20,5\n2021,South,20,5",
            "women",
            "several values of region",
        ),
        ("cohort,age,ever_married\n1970,20,0.1\n1970,25,0.6\n1970,30,0.1", "ever-married", "falls to 0.1"),
        ("<!DOCTYPE html><html><form><input type=password></form>", "births", "HTML sign-in page"),
        (b"PK\x03\x04 cut off", "births", "damaged"),
        ('{"error": "no such table"}', "births", "not one JSON-stat dataset"),
    ],
    ids=range(10),
)
def test_what_would_be_misread_is_refused(content, measure, message):
    assert message in "\n".join(problems(content, measure))


@given(st.lists(st.sampled_from([0, 1e-4, 0.02, 0.3, 5, 1e6]), min_size=1, max_size=9), st.integers(0, 99))
def test_graduation_keeps_any_totals_and_stays_positive(totals, seed):
    widths = random.Random(seed).choices([1, 2, 5, 5, 10], k=len(totals))
    values = iter(graduate(widths, totals))
    groups = [[next(values) for _ in range(width)] for width in widths]
    assert list(map(sum, groups)) == pytest.approx(totals, rel=1e-12)
    assert min(map(min, groups)) >= 0


def damaged_samples():
    table = Table(counts(2, years=2), "en")
    samples = [saved(table.rows(layout, True), "comma") for layout in LAYOUTS]
    samples += [saved(table.rows("two headers", False), container) for container in CONTAINERS]
    return [*samples, table.pc_axis(), table.json_stat(2), wide({f"{a}-{a + 4}": 20 for a in AGES[::5]}).encode()]


@pytest.mark.slow
def test_arbitrary_bytes_give_a_result_or_a_clean_error():
    draw, samples, outcomes = random.Random(5), damaged_samples(), set()
    scraps = [
        b"",
        b"\n",
        b",",
        b'"',
        b"-",
        b"9" * 400,
        b"1e999",
        b"Age",
        b"Year",
        b"Total",
        b"\xff",
        b"50+",
        b"unknown",
        b"0",
    ]
    for _ in range(700):
        content = bytearray(draw.choice([*samples, draw.randbytes(200)]))
        for _ in range(draw.choice([1, 1, 3, 20])):
            start = int(len(content) * draw.random() ** 3)
            content[start : start + draw.choice([0, 1, 4, 60, 10**6])] = draw.choice([*scraps, draw.randbytes(2)])
        try:
            outcomes.add(
                type(read(bytes(content), draw.choice(["births", "births", "women", "birth-rate", "ever-married"])))
            )
        except InputError as error:
            outcomes.add(type(error))
    assert len(outcomes) == 2


def changed_workbook(container, name, change):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(saved([["year", "age", "value"], [2020, 15, 7]], container))) as source,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for entry in source.namelist():
            target.writestr(entry, change(source.read(entry)) if entry == name else source.read(entry))
    return content.getvalue()


SHEET = "xl/worksheets/sheet2.xml"
BOMBS = {
    "zip bomb": lambda: changed_workbook("xlsx", SHEET, lambda xml: xml + b" " * 260_000_000),
    "gzip bomb": lambda: gzip.compress(b" " * 260_000_000, 1),
    "claimed cells": lambda: changed_workbook("xlsx", SHEET, lambda xml: xml.replace(b"A1:C2", b"A1:ALL1000000")),
    "far cell": lambda: changed_workbook("xlsx", SHEET, lambda xml: xml.replace(b'r="C2"', b'r="XFD1048576"')),
    "repeated rows": lambda: changed_workbook(
        "ods",
        "content.xml",
        lambda xml: xml.replace(b"<table:table-row", b'<table:table-row table:number-rows-repeated="999999999"'),
    ),
    "cube": lambda: json.dumps(
        {"id": list("abc"), "dimension": {n: {"category": {"index": list(range(1000))}} for n in "abc"}, "value": {}}
    ).encode(),
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs a memory cap")
@pytest.mark.slow
def test_bombs_are_refused_under_a_memory_cap(tmp_path):
    for name, make in BOMBS.items():
        (tmp_path / name).write_bytes(make())
    script = """if True:
        import resource, sys
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
        from projection.cli import main
        for path in sys.argv[1:]:
            sys.argv = ["projection", "check", path, "--measure", "births"]
            try:
                main()
            except SystemExit as stop:
                print(stop.code)
    """
    done = subprocess.run([sys.executable, "-c", script, *tmp_path.iterdir()], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr.count("the limit of")) == (["2"] * len(BOMBS), len(BOMBS)), done.stderr


def test_saved_options_read_the_next_file(cli, tmp_path):
    (file := tmp_path / "a.csv").write_text(wide(dict.fromkeys(range(16, 50), 50), "Leeftijd"))
    options = ("--measure", "birth-rate", "--per", 1000, "--missing-as-zero", "--role", "Leeftijd=age")
    first = cli("check", file, *options, "--save-options", tmp_path / "options.toml")
    assert "Took 2 missing cells as zero" in first.err
    assert cli("check", file, "--options", tmp_path / "options.toml").out == first.out


@pytest.mark.slow
def test_the_filled_in_template_runs_and_matches_the_schemas(cli, tmp_path):
    cli("template", "--out", tmp_path, "--last-year", 2011)
    book = openpyxl.load_workbook(tmp_path / "input.xlsx")
    rates = made_up.birth_rates(orders={"1": (0.75, 29), "2": (0.55, 31), "3": (0.15, 33), "4+": (0.05, 35)})
    for year, age, order, rate in rates.itertuples(index=False):
        book["birth-rate"].cell(5 + 35 * (int(order[0]) - 1) + age - 15, year - 1969, rate)
    book.save(tmp_path / "input.xlsx")
    cli.store(tmp_path / "input.xlsx")
    ctfr = cli.tables(cli.run("--assumptions", tmp_path / "assumptions.toml"))["cohort"].query("cohort == 1996").ctfr
    assert ctfr.iloc[0] == pytest.approx(0.8 * 1.9 * 0.95)
    assert "may hold your work" in cli("template", "--out", tmp_path, expect=2).err

    cli("schemas", "--out", tmp_path)
    assumptions = parse_toml((tmp_path / "assumptions.toml").read_text(), "")
    rows = cli("check", tmp_path / "input.xlsx", "--measure", "birth-rate").table.head(9).to_dict("records")
    for name, good, bad in (
        ("assumptions", assumptions, assumptions | {"x": 1}),
        ("observations", rows, [rows[0] | {"value": -1}]),
    ):
        validator = jsonschema.Draft202012Validator(json.loads((tmp_path / f"{name}.schema.json").read_text()))
        assert (validator.is_valid(good), validator.is_valid(bad)) == (True, False)


def test_an_assumptions_file_saved_another_way_reads_the_same():
    text = ASSUMPTION_FILES["japan-2006"].read_text() + "# Größe\n"
    shouted = "\n".join(line.upper() if not line.startswith("title") else line for line in text.split("\n"))
    padded = "\n\n".join(f"  {line.replace(' = ', '   =')}\t" for line in text.split("\n"))
    ways = [text.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")]
    for content in (*ways, text.replace("\n", "\r\n").encode(), shouted.encode(), padded.encode()):
        assert parse_assumptions(decode(content, "a"), "a") == parse_assumptions(text, "a")


def test_an_outer_block_label_holds_for_all_its_inner_blocks():
    north, south = (Table(counts(seed), "en") for seed in (1, 2))
    header, *rows = north.rows("blocks", False)
    content = saved([header, ["North"], *rows, ["South"], *south.rows("blocks", False)[1:]], "comma")
    assert read(content, "births", select=["North"]).values == north.counts
    assert read(content, "births", select=["South"]).values == south.counts
