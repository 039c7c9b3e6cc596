"""Uploading a file by answering questions."""

import html
import io
import re
import tomllib

import openpyxl
import pandas as pd
import pytest

from db.queries import versions
from projection.service.data.uploads import MOST_UPLOADS
from projection.service.office import Office
from projection.web.app import create_app
from tests import made_up
from tests.web.conftest import Browser, fields_of
from tests.web.test_actions import HOSTILE, csv, store, upload


def words_of(page):
    """What a person sees at first, without the file's own cells."""
    main = re.sub(r'(?s)<details id="experts".*</details>|<table class="grid".*?</table>', "", page.text)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", main.partition("<main")[2])).split())


def heading(page):
    return html.unescape(re.search("<h1>(.*?)</h1>", page.text)[1])


def answers(page):
    found = re.findall(r'(?s)<input type="radio" value="([^"]*)".*?<span.*?>(.*?)</span>', page.text)
    return {html.unescape(words): html.unescape(value) for value, words in found}


def reply(browser, page, **typed):
    """Send the question's form, which is the first."""
    return browser.get(page.url.path, params=fields_of(page.text.partition("<main")[2].partition("</form>")[0]) | typed)


def choose(browser, page, start):
    return reply(browser, page, answer=next(value for words, value in answers(page).items() if words.startswith(start)))


def follow(browser, page, label):
    link = re.search(rf'<a [^>]*?href="([^"]*)"(?: aria-label="{label}"|[^>]*>{label}<)', page.text)
    return browser.get(html.unescape(link[1]))


def stored(cli):
    """Each population's and measure's latest values."""
    with Office(cli.home).store.reading() as connection:
        latest = {(one.population, one.measure.value): one for one in versions.list_versions(connection)}
        return {key: versions.load_series(connection, version).values for key, version in latest.items()}


def assert_plain(page):
    assert page.status_code == 200
    assert "notice bad" not in page.text
    assert not re.search(r"--[a-z]|TEXT=|NAME=|=VALUE|\.toml|projection [a-z]+ ", words_of(page))


def regions(*names, births=100):
    rows = [
        (name, 2000, age, births * (i + 1) + age, 5000 + i) for i, name in enumerate(names) for age in range(15, 50)
    ]
    return pd.DataFrame(rows, columns=["region", "year", "age", "births", "women"])


def test_an_upload_shows_its_marks_and_revisions_and_stores_nothing_until_asked(cli, sign_in):
    rates = made_up.few_rates().drop(columns="order")
    cli.store(rates)
    cli("schedule", "add", "job", "--population", "Land", "--cron", "0 0 1 1 *")
    rates.loc[(rates.year == 2003) & (rates.age == 30), "rate"] = 0.15
    ann = sign_in("Ann", "analyst")
    page = upload(
        ann, csv((1000 * rates.pivot(index="age", columns="year", values="rate")).round(3).reset_index(), "../../x.csv")
    )
    assert re.search(r"They are per 1,000 women</span>\s*<small>It would read up to 1.[0-9]{2} per woman", page.text)
    assert "--" not in page.text.partition("<main")[2]
    assert "shown" not in fields_of(page.text)
    marks = dict(re.findall(r'data-cell="(\w+)" class="mark-(\w+)"', page.text))
    assert [marks.get(cell) for cell in ("A1", "A2", "B1", "G36")] == [None, "age", "year", "value"]

    page = ann.get(page.url.path, params=fields_of(page.text) | {"per": "1000", "years": "2003-2003"})
    assert "adds 0 cells, revises 1 and removes 0" in page.text
    assert re.search(r"<td>2003</td><td>30</td>.*?>0.15<", page.text, re.S)
    assert len(cli("versions", "--json").json) == 1
    store(ann, page, keep="true")
    version = cli("versions", "--json").json[-1]
    assert (version["revised"], version["imported_by"], version["file_name"]) == (1, "Ann", "x.csv")
    kept = tomllib.loads((cli.home / "inbox/job/birth-rate/options.toml").read_text())
    assert kept == {"measure": "birth-rate", "per": 1000, "years": "2003-"}
    assert sign_in("Bo", "analyst").get(page.url).status_code == 404


