"""Rounds on real data in Chromium, with no command after the one that starts the console."""

import re

import pandas as pd
import pytest

from tests import made_up
from tests.conftest import Cli
from tests.web.test_editing import give_couples_curve, settled, signed_in, state_by_factors
from tests.web.test_round import Person, start

pytestmark = pytest.mark.slow


def upload(page, file, population, *answers, change=None):
    """Each answer is the beginning of a choice. The publisher is the last thing that may be asked."""

    def choose(words):
        page.get_by_role("radio", name=re.compile(f"^{words}", re.IGNORECASE)).first.check()
        with page.expect_navigation():
            page.get_by_role("button", name="Continue").click()

    page.get_by_role("link", name="Upload", exact=True).click()
    page.get_by_label("File").set_input_files(file)
    page.get_by_label("Population").fill(population)
    with page.expect_navigation():
        page.get_by_role("button", name="Read the file").click()
    for words in answers:
        choose(words)
    if change:
        page.get_by_role("link", name=f"Change: {change[0]}").first.click()
        choose(change[1])
    page.get_by_role("button", name="Store it as shown").click()
    page.get_by_role("link", name="Go on to").click()


def approver(ann, chromium, address):
    ann.page.get_by_role("link", name="People").click()
    ann.page.get_by_label("Name").fill("Ben")
    ann.page.get_by_label("Approver").check()
    ann.press("Make the token")
    ben = Person(chromium, address)
    ben.sign_in(address, ann.page.inner_text("#token"))
    return ben


def run_and_submit(ann, number):
    ann.page.get_by_role("button", name="Run and store").click()
    ann.page.wait_for_url(f"**/runs/{number}")
    ann.press("Submit for review")


def from_the_queue(ben, number):
    ben.page.get_by_role("link", name="Review", exact=True).click()
    ben.page.get_by_role("link", name=f"Run {number}").click()


def approve_and_publish(ben, number, name):
    from_the_queue(ben, number)
    ben.press("Approve")
    ben.publish(name)


def assert_same(person, typed, run, *tables):
    files, expected = person.download("CSV"), typed.tables(run)
    for name in ("asfr", "period_indices", "cohort_indices", *tables):
        found = pd.read_csv(files.open(f"{name}.csv"), dtype={"order": str})
        pd.testing.assert_frame_equal(found, expected[name], check_exact=True)


def test_japan_by_the_four_factors_and_the_round_after_it(cli, serve, chromium, data, japan_births, tmp_path):
    from playwright.sync_api import expect

    ann, address = start(cli, serve, chromium)
    page, typed, ben = ann.page, Cli(tmp_path / "typed"), approver(ann, chromium, address)
    japan_births.query("year < 2024").to_csv(earlier := tmp_path / "rates.csv", index=False)
    upload(page, earlier, "Japan", "Birth rates")
    upload(page, data / "japan/ever-married.csv", "japan", "Women ever married")
    ann.inspect()
    page.get_by_role("link", name="Set the assumptions").click()
    page.get_by_text("Guided start").click()
    give_couples_curve(page, "\n")
    state_by_factors(page, "24%\t18%\t30%\n29.2\t28.6\t29.8\n0.78\t0.96\t0.81\n0.94\t0.95\t0.93")
    run_and_submit(ann, 1)

    from_the_queue(ben, 1)
    ben.inspect()
    ben.type("What should change", "The panel agreed on 0.88.")
    ben.press("Send it back")
    page.goto(address)
    ann.inspect()
    ann.press("Read why", "link")
    expect(page.locator("blockquote")).to_have_text("The panel agreed on 0.88.")
    page.get_by_role("link", name="Change the assumptions").click()
    page.get_by_label("Marital fertility (κ), medium").fill("0.88")
    settled(page)
    run_and_submit(ann, 2)
    approve_and_publish(ben, 2, "First round")
    stated = ("--assumptions", data / "japan/assumptions-2024.toml")
    typed.store(earlier)
    typed.store(data / "japan/ever-married.csv", "ever-married")
    assert_same(ben, typed, typed.run(*stated))

    upload(page, data / "japan/birth-rates.csv", "Japan", "Birth rates")
    expect(page.locator(".next")).to_contain_text("There are new data since run 2.")
    page.get_by_role("link", name="Start from the last release").click()
    run_and_submit(ann, 3)
    page.get_by_role("link", name="Compare with the release First round").click()
    expect(page.locator(".finding")).to_contain_text("The largest cause is the years that have been observed since")
    approve_and_publish(ben, 3, "Second round")
    typed.store(data / "japan/birth-rates.csv")
    assert_same(ben, typed, typed.run(*stated))
    assert {version["population"] for version in cli("versions", "--json").json} == {"Japan"}
    cli("verify")


def test_sweden_with_its_counties_from_one_upload(cli, serve, chromium, data, tmp_path):
    from playwright.sync_api import expect

    ann, address = start(cli, serve, chromium)
    page, typed, ben = ann.page, Cli(tmp_path / "typed"), approver(ann, chromium, address)
    file = data / "parts/sweden-counties.csv"
    upload(page, file, "Sweden", "Births", "Store each", "Store both", change=("Ages are", "The age reached"))
    page.get_by_role("link", name="Set the assumptions").click()
    run_and_submit(ann, 1)
    expect(page.locator("figcaption", has_text="all 21 regions")).to_be_visible()
    page.goto(f"{address}/population?name=Sweden/Gotland")
    expect(page.get_by_role("link", name="Run 1")).to_be_visible()
    ann.inspect()
    approve_and_publish(ben, 1, "Counties")
    for measure in ("births", "women"):
        typed.store(file, measure, "Sweden", "--split", "region", "--with-whole", "--ages", "reached")
    typed("suggest", "--population", "Sweden", "--out", draft := tmp_path / "draft.toml")
    assert_same(ben, typed, typed.run("--assumptions", draft, "--with-parts", population="Sweden"), "parts")


def test_an_upload_and_its_answers_outlast_the_server_and_the_sign_in(cli, serve, chromium, tmp_path):
    server, address, _ = serve(cli)
    ann = signed_in(cli, chromium, address, "/upload")
    made_up.few_rates().to_csv(file := tmp_path / "rates.csv", index=False)
    ann.upload(file, "Land")
    server.kill()
    server.wait()
    serve(cli, "--port", address.rpartition(":")[2])
    ann.page.context.clear_cookies()
    ann.sign_in(ann.page.url, ann.token)
    ann.press("Store it as shown")
    assert cli("versions", "--json").json[0]["added"] == 35 * 6
