"""What the editor of assumptions does in Chromium."""

import pandas as pd
import pytest

from tests import made_up
from tests.web.test_editor import HOSTILE, RAW, TOML, drafts
from tests.web.test_round import Person


def signed_in(cli, chromium, address, path="/assumptions?population=Land"):
    person = Person(chromium, address)
    person.token = cli("token", "create", "Ann", "--role", "analyst").out.strip()
    person.sign_in(address + path, person.token)
    return person


def paste(field, text):
    field.focus()
    field.evaluate(
        """(field, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
        }""",
        text,
    )
    field.page.locator("#remark", has_text="pasted").wait_for()


def settled(page):
    page.get_by_text("The preview is up to date.").wait_for()
    page.get_by_text("The draft is saved.").wait_for()


def give_couples_curve(page, line_end):
    paste(
        page.get_by_label("Couples' children, 17.5"), "2.20\n2.20\n2.03\n1.56\n0.70\n0.12\n0\n".replace("\n", line_end)
    )
    for label, text in (("Base cohort", "1955"), ("Year of birth 1", "1955"), ("Measured δ, 1955", "0.952")):
        page.get_by_role("textbox", name=label).fill(text)
    settled(page)


def state_by_factors(page, factors):
    page.get_by_role("button", name="State all variants by the four factors").click()
    paste(page.get_by_label("Never married (γ), medium"), factors)
    page.get_by_label("Last year", exact=True).fill("2070")
    page.get_by_label("Reference cohort", exact=True).fill("2010")
    settled(page)


def inspect(person):
    """axe finds nothing at all, at either width."""
    from axe_playwright_python.sync_playwright import Axe

    person.inspect()
    for width in (400, 1280):
        person.page.set_viewport_size({"width": width, "height": 900})
        found = Axe().run(person.page).response["violations"]
        assert [(one["id"], one["nodes"][0]["html"]) for one in found] == []


@pytest.mark.slow
def test_the_guided_start_gives_the_figures_of_japans_file(cli, serve, chromium, data):
    cli.store(data / "japan/birth-rates.csv")
    cli.store(data / "japan/ever-married.csv", "ever-married")
    ann = signed_in(cli, chromium, serve(cli)[1])
    page = ann.page
    page.get_by_text("Guided start").click()
    page.get_by_role("button", name="State all variants by the four factors").click()
    page.get_by_text("the four factors need the couples' curve").wait_for()
    give_couples_curve(page, "\r\n")
    inspect(ann)
    state_by_factors(page, "medium\thigh\tlow\n24%\t18%\t30%\n29.2\t28.6\t29.8\n0.88\t0.96\t0.81\n0.94\t0.95\t0.93")
    inspect(ann)
    assert not RAW.search(page.inner_text("main"))
    ann.press("日本語", "link")
    inspect(ann)
    page.locator("[value=run]").click()
    page.wait_for_url("**/runs/1")
    ours, theirs = cli.tables(1), cli.tables(cli.run("--assumptions", data / "japan/assumptions-2024.toml"))
    for table in ("asfr", "period_indices", "cohort_indices"):
        pd.testing.assert_frame_equal(ours[table], theirs[table], check_exact=True)
    assert drafts(cli) == []


