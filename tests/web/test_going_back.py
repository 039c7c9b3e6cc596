"""Going back to an earlier data version."""

import re

import pytest

from db.queries import versions
from projection.service.data.importing import replay_import
from projection.service.office import Office
from tests import made_up
from tests.web.test_uploads import go_back, regions, stored


@pytest.mark.slow
def test_going_back_is_a_new_sealed_version_that_runs_use(cli, sign_in):
    ann, rates = sign_in("Ann", "analyst"), made_up.few_rates()
    cli.store(rates[rates.year < 2003])
    cli.store(rates[rates.year >= 2003], "birth-rate", "Land", "--note", "Provisional.")
    right, before = stored(cli), cli.run("--horizon", 2010)
    cli.store(made_up.few_rates(range(2005, 2007)).assign(rate=lambda table: table.rate / 2))
    wrong = cli.run("--horizon", 2010)
    page = ann.get("/versions/2/return")
    assert "adds 0 cells, revises 35 and removes 35" in page.text
    assert len(cli("versions", "--json").json) == 3
    assert "stored again as a new version" in go_back(ann, 2, reason="Wrong file").text
    go_back(ann, 2, 422, page)

    assert (stored(cli), [one["note"] for one in cli("versions", "--json").json][3:]) == (right, ["Provisional."])
    entry = cli("log", "--json").json[-1]
    assert (entry["user"], entry["details"]["back_to"], entry["details"]["reason"]) == ("Ann", 2, "Wrong file")
    with Office(cli.home).store.reading() as connection:
        assert replay_import(connection, versions.load_version(connection, 4)).values == right["Land", "birth-rate"]
    after = cli.run("--horizon", 2010)
    first, last = (cli("show", run, "--json").json for run in (before, after))
    assert (first["period"], first["outline"]["notes"]) == (last["period"], last["outline"]["notes"])
    for command in (["verify"], ["reproduce", wrong], ["reproduce", after]):
        cli(*command)
    assert ann.get("/versions/99/return").status_code == 404


def test_counts_that_rates_have_replaced_can_be_gone_back_to(cli, sign_in):
    def offered():
        return re.findall(r"/versions/(\d+)/return", ann.get("/population", params={"name": "Land"}).text)

    ann, table = sign_in("Ann", "analyst"), regions("North").drop(columns="region")
    cli.store(made_up.few_rates())
    cli.store(table.drop(columns="women"), "births")
    assert offered() == []
    cli.store(table.drop(columns="births"), "women")
    assert offered() == ["1"]
    go_back(ann, 1)
    assert offered() == ["2", "1"]


def test_going_back_takes_the_parts_along_and_asks_again_if_it_was_overtaken(cli, sign_in):
    def add(births):
        table = regions("North", "South", births=births)
        cli.store(table, "births", "Land", "--split", "region", "--with-whole", "--label", "South=part")

    ann = sign_in("Ann", "analyst")
    add(100)
    right = stored(cli)
    add(200)
    page = ann.get("/versions/1/return")
    add(300)
    again = go_back(ann, 1, 409, page, parts="true")
    assert "the 2 regions or groups" in again.text
    assert stored(cli) != right
    go_back(ann, 1, page=again, parts="true")
    assert stored(cli) == right
