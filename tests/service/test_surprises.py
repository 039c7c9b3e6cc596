"""Figures that are possible, but that a person should look at before they are used."""

import openpyxl
import pandas as pd
import pytest

import projection
from projection.readers.assumptions.files import AssumptionsFile
from projection.service.jobs import job
from tests import made_up
from tests.service.test_scheduler import add_nightly, drop

RATES = made_up.few_rates(range(2000, 2007))
BASE, NEW_YEAR = RATES.query("year < 2006"), RATES.query("year == 2006")
LAST = BASE.query("year == 2005")
SURPRISES = {
    "half a year": (NEW_YEAR.assign(rate=NEW_YEAR.rate / 2).to_csv(index=False), r"jumps from .* in 2006 \(-50%\)"),
    "another country": (BASE.assign(rate=BASE.rate * 1.15).to_csv(index=False), "by up to 15% of a year's total"),
    "half written": (
        LAST.query("age < 27").to_csv(index=False) + f"2005,27,{LAST.order.iloc[0]},0.",
        r"age 27 in 2005, from 0\.\d+ to 0\.",
    ),
}


@pytest.mark.parametrize("name", SURPRISES)
def test_the_import_and_each_run_warn_and_give_the_size(cli, tmp_path, name):
    content, size = SURPRISES[name]
    assert "Warning" not in cli.store(BASE).err
    (tmp_path / "new.csv").write_text(content)
    assert pd.Series(cli.store(tmp_path / "new.csv").err).str.contains(f"Warning: .*{size}").all()
    cli.store(made_up.few_rates(range(1999, 2000)))
    assert pd.Series(cli("run", "--population", "Land", "--horizon", 2009).err).str.contains(f"Warning: .*{size}").all()


@pytest.mark.slow
def test_a_revision_is_no_longer_warned_of_once_a_release_and_new_data_follow_it(cli):
    cli.store(BASE.assign(rate=BASE.rate * 1.15))
    cli.store(BASE)
    cli.release(cli.run("--horizon", 2008), "Round")
    cli.store(NEW_YEAR)
    assert "large revision" not in cli("run", "--population", "Land", "--horizon", 2009).err


@pytest.mark.parametrize(
    ("name", "decision"), [("half a year", "reject"), ("another country", "accept"), ("half written", "reject")]
)
def test_the_inbox_holds_it_until_a_person_decides(cli, monkeypatch, name, decision):
    alerts = []
    monkeypatch.setattr(job, "deliverables", lambda office, run: {})
    monkeypatch.setattr(job, "alert", lambda office, event, text: alerts.append(event))
    cli.store(BASE)
    add_nightly(cli)
    drop(cli, "new.csv", SURPRISES[name][0])
    assert "Held: new.csv" in cli("schedule", "run-now", "nightly").out
    assert "unchanged" in cli("schedule", "run-now", "nightly").out
    (held,) = cli("inbox", "list", "nightly", "--json").json
    assert pd.Series(held["reason"]).str.contains(SURPRISES[name][1].removesuffix(r"\.")).all()
    assert (alerts, len(cli("versions", "--json").json)) == (["file-held"], 1)

    assert held["file"] in cli("inbox", decision, "nightly", "other.csv", expect=2).err
    cli("inbox", decision, "nightly", "new.csv", "--user", "demographer")
    assert cli("inbox", "list", "nightly", "--json").json == []
    assert [version["file_name"] for version in cli("versions", "--json").json[1:]] == (
        ["new.csv"] if decision == "accept" else []
    )
    assert f"{decision}-file" in cli("log").out
    cli("verify")


def test_births_and_women_run_on_the_years_that_they_share(cli):
    rates = made_up.few_rates(range(2000, 2010))
    cli.store(rates.assign(births=(rates.pop("rate") * 50_000).round()), "births")
    cli.store(
        pd.DataFrame(
            [(year, age, 50_000) for year in range(2002, 2009) for age in range(15, 50)],
            columns=["year", "age", "women"],
        ),
        "women",
    )
    outcome = cli("run", "--population", "Land", "--horizon", 2012)
    assert "The births of 2000-2001, 2009 were not used" in outcome.err
    observed = cli.tables(int(outcome.out))["asfr"].query("status == 'observed'").year
    assert (observed.min(), observed.max()) == (2002, 2008)


@pytest.mark.slow
def test_no_share_outside_0_to_1_is_published():
    rates = made_up.birth_rates(range(1970, 2012))
    rates["rate"] *= rates.year.map(lambda year: 1.45 - 0.012 * (year - 1970))
    first, latest = (projection.project(rates, horizon=2020, edition=edition) for edition in (1, None))
    impossible = first.tables["cohort_indices"].query("variant == 'medium' and parity_0 < 0").cohort
    shares = latest.tables["cohort_indices"].set_index(["variant", "cohort"]).filter(regex="parity_|progression_")
    assert len(impossible) > 0
    assert shares.loc["medium"].parity_0[impossible].isna().all()
    assert ((shares >= 0) & (shares <= 1) | shares.isna()).all(axis=None)
    assert all("impossible-shares" in [note.code for note in result.notes] for result in (first, latest))


@pytest.mark.slow
def test_the_workbook_cites_the_files_publisher_unless_another_is_given(cli, tmp_path):
    def cover():
        book = openpyxl.load_workbook(cli("export", cli.run("--horizon", 2007)).out.splitlines()[1])
        return "\n".join(str(cell.value) for (cell,) in book["Cover"]["A1:A30"])

    (tmp_path / "rates.csv").write_text(f"Birth rates by age\n{BASE.to_csv(index=False)}Source: Statistics Land\n")
    cli.store(tmp_path / "rates.csv")
    assert "Statistics Land, Birth rates by age" in cover()
    cli.store(tmp_path / "rates.csv", "birth-rate", "Land", "--source", "=The register")
    assert ": =The register" in cover()


TOML = '# Ünder any name\ntitle ={}"{}"\n[variants.medium]\nrule = "data-led"\n'


@pytest.mark.parametrize(
    ("content", "title"),
    [
        (TOML.format("\u00a0", "Japan").encode(), "Japan"),
        (TOML.format(" ", "Prévisions de fécondité").encode("cp1252"), "Prévisions de fécondité"),
        (TOML.format(" ", "将来人口の出生率").encode("cp932", "ignore"), "将来人口の出生率"),
        (TOML.format(" ", "Прогноз").encode("cp1251", "ignore"), None),
        (TOML.format(" ", "Założenia").encode("cp1250"), None),
        (TOML.format(" ", "Vi? Bögü").encode().replace(b"?", b"\xeb"), None),
    ],
)
def test_a_title_is_right_or_its_line_is_named(content, title):
    if title:
        assert AssumptionsFile.of(content, "a.toml").parsed().title == title
    else:
        with pytest.raises(projection.InputError, match=r"a.toml, line 2: it is not UTF-8"):
            AssumptionsFile.of(content, "a.toml")