def births(value, *regions):
    rows = [(region, 2000, age, value + age) for region in regions for age in range(15, 50)]
    return pd.DataFrame(rows, columns=["region", "year", "age", "births"])


def test_an_upload_that_a_colleague_overtook_shows_the_new_differences_and_asks_again(cli, sign_in):
    ann = sign_in("Ann", "analyst")
    page = upload(ann, csv(births(100, "North", "South")), measure="births")
    page = ann.get(page.url.path, params=fields_of(page.text) | {"slice.region": "split"})
    assert "adds 70 cells, revises 0" in page.text
    cli.store(births(101, "South"), "births", "Land/South")
    again = ann.submit(page.url.path, {"shown": fields_of(page.text)["shown"]}, expect=409)
    assert "have changed since" in again.text
    assert "adds 35 cells, revises 35" in again.text
    assert len(cli("versions", "--json").json) == 1

    cli.store(births(100, "West"), "births", "Land/West")
    assert "The file is stored." in store(ann, again).text
    assert "All of this was stored already." in store(ann, again).text


def test_a_program_may_post_the_reading_options_alone(cli, sign_in):
    ann = sign_in("Ann", "analyst")
    page = upload(ann, csv(made_up.few_rates()))
    assert "The file is stored." in ann.submit(page.url.path, {"shown": "population=Land&measure=birth-rate"}).text


def test_an_upload_shows_every_warning_that_storing_it_gives(cli, sign_in):
    def counts(value, *regions):
        rows = [(region, 2000, age, value + age) for region in regions for age in range(15, 50)]
        return pd.DataFrame(rows, columns=["region", "year", "age", "value"])

    for measure, value in (("births", 100), ("women", 5000)):
        cli.store(counts(value, "North", "South"), measure, "Land", "--split", "region")
    ann = sign_in("Ann", "analyst")
    page = upload(ann, csv(counts(5020, "North", "Sud")), measure="women")
    page = ann.get(page.url.path, params=fields_of(page.text) | {"slice.region": "split"})
    shown = set(map(html.unescape, re.findall(r">(Warning: .*?)</p>", page.text)))
    assert {text[:32] for text in shown} == {"Warning: 35 stored numbers of wo", "Warning: Land/Sud is new, and th"}
    store(ann, page)
    stored = [remark for version in cli("versions", "--json").json[-2:] for remark in version["remarks"]]
    assert {text[:60] for text in shown} == {remark[:60] for remark in stored if remark.startswith("Warning")}


@pytest.mark.slow
def test_every_offices_file_gets_a_page_with_its_grid(sign_in, data):
    ann = sign_in("Ann", "analyst")
    for path in sorted((data / "offices").iterdir()):
        for measure in ("births", "ever-married", "monthly-births"):
            assert_plain(page := upload(ann, (path.name, path.read_bytes()), measure=measure))
            assert 'data-cell="A1"' in page.text or path.suffix in (".json", ".md")


def test_the_measure_and_the_unit_are_suggested_from_the_file_s_words(cli, sign_in):
    table = (1000 * made_up.few_rates().pivot(index="age", columns="year", values="rate")).round(3)
    ann = sign_in("Ann", "analyst")
    page = upload(ann, ("a.csv", b"Fertility rates per 1000 women\n" + table.to_csv().encode()), measure="")
    for value in ("measure=birth-rate", "per=1000"):
        assert_plain(page)
        assert re.findall(r'value="([^"]*)" name="answer" required checked', page.text) == [value]
        assert "because the file says “Fertility rates per 1000 women”" in words_of(page)
        page = reply(ann, page, answer=value)
    assert "Rates are per 1,000 women" in words_of(page)
    again = choose(ann, follow(ann, page, "Change: What the figures are"), "Births")
    assert "per" not in again.url.params

    page = reply(ann, follow(ann, page, "Change: Years"), years="2001-2003")
    store(ann, reply(ann, follow(ann, page, "Change: Source"), source="The register"))
    (version,) = cli("versions", "--json").json
    assert version["options"] == {"measure": "birth-rate", "per": 1000, "years": "2001-2003", "source": "The register"}


