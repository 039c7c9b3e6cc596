"""Offices' real files, stored by answering the page's questions."""

import json
from urllib.parse import parse_qsl

import pandas as pd
import pytest

from projection.readers.formats.spelling import plain
from tests.conftest import Cli
from tests.web.test_actions import store, upload
from tests.web.test_uploads import answers, assert_plain, choose, follow, heading, reply, stored, words_of

# The offices' files that `expected.json` does not describe, with what a person would choose and the command's options.
OTHER_FILES = [
    ("ons_marriagesworkbook2020.xlsx", "ever-married", "--sheet 14b --per 1000"),
    ("eurostat_demo_frate.tsv", "birth-rate", "--select SE"),
    ("eurostat_demo_fordagec_sdmx.csv", "births", "--select PT"),
    ("ipss2023_asfr_medium.csv", "birth-rate", ""),
    ("ipss2023_female_population_single_age.csv", "women", ""),
    ("estat_census_c03_sjis.csv", "women", "--select 沖縄県"),
    ("kosis_tfr_asfr_by_province.csv", "birth-rate", "--select 전국 --per 1000"),
    ("ine_spain_marriages_14001.px", "first-marriages", "--select CA00 --year 2018"),
]
# Where a question is about another column than the command's options are, which picks the same figures.
ALSO_CALLED = {"greece-human-fertility-collection-asfr.txt": ["ODE"], "france-insee-asfr-chart-g10.xlsx": ["Année"]}


def answer_all(browser, path, population, measure, options):
    """As a person would who wants what these options of the command give, and who touches no option for experts."""
    given = dict(zip(options[::2], options[1::2], strict=True))
    texts = (measure, *options[1::2], *ALSO_CALLED.get(path.name, ()))
    wanted = [plain(text.rpartition("=")[2]) for text in texts]

    def fit(value):
        (_, text), *_ = parse_qsl(value, keep_blank_values=True)
        text = plain(text.removeprefix("="))
        return text in wanted, any(one in text for one in wanted), value == "stock=middle"

    page = upload(browser, (path.name, path.read_bytes()), population, "")
    for _ in range(10):
        assert_plain(page)
        if choices := answers(page):
            page = reply(browser, page, answer=max(choices.values(), key=fit))
        elif heading(page) == "Which year are the figures for?":
            page = reply(browser, page, year=given["--year"])
        else:
            break
    assert heading(page) == "Check it before you store it", words_of(page)
    assert "The file is stored." in store(browser, page).text


@pytest.mark.slow
@pytest.mark.parametrize("number", range(20))
def test_an_office_s_file_is_stored_with_its_true_values_by_answering_questions(cli, sign_in, data, number):
    case = json.loads((data / "offices/expected.json").read_text("utf-8"))[number]
    answer_all(sign_in("Ann", "analyst"), data / "offices" / case["file"], "Land", case["measure"], case["options"])
    rows = [(*cell, value) for cell, value in stored(cli)["Land", case["measure"]].items()]
    table = pd.DataFrame(rows, columns=["year", "age", "order", "value"])
    for truth in case["truth"]:
        assert table.query(truth["query"]).value.sum() == pytest.approx(truth["sum"], rel=truth["tolerance"])


@pytest.mark.slow
@pytest.mark.parametrize(("name", "measure", "options"), OTHER_FILES, ids=[name for name, _, _ in OTHER_FILES])
def test_answering_questions_stores_what_the_command_does(cli, sign_in, data, name, measure, options):
    answer_all(sign_in("Ann", "analyst"), data / "offices" / name, "Asked", measure, options.split())
    cli.store(data / "offices" / name, measure, "Typed", *options.split())
    assert stored(cli)["Asked", measure] == stored(cli)["Typed", measure]


@pytest.mark.slow
def test_sweden_s_counties_take_one_upload(cli, sign_in, data, tmp_path):
    ann, path = sign_in("Ann", "analyst"), data / "parts/sweden-counties.csv"
    page = upload(ann, (path.name, path.read_bytes()), "Sweden", "")
    for start in ("Births", "Store each", "Store both"):
        page = choose(ann, page, start)
    page = choose(ann, follow(ann, page, "Change: Ages are"), "The age reached")
    assert follow(ann, store(ann, page), "Go on to Sweden").status_code == 200
    typed = Cli(tmp_path / "typed")
    for measure in ("births", "women"):
        typed.store(path, measure, "Sweden", "--split", "region", "--with-whole", "--ages", "reached")
    assert (len(stored(cli)), stored(cli) == stored(typed)) == (44, True)
