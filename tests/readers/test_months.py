"""Births by month, as offices lay them out."""

import calendar
import io
import json

import pandas as pd
import pytest

import projection
from projection.readers.observations import read_file
from schemas.data.months import by_month
from schemas.data.reading import ReadOptions
from schemas.errors import InputError
from tests.model.test_nowcast import months

# Some are like years, and the last year is not over.
TRUTH = {(y, m): 1990 + (y * 31 + m * 17) % 41 for y in (2022, 2023, 2024) for m in range(1, 13) if (y, m) < (2024, 6)}
YEARS, MONTHS = (2022, 2023, 2024), range(1, 13)
ENGLISH = list(calendar.month_name)[1:]
CZECH = ["leden", "únor", "březen", "duben", "květen", "červen", "červenec", "srpen", "září", "říjen", "listopad"]
CZECH += ["prosinec"]
# In Croatian, listopad is October.
CROATIAN = ["siječanj", "veljača", "ožujak", "travanj", "svibanj", "lipanj", "srpanj", "kolovoz", "rujan", "listopad"]
CROATIAN += ["studeni", "prosinac"]
GERMAN = ["Jan.", "Feb.", "März", "Apr.", "Mai", "Juni", "Juli", "Aug.", "Sept.", "Okt.", "Nov.", "Dez."]


def text(rows):
    return "\n".join(";".join(map(str, row)) for row in rows)


def dated(form):
    return text([("Period", "Live births"), *((form(y, m), births) for (y, m), births in TRUTH.items())])


def months_across(names, gap=""):
    rows = [(y, *(TRUTH.get((y, m), gap) for m in MONTHS), 3, 24_000) for y in YEARS]
    return text([("Live births by month",), ("Year", *names, "UNK", "TOT"), *rows, ("Source: an office",)])


def years_across(names, years=YEARS):
    rows = [(name, *(TRUTH.get((y, m), ":") for y in years)) for m, name in zip(MONTHS, names, strict=True)]
    return text([("", *years), ("Total", 24_000, 24_100, 9000), *rows])