def test_a_gap_in_the_years_and_a_missing_year_are_questions(sign_in):
    ann, rates = sign_in("Ann", "analyst"), made_up.few_rates().drop(columns="order")
    page = upload(ann, csv(rates[rates.year != 2002]))
    assert list(answers(page)) == ["Read only 2003-2005", "Read only 2000-2001"]
    assert "adds 105 cells" in choose(ann, page, "Read only 2003").text
    page = upload(ann, csv(rates[rates.year == 2002].drop(columns="year"), "rates 2002.csv"))
    assert (heading(page), 'name="year" value="2002"' in page.text) == ("Which year are the figures for?", True)
    assert "adds 35 cells" in reply(ann, page).text


def test_words_beside_the_years_can_be_set_aside(sign_in):
    table = made_up.few_rates().pivot(index="age", columns="year", values="rate")
    table.columns = [f"{'Old' if year < 2003 else 'New'} {year}" for year in table]
    ann = sign_in("Ann", "analyst")
    page = upload(ann, csv(table.reset_index()))
    assert "adds 210 cells" in ann.get(page.url.copy_add_param("role.Old/New", "ignore")).text


@pytest.mark.parametrize("content", [b"", b"%PDF-1.4", b"just words\nand more", b"year,age,rate\n2000,20,many"])
def test_a_file_that_cannot_be_read_gets_a_calm_page(sign_in, content):
    ann = sign_in("Ann", "analyst")
    for measure in ("", "birth-rate", "no such"):
        page = upload(ann, ("a.csv", content), measure=measure)
        assert_plain(page)
        assert "shown" not in fields_of(page.text)
    refused = ann.submit(page.url.path, {"shown": "population=Land&measure=birth-rate"}, expect=422)
    assert "Nothing has been stored" in refused.text


@pytest.mark.slow
def test_births_and_women_of_regions_and_their_whole_are_stored_together_or_not_at_all(cli, sign_in):
    ann, table = sign_in("Ann", "analyst"), regions("North", "South", "West", "East")
    page = choose(ann, upload(ann, csv(table), measure="births"), "Store each")
    assert "700,210 women for 2000 as well" in words_of(page)
    page = choose(ann, page, "Store both")
    assert "It stores 4 regions or groups" in words_of(page)
    converted = choose(ann, follow(ann, page, "Change: Women are counted"), "at the end")
    assert "Women are counted at the end of the year" in words_of(converted)
    assert ann.get(page.url.copy_add_param("chart", "totals_other.csv")).text.count("700210") == 1

    table.loc[100, "women"] = -1
    faulty = upload(ann, csv(table), measure="births")
    ann.submit(faulty.url.path, {"shown": page.url.query.decode()}, expect=422)
    assert stored(cli) == {}
    assert follow(ann, store(ann, page), "Go on to Land").status_code == 200
    assert len(stored(cli)) == 10
    assert stored(cli)["Land", "births"][2000, 20, "all"] == 1080


def test_a_part_that_may_be_the_total_is_asked_about(cli, sign_in):
    ann, table = sign_in("Ann", "analyst"), regions("North", "South", "Main").drop(columns="women")
    table.loc[table.region == "Main", "births"] = [round(1.05 * (300 + 2 * age)) for age in range(15, 50)]
    page = choose(ann, upload(ann, csv(table), measure="births"), "Store each")
    assert heading(page) == "Is one of them the total?"
    assert "It stores 3 regions" in words_of(choose(ann, page, "Add them all up"))
    store(ann, choose(ann, page, "Take Main"))
    found = {name: values[2000, 20, "all"] for (name, _), values in stored(cli).items()}
    assert found == {"Land": 357, "Land/North": 120, "Land/South": 220}


def test_parts_without_a_whole_lead_to_pages_that_exist(sign_in):
    ann, rates = sign_in("Ann", "analyst"), made_up.few_rates()
    page = upload(ann, csv(pd.concat([rates.assign(region="North"), rates.assign(region="South")])))
    done = store(ann, choose(ann, page, "Store each"))
    assert "Go on to" not in done.text
    assert follow(ann, done, "Land/North").status_code == 200