@pytest.mark.slow
def test_waypoints_are_dragged_typed_pasted_and_converted(cli, serve, chromium, tmp_path):
    from playwright.sync_api import expect

    cli.store(made_up.few_rates())
    (file := tmp_path / "a.toml").write_text(TOML)
    cli.run("--assumptions", file)
    ann = signed_in(cli, chromium, serve(cli)[1], "/assumptions?population=Land&run=1")
    page = ann.page

    def field(label):
        return page.get_by_role("textbox", name=label, exact=True)

    def centre(label):
        box = page.locator(f".result:not([inert]) .waypoint[title='{label}']").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    for label, before in (("Ratio of the TFR, 2020, high", 1.1), ("TFR, 2020, medium", 1.6)):
        x, y = centre(label)
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x, y - 20, steps=3)
        page.mouse.up()
        settled(page)
        assert before < float(field(label).input_value()) < before + 0.1

    # By keyboard alone. A TFR for high takes the place of its ratio, and its other year keeps its figure.
    grey = field("TFR, 2010, high").get_attribute("placeholder")
    ann.type("TFR, 2020, high", "1.9")
    page.get_by_text("now has TFRs of its own").wait_for()
    page.keyboard.type("5")
    settled(page)
    assert [float(field(f"TFR, {year}, high").input_value()) for year in (2010, 2020)] == [float(grey), 1.95]
    for name in ("How high is stated", "A difference from another variant"):
        ann.tab_to(page.get_by_role("button", name=name).locator("visible=true").last)
        page.keyboard.press("Enter")
    expect(page.locator("#remark")).to_contain_text("at most 0.00", timeout=30_000)
    expect(page.get_by_role("button", name="How high is stated: A difference")).to_be_focused()
    page.get_by_role("button", name="Undo").click()
    expect(field("TFR, 2020, high")).to_have_value("1.95", timeout=30_000)

    paste(field("TFR, 2010, medium"), "high\tmedium\n1\t2")
    expect(page.locator("#remark")).to_contain_text("Nothing was pasted")
    ann.type("Reason, high", HOSTILE)
    # High's figures must stay with their own years.
    paste(field("Year 1, TFR"), "2012\t1,52\n2020\t1.61\n2025\t1.62\n")
    settled(page)
    page.get_by_text("Rates by age of medium").click()
    paste(field("Rates by age of medium, Corner"), "\t2012\t2020\t2025\n20-24\t0.06\t0.05\t0.04\n")
    settled(page)
    ann.type("Name of a new variant", HOSTILE)
    page.keyboard.press("Enter")
    page.get_by_role("heading", name=HOSTILE).wait_for()
    settled(page)
    inspect(ann)
    ann.press("Run and store")
    page.wait_for_url("**/runs/2")
    variants = cli("show", 2, "--json").json["outline"]["stated"]
    assert variants["medium"]["tfr"] == {"2012": 1.52, "2020": 1.61, "2025": 1.62}
    assert variants["medium"]["asfr"]["2025"] == {"20-24": 0.04}
    assert variants["high"] == {"tfr": {"2010": float(grey), "2020": 1.95}, "reason": HOSTILE}
    assert variants[HOSTILE] == {"from": "medium"}


@pytest.mark.slow
def test_no_change_is_lost_with_the_language_the_sign_in_or_the_server(cli, serve, chromium):
    from playwright.sync_api import expect

    cli.store(made_up.few_rates())
    server, address, _ = serve(cli)
    ann = signed_in(cli, chromium, address)
    page = ann.page
    ratio = page.locator("[data-waypoint=tfr_ratio][data-variant=high]")

    ratio.fill("1.21")
    page.get_by_role("link", name="日本語").click()
    page.get_by_role("link", name="English").click()
    page.get_by_text("Saved by Ann").wait_for()
    expect(ratio).to_have_value("1.21")

    page.context.clear_cookies()
    ratio.fill("1.22")
    page.get_by_role("link", name="Sign in again").click()
    ann.type("Token", ann.token)
    page.keyboard.press("Enter")
    expect(ratio).to_have_value("1.22", timeout=30_000)

    server.kill()
    server.wait()
    ratio.fill("1.23")
    page.get_by_text("the server does not answer").wait_for()
    serve(cli, "--port", address.rpartition(":")[2])
    settled(page)
    page.reload()
    expect(ratio).to_have_value("1.23")
    (draft,) = drafts(cli)
    assert page.url == f"{address}/assumptions?population=Land&draft={draft.key}"

    other = page.context.new_page()
    other.goto(page.url)
    other.get_by_label("Name of the draft").fill("Theirs")
    other.get_by_text("The draft is saved.").wait_for()
    ratio.fill("1.24")
    expect(page.get_by_role("alert")).to_contain_text("changed this draft after you opened it")
    page.get_by_role("button", name="Discard the draft").click()
    page.get_by_role("button", name="Yes, discard it").click()
    page.wait_for_url("**/population?name=Land")
    assert [one.name for one in drafts(cli)] == ["Theirs"]
    assert ann.faults == []