LAYOUTS = {
    "tidy": text([("year", "month", "births"), *((*key, births) for key, births in TRUTH.items())]),
    "unknown words": text([("kuu", "vuosi", "x"), *((m, y, births) for (y, m), births in TRUTH.items())]),
    "newest first": text([("year", "month", "births"), *((*key, TRUTH[key]) for key in sorted(TRUTH)[::-1])]),
    "year once": text(
        [("Jahr", "Monat", "Geburten"), *((y if m == 1 else "", GERMAN[m - 1], b) for (y, m), b in TRUTH.items())]
    ),
    "flags": text(
        [
            ("year", "month", "births", "status"),
            *((y, m, b, "p" if y > 2023 else "final") for (y, m), b in TRUTH.items()),
        ]
    ),
    "iso": dated(lambda y, m: f"{y}-{m:02}"),
    "px": dated(lambda y, m: f"{y}M{m:02}"),
    "compact": dated(lambda y, m: f"{y}{m:02}"),
    "dates": dated(lambda y, m: f"{y}-{m:02}-01 00:00:00"),
    "day first": dated(lambda y, m: f"01/{m:02}/{y}"),
    "month first": dated(lambda y, m: f"{m}/1/{y}"),
    "words": dated(lambda y, m: f"{ENGLISH[m - 1][:3]} {y}"),
    "japanese": dated(lambda y, m: f"令和{y - 2018}年{m}月"),
    "korean": dated(lambda y, m: f"{y}.{m:02}" + (" p)" if y == 2024 else "")),
    "months across": months_across(ENGLISH),
    "numbers across": months_across(MONTHS, gap=0),
    "czech": months_across(CZECH, gap="."),
    "croatian": years_across(CROATIAN),
    "codes down": years_across([f"M{m:02}" for m in MONTHS], YEARS[::-1]),
    "numbers down": years_across(MONTHS),
    "dates across": text([("region", *(f"{y}M{m:02}" for y, m in TRUTH)), ("00 Riket", *TRUTH.values())]),
    "two header rows": text(
        [("", *(y if m == 1 else "" for y, m in TRUTH)), ("", *(f"{m}月" for _, m in TRUTH)), ("出生", *TRUTH.values())]
    ),
    "two-digit years": dated(lambda y, m: f"{ENGLISH[m - 1][:3]}-{y % 100}"),
    "dates as numbers": dated(lambda y, m: float(f"{y}.{m:02}")),
    "roman": months_across(["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]),
    "a code above": "Title;Births\nid;000436391\n" + dated(lambda y, m: f"{y}-{m:02}"),
    "names below dates": text(
        [
            ("", *(f"{y}.{m:02}" for y, m in TRUTH for _ in "ab")),
            ("", *("Births", "Deaths") * len(TRUTH)),
            ("All", *(n for b in TRUTH.values() for n in (b, 3000))),
        ]
    ),
    "boys and girls": text([("date", "Boys", "Girls"), *((f"{y}-{m}", 1000, b - 1000) for (y, m), b in TRUTH.items())]),
    "by sex": text(
        [("date", "Boys", "Girls", "Total"), *((f"{y}-{m}", 1000, b - 1000, b) for (y, m), b in TRUTH.items())]
    ),
    "with deaths": text([("date", "Deaths", "Births"), *((f"{y}-{m}", b + 500, b) for (y, m), b in TRUTH.items())]),
    "json-stat": json.dumps(
        {
            "version": "2.0",
            "class": "dataset",
            "id": ["Tid"],
            "size": [len(TRUTH)],
            "dimension": {"Tid": {"category": {"index": [f"{y}M{m:02}" for y, m in TRUTH]}}},
            "value": list(TRUTH.values()),
        }
    ),
}
BY_REGION = text(
    [
        ("area", "year", "month", "births"),
        *((r, y, m, b - 900 if r == "N" else 900) for r in "NS" for (y, m), b in TRUTH.items()),
    ]
)


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return by_month(read_file(content, "months.csv", ReadOptions(measure="monthly-births", **options)).series)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_months(layout):
    assert read(LAYOUTS[layout]) == TRUTH


def test_a_workbook_with_real_dates():
    table = pd.DataFrame({"When": [pd.Timestamp(y, m, 1) for y, m in TRUTH], "Born": list(TRUTH.values())})
    table.to_excel(content := io.BytesIO(), index=False)
    assert read(content.getvalue()) == TRUTH


def test_slices_need_a_choice_and_names_can_be_given():
    with pytest.raises(InputError, match="--select area=N"):
        read(BY_REGION)
    assert read(BY_REGION, sum=("area",)) == TRUTH
    assert set(read(BY_REGION, select=("S",)).values()) == {900}
    assert (2024, 5) not in read(BY_REGION.rpartition("\n")[0], sum=("area",))
    names = [f"x{letter}" for letter in "abcdefghijkl"]
    assert read(years_across(names), labels={name: str(m) for m, name in enumerate(names, 1)}) == TRUTH


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,age,births\n2020,20,5\n2020,21,6", "no months were found"),
        ("month,births\n1,500\n2,510\n3,490", "Add --year"),
        ("year,month,births\n2020,1,500\n2020,2,-4\n2020,3,500", "row 3: the value '-4' is negative"),
        ("year,month,births\n2020,1,500\n2020,2,510\n2020,2,510\n2020,3,490", "row 4: month 2 appears twice for 2020"),
        ("year,month,births\n2020,1,500\n2020,2,510\n2020,13,490", "row 4: the month '13' is not valid"),
        ("year,month,births\n" + "\n".join(f"2020,{m},{500 * m}" for m in MONTHS), "totals since January"),
        ("year,month,births\n2020,1,500\n2020,2,960", "totals since January"),
        ("year,month,births\n2020,11,500\n2020,12,510\n2020,1,490", "row 4: its years seem to be fiscal"),
        ("fiscal year,month,births\n2020,1,500\n2020,2,470\n2020,3,490", "fiscal"),
        ("Year,Nov,Dec,Jan\n2020/21,500,510,490", "fiscal"),
        ("year,q,births\n" + "\n".join(f"{y},{q},500" for y in YEARS for q in range(1, 5)), "as quarters do"),
        ("year,month,births\n2020,1,9.5\n2020,2,8.7\n2020,3,9.1", "--times 1000"),
    ],
)
def test_faults_are_named(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_panel_reads_whole_and_without_alarm(data):
    table = pd.read_csv(data / "panel/monthly-births.csv")
    for _, rows in table.groupby("country"):
        assert projection.read(rows, "monthly-births").to_numpy().tolist() == rows.iloc[:, 1:].to_numpy().tolist()


def test_daily_means_and_rolling_totals_are_warned_of(data_or_none):
    table = months(first=1995)
    if data_or_none:
        table = pd.read_csv(data_or_none / "panel/monthly-births.csv").query("country == 'SWE'")
    with pytest.warns(UserWarning, match="February has as many"):
        projection.read(table.assign(births=table.births.rolling(12).sum()).dropna(), "monthly-births")


def test_check_warns_of_a_missing_and_a_half_reported_month(cli, tmp_path):
    rows = [(*key, births // 2 if key == (2024, 5) else births) for key, births in TRUTH.items() if key != (2024, 2)]
    (tmp_path / "m.csv").write_text(text([("year", "month", "births"), *rows]))
    found = cli("check", tmp_path / "m.csv", "--measure", "monthly-births")
    assert "missing for 2024-02" in found.err
    assert "of 2024-05 are only 50%" in found.err
    assert "February has as many" not in found.err  # Two Februaries show nothing.
    assert list(found.table) == ["year", "month", "value"]