def test_an_upload_outlasts_its_server_and_only_its_owner_s_push_it_out(cli, sign_in):
    ann, bo, file = sign_in("Ann", "analyst"), sign_in("Bo", "analyst"), csv(made_up.few_rates(), 'the "first".csv')
    first = upload(ann, file)
    for _ in range(MOST_UPLOADS + 1):
        post = bo.post("/uploads", data=fields_of(bo.get("/upload").text), files={"file": file}, follow_redirects=False)
    assert (post.status_code, bo.get("/upload").text.count("/removal")) == (303, MOST_UPLOADS)
    bo.submit(f"{first.url.path}/removal")

    later = Browser(create_app(Office(cli.home)), ann.cookies["projection_token"])
    page = choose(later, follow(later, later.get("/upload"), "the &#34;first&#34;.csv"), "Birth rates")
    store(later, page)
    assert cli("versions", "--json").json[0]["file_name"] == 'the "first".csv'
    assert "unfinished" not in later.get("/upload").text
    later.submit(f"{first.url.path}/removal")
    assert later.get(first.url).status_code == 404


def test_a_name_in_another_spelling_makes_no_second_population(cli, sign_in):
    cli.store(regions("New Town", "Old Town").drop(columns="women"), "births", "Japan", "--split", "region")
    ann = sign_in("Ann", "analyst")
    page = upload(ann, csv(regions("NEW  TOWN", "Port", births=101).drop(columns="women")), "ｊａｐａｎ ", "births")
    assert "Population Japan It has data already." in words_of(page)
    ann.submit(page.url.path, {"shown": "population=japan&measure=births&slice.region=split&whole=true"})
    assert {name for name, _ in stored(cli)} == {"Japan", "Japan/New Town", "Japan/Old Town", "Japan/Port"}

    cli.store(made_up.few_rates(), "birth-rate", "JAPAN")
    assert "For JAPAN, it adds 0" in upload(ann, csv(made_up.few_rates()), "JAPAN").text
    page = upload(ann, csv(made_up.few_rates()), "japan")
    assert list(answers(page)) == ["JAPAN", "Japan"]
    ann.submit(page.url.path, {"shown": "population=japan&measure=birth-rate"}, expect=422)
    assert "For Japan, it adds 210" in choose(ann, page, "Japan").text


def test_the_template_can_be_filled_in_and_uploaded(cli, sign_in):
    ann = sign_in("Ann", "analyst")
    book = openpyxl.load_workbook(io.BytesIO(ann.get("/upload/template").content))
    for row in range(5, 40):
        book["women"].cell(row, 3, 5000 + row)
    book.save(content := io.BytesIO())
    page = upload(ann, ("input.xlsx", content.getvalue()), measure="")
    assert page.text.count("Suggested") == 1
    store(ann, choose(ann, page, "Women"))
    assert list(stored(cli)) == [("Land", "women")]


def go_back(browser, version, expect=200, page=None, **fields):
    page = page or browser.get(f"/versions/{version}/return")
    return browser.submit(page.url.path, {"seen": fields_of(page.text)["seen"], **fields}, expect=expect)


@pytest.mark.parametrize("language", ["en", "ja"])
@pytest.mark.slow
def test_hostile_text_stays_text_on_every_page_of_an_upload(cli, sign_in, language):
    ann = sign_in("Ann", "analyst")
    ann.headers["Accept-Language"] = language
    pages, name = [], f"{HOSTILE} & #?%"
    for births in (100, 200):
        table = regions(f"A{name}", f"B{name}", "C", "D", births=births)
        table = table.rename(columns={"region": f"r {HOSTILE.replace('=', ' ')}", "births": f"births {HOSTILE}"})
        pages += [upload(ann, csv(table, f"{HOSTILE}.csv"), name, ""), ann.get("/upload")]
        page = pages[-2]
        for wanted in ("measure=births", "=split", "both=yes"):
            answer = next(value for value in answers(page).values() if wanted in value)
            pages.append(page := reply(ann, page, answer=answer))
        pages.append(ann.get(page.url.copy_merge_params({"years": HOSTILE, "role." + HOSTILE: HOSTILE})))
        pages.append(store(ann, page))
    pages += [ann.get("/versions/1/return"), go_back(ann, 1, reason=HOSTILE)]
    for page in pages:
        assert_plain(page)
        assert "<img" not in page.text
        assert HOSTILE in html.unescape(page.text)
    assert (f"{name}/A{name}", "women") in stored(cli)
