"""Oversize input is refused with its limit named, and what only looks like it is still read."""

import gzip
import io

import openpyxl
import pandas as pd
import pytest

import projection
from projection.readers.assumptions.files import AssumptionsFile
from projection.readers.observations import read_file
from schemas.data.reading import ReadOptions
from schemas.errors import InputError
from tests import made_up

RATES = made_up.few_rates().drop(columns="order").to_csv(index=False)
HEADER, _, ROWS = RATES.partition("\n")
MEDIUM = 'variants.medium.rule = "data-led"\n'
DEEP = ".".join("a" * 40)


def with_variants(count):
    return MEDIUM + "".join(f"variants.v{number}.tfr = {{ 2008 = 1.5 }}\n" for number in range(count - 1))


def read(text, measure="birth-rate", **options):
    content = text if isinstance(text, bytes) else text.encode()
    return read_file(content, "a.csv", ReadOptions(measure=measure, **options)).series


def workbook(*rows, merged=None):
    book = openpyxl.Workbook()
    book.active.title = "Variants"
    for row in rows:
        book.active.append(row)
    if merged:
        book.create_sheet().merged_cells.add(merged)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        f"{DEEP} = 1",
        f"[{DEEP}]",
        f"[[{DEEP}]]",
        f"x = {{ {DEEP} = 1 }}",
        " . ".join(['"a=b"', "'#'"] * 20) + " = 1",
        f'title = """a\\""""\n{DEEP} = 1',
        "x = " + "[\n" * 40 + "]" * 40,
        "x = " + "{ a = " * 40 + "1" + "}" * 40,
        "horizon = 0x" + "f" * 5000,
        "#" * 1_000_001,
        with_variants(31),
        with_variants(31).upper().replace("DATA-LED", "data-led"),
    ],
    ids=lambda text: text[:12],
)
def test_oversize_toml_is_refused(text):
    with pytest.raises(InputError, match="the limit of"):
        AssumptionsFile.of(text.encode(), "a.toml")


@pytest.mark.parametrize("marks", ['"', "'", '"""', "'''"])
def test_points_and_brackets_in_text_are_no_depth(marks):
    title = f"{DEEP} {'[{' * 40}"
    text = f"title = {marks}{title}{marks}  # {title}\n{with_variants(30)}"
    assert AssumptionsFile.of(text.encode(), "a.toml").parsed().title == title


def test_a_workbook_has_the_same_limits():
    head = ["Key", "For", "medium"]
    for content in (
        workbook(head, [".".join("a" * 3000), None, 1]),
        workbook([*head, *(f"v{number}" for number in range(30))], ["tfr", 2008, *[1.5] * 31]),
        workbook(head, ["tfr", 2008, 1.5], merged="A1:Z20000"),
    ):
        with pytest.raises(InputError, match="the limit of"):
            AssumptionsFile.of(content, "a.xlsx")


def test_a_mapping_has_the_same_limits():
    endless = {}
    endless["variants"] = endless
    many = {"variants": {f"v{number}": {"rule": "constant"} for number in range(31)}}
    for assumptions in (endless, many, {"variants": {"medium": {"parity": [0.0] * 200_000}}}):
        with pytest.raises(InputError, match="the limit of"):
            projection.project(made_up.few_rates(), assumptions=assumptions)


def test_settings_and_reading_options_have_the_same_limits(cli, tmp_path):
    (deep := tmp_path / "deep.toml").write_text(f"{DEEP} = 1")
    cli.store(made_up.few_rates())
    assert "the limit of" in cli("check", cli.home / "input.csv", "--options", deep, expect=2).err
    assert "the limit of" in cli("run", "--population", "Land", "--assumptions", deep, expect=2).err
    cli.set(deep.read_text())
    assert "the limit of" in cli("serve", "--port", 0, expect=2).err


@pytest.mark.parametrize("measure", ["birth-rate", "monthly-births"])
def test_repeated_rows_are_refused(measure):
    for content in (RATES + "2000,25,0.1\n" * 100_000, gzip.compress((RATES + ROWS * 500).encode(), 1)):
        with pytest.raises(InputError, match="repeat earlier ones"):
            read(content, measure)


def test_a_cell_that_comes_again_and_again_with_other_values_is_refused():
    rows = (f"{age}," + ",".join([f"0.0{number}"] * 50) for number in range(30) for age in range(15, 50))
    with pytest.raises(InputError, match="repeat an earlier one's"):
        read("\n".join(["age," + ",".join(map(str, range(1970, 2020))), *rows]))


@pytest.mark.slow
def test_empty_rows_and_small_counts_are_no_repeats():
    assert read(RATES + ",,\n" * 200_000) == read(RATES)
    block = "".join(f"{age},{age % 3}\n" for age in range(15, 50))
    blocks = "age,births\n" + "".join(f"Village {number}x,\n{block}" for number in range(1600))
    assert len(read(blocks, "births", year=2000, select=["Village 7x"]).values) == 35


def test_reading_stops_at_a_thousand_faults():
    with pytest.raises(InputError, match="the rest was not read") as refusal:
        read(RATES + ROWS * 20)
    assert len(refusal.value.problems) == 1001
    with pytest.raises(InputError) as refusal:
        AssumptionsFile.of(f'{MEDIUM}"{"x" * 100_000}" = 1'.encode(), "a.toml").parsed()
    assert len(str(refusal.value)) < 1000


def test_a_split_has_a_limit_of_parts(cli, monkeypatch):
    monkeypatch.setattr("projection.service.data.assessing.MOST_PARTS", 2)
    table = pd.concat(made_up.few_rates().assign(region=name) for name in ("North", "South", "West"))
    assert "the limit of 2 parts" in cli.store(table, "birth-rate", "Land", "--split", "region", expect=2).err


def test_what_was_stored_beyond_a_limit_still_shows_compares_and_reproduces(cli, tmp_path, monkeypatch):
    (rates := tmp_path / "rates.csv").write_text(RATES + "2000,Total,1.6\n" * 30)
    cli.store(rates)
    (file := tmp_path / "a.toml").write_text(with_variants(2))
    run = cli.run("--assumptions", file, "--horizon", 2008)
    monkeypatch.setattr("projection.readers.assumptions.limits.MOST_VARIANTS", 1)
    monkeypatch.setattr("projection.readers.formats.toml_limits.MOST_TOML_BYTES", 10)
    monkeypatch.setattr("projection.readers.formats.repeats.MOST_REPEATS", 5)
    monkeypatch.setattr("projection.readers.formats.repeats._CHUNK", 50)
    cli("run", "--population", "Land", "--assumptions", file, expect=2)
    cli.store(rates, expect=2)
    for command in (["show", run], ["compare", run, run], ["reproduce", run], ["verify"]):
        cli(*command)
