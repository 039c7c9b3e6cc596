"""Releases, reproduction, comparison and the scorecard."""

import hashlib
import io
import json
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fastapi.testclient import TestClient

from projection.service.office import Office
from projection.service.records import release_files
from projection.service.vintages import reproducing
from projection.web.app import create_app
from schemas.formats import ExportFormat
from tests import made_up
from tests.conftest import Cli

CAUSES = ["revised_data", "new_years", "assumptions", "method"]
RELEASES = ["revisions/asfrRR-2014.txt", "revisions/asfrRR-2018.txt", "revisions/asfrRR-2020.txt", "hfd/JPNasfrRR.txt"]


@pytest.fixture(scope="module")
def japan(data, tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("vintages"))
    for file in RELEASES:
        cli.store(data / file, "birth-rate", "Land", *["--select", "JPN"] * file.startswith("revisions"))
        cli.run()
    return cli


@pytest.fixture
def drafted(any_cli):
    any_cli.store(made_up.few_rates())
    any_cli.run("--horizon", 2008, "--user", "author")
    return any_cli


def hfd_rates(path):
    table = pd.read_csv(path, sep=r"\s+", skiprows=2)
    return (table.query("Code == 'JPN'") if "Code" in table else table).set_index(["Year", "Age"]).ASFR


def medium(cli, *runs):
    found = cli("compare", *runs, "--json").json
    tables = [pd.DataFrame(found[name]) for name in ("period", "cohort")]
    for table in tables:
        np.testing.assert_allclose(table[CAUSES].sum(axis=1), table.after - table.before, atol=1e-8)
    return tables[0].query("variant == 'medium'").set_index("year")


def test_four_hfd_releases_give_four_vintages_that_reproduce_exactly(japan):
    assert [run["outline"]["base_year"] for run in japan("runs", "--json").json][:4] == [2009, 2014, 2018, 2024]
    for run in range(1, 5):
        found = japan("reproduce", run, "--json").json
        assert (found["largest_difference"], found["mismatches"], found["software"]) == (0, [], {})
        assert found["figures"] > 10_000


@pytest.mark.slow
def test_compare_separates_revisions_from_new_years(japan, data):
    change = medium(japan, 1, 4)
    old, new = (hfd_rates(data / file).groupby("Year").sum() for file in (RELEASES[0], RELEASES[3]))
    assert (new - old).abs().max() > 0.001
    np.testing.assert_allclose(change.revised_data.loc[:2009], (new - old).loc[:2009], atol=1e-9)
    assert (change.new_years.loc[:2009] == 0).all()
    assert change.new_years[2024] < -0.2
    assert (change[["assumptions", "method"]] == 0).all().all()
    np.testing.assert_allclose(medium(japan, 4, 1).change, -change.change)
    assert "New years of data" in japan("compare", 1, 4).out


def test_two_data_versions_differ_in_the_cells_that_the_files_do(japan, data):
    cells = japan("diff", 1, 2).table.query("15 < age < 49")
    old, new = (hfd_rates(data / file).loc[:, list(map(str, range(16, 49)))] for file in RELEASES[:2])
    assert cells.kind.value_counts().to_dict() == {
        "revised": (new[old.index] != old).sum(),
        "added": len(new) - len(old),
    }


def test_the_original_file_comes_back_byte_for_byte(japan, data, tmp_path):
    assert Path(japan("original", 2, "--out", tmp_path).out.strip()).read_bytes() == (data / RELEASES[1]).read_bytes()


def test_as_of_uses_the_data_as_known_then(japan):
    then = japan("versions", "--json").json[1]["imported_at"]
    pd.testing.assert_frame_equal(
        japan.tables(japan.run("--as-of", then))["asfr"], japan.tables(2)["asfr"], check_exact=True
    )
    assert "had no data at 2001-01-01" in japan("run", "--population", "Land", "--as-of", "2001-01-01", expect=2).err


@pytest.mark.slow
def test_compare_credits_assumptions_and_method_even_where_the_old_ones_no_longer_fit(cli, data):
    cli.store(data / "japan/birth-rates.csv")
    cli.store(data / "japan/ever-married.csv", "ever-married")
    old = cli.run("--assumptions", data / "japan/assumptions-2006.toml", "--base-year", 2005)
    new = cli.run("--assumptions", data / "japan/assumptions-2024.toml", "--method", "kaneko")
    change = medium(cli, old, new)
    assert (change.revised_data == 0).all()
    assert (change[CAUSES[1:]].abs().max() > 0.01).all()


def test_reproduce_reports_a_difference_and_the_changed_software(drafted, monkeypatch):
    monkeypatch.setattr("projection.model.forecast.data_led._TAIL", 0.01)
    monkeypatch.setattr(reproducing, "software_versions", lambda: {"numpy": "99"})
    outcome = drafted("reproduce", 1, expect=1)
    assert f"numpy was {np.__version__}, and is 99." in outcome.out
    assert "figures is 0.\n" not in outcome.out


def test_the_scorecard_gives_the_errors_of_japans_official_rounds(any_cli, data):
    for command, file in (("import-projections", "official-projections"), ("import-tfr", "official-tfr")):
        arguments = ("scorecard", command, data / f"japan/{file}.csv", "--population", "Japan")
        assert "Nothing new" not in any_cli(*arguments).out
        assert "Nothing new" in any_cli(*arguments).out
    card = any_cli("scorecard", "--json").json
    errors = {row["vintage"]: row["mean_absolute_error"] for row in card["vintages"]}
    assert (round(errors["1992"], 3), round(errors["2006"], 3), round(np.mean(list(errors.values())), 3)) == (
        0.335,
        0.141,
        0.128,
    )
    years = pd.DataFrame(card["years"]).set_index(["vintage", "year"])
    assert years.outcome[[("1992", 2005), ("2006", 2008), ("2006", 2022), ("2006", 2050)]].tolist() == [
        "below low",
        "above high",
        "between",
        "unknown",
    ]
    assert card["by_years_ahead"][0]["cases"] == 7
    assert any_cli("verify").out.startswith("Intact")


def test_a_run_is_scored_on_later_rates(drafted):
    drafted.store(made_up.few_rates([2006]).assign(rate=lambda table: table.rate / 2))
    assert "there are no releases" in drafted("scorecard", expect=2).err
    (first, *_) = drafted("scorecard", "--drafts", "--json").json["years"]
    assert (first["year"], first["outcome"], first["error"]) == (2006, "below low", pytest.approx(0.8, abs=0.01))


def test_past_projections_with_faults_are_refused_whole(cli, tmp_path):
    (file := tmp_path / "past.csv").write_text(
        "round,base_year,variant,year,tfr\nA,2000,medium,2001,1.5\nA,2000,medium,2001,1.6\nB,2000,high,2001,150\n"
    )
    error = cli("scorecard", "import-projections", file, "--population", "Land", expect=2).err
    assert all(part in error for part in ("row 3: its round", "row 4: the tfr '150'", "round B: it has no medium"))
    assert cli("release", "list", "--json").json == []


def test_a_draft_needs_a_second_persons_approval(drafted):
    assert "not approved" in drafted("release", "publish", 1, "--name", "A", expect=2).err
    assert "cannot approve" in drafted("release", "approve", 1, "--user", "Author", expect=2).err
    drafted.set("allow_self_approval = true")
    drafted("release", "approve", 1, "--user", "author")
    assert drafted("runs", "--json").json[0]["status"] == "approved"
    assert drafted("log", "--json").json[-1]["details"]["by_its_author"]
    assert "attribution, not authentication" in " ".join(drafted("release", "--help").out.split())


@pytest.mark.slow
def test_a_release_keeps_its_bytes_and_can_only_be_retired(drafted, tmp_path):
    drafted.release(1, "First")
    files = {
        path.name: path.read_bytes()
        for path in map(Path, drafted("release", "files", "First", "--out", tmp_path).out.splitlines())
    }
    manifest = json.loads(files.pop("manifest.json"))
    assert manifest["files"] == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    assert (
        manifest["log_head"]["hash"]
        == next(e for e in drafted("log", "--json").json if e["action"] == "release")["previous"]
    )
    assert "already" in drafted("release", "publish", 1, "--name", "Again", expect=2).err

    drafted.set("[office]\nname = 'Renamed'")
    drafted.release(drafted.run("--horizon", 2009), "Second")
    drafted("release", "supersede", "First", "--by", "Second", "--reason", "Longer.")
    drafted("release", "withdraw", "Second", "--reason", "Wrong.")
    assert [release["status"] for release in drafted("release", "list", "--json").json] == ["superseded", "withdrawn"]
    exported = drafted("export", 1)
    assert "superseded" in exported.err
    assert [Path(path).read_bytes() == files[Path(path).name] for path in exported.out.splitlines()] == [True, True]

    drafted("verify", "--manifest", tmp_path / "manifest.json")
    (tmp_path / "period.csv").write_text("other")
    assert "period.csv: altered" in drafted("verify", "--manifest", tmp_path / "manifest.json", expect=1).out


@pytest.mark.slow
def test_a_withdrawn_releases_files_have_a_marker_wherever_they_leave(cli, tmp_path):
    cli.store(made_up.few_rates())
    cli.release(run := cli.run("--horizon", 2007), "First")
    sealed = release_files(Office(cli.home), 1)
    cli("release", "withdraw", "First", "--reason", "=Wrong data.")
    cli.set("languages = ['en', 'ja']")

    commands = [("export", run, "--format", form) for form in ExportFormat] + [("release", "files", "First")]
    for number, command in enumerate(commands):
        cli(*command, "--out", folder := tmp_path / str(number))
        marker = (folder / "WITHDRAWN.txt").read_text("utf-8")
        assert re.search("(?s)^WITHDRAWN on .*: =Wrong data.*Release First.*Do not use.*撤回", marker)
        assert all(file.read_bytes() == sealed[file.name] for file in folder.iterdir() if file.name in sealed)

    client = TestClient(create_app(Office(cli.home)))
    client.headers["Authorization"] = f"Bearer {cli('token', 'create', 'Reader').out.strip()}"
    for path in ("releases/1/files", "runs/1/files/csv", "runs/1/files/sdmx", "runs/1/files/propop"):
        with zipfile.ZipFile(io.BytesIO(client.get(f"/api/v1/{path}").content)) as archive:
            assert archive.read("WITHDRAWN.txt").decode() == marker


@pytest.mark.slow
def test_a_marker_passes_verification_only_beside_a_release_that_was_withdrawn(cli, tmp_path):
    cli.store(made_up.few_rates())
    for name in ("Kept", "Wrong"):
        cli.release(cli.run("--horizon", 2007), name)
    cli("release", "files", "Wrong", "--out", tmp_path / "earlier")
    cli("release", "withdraw", "Wrong", "--reason", "Wrong data.")
    for name in ("Kept", "Wrong"):
        assert "other files" not in cli("release", "files", name, "--out", tmp_path / name).err
    for name in ("Kept", "Wrong", "earlier"):
        cli("verify", "--manifest", tmp_path / name / "manifest.json")

    shutil.copy(tmp_path / "Wrong/WITHDRAWN.txt", tmp_path / "Kept")
    found = cli("verify", "--manifest", tmp_path / "Kept/manifest.json", expect=1).out
    assert "WITHDRAWN.txt: the log has no withdrawal of this release" in found


@pytest.mark.slow
def test_a_marker_that_another_release_left_in_the_folder_is_warned_of(cli, tmp_path):
    cli.store(made_up.few_rates())
    cli.release(wrong := cli.run("--horizon", 2007), "Wrong", "--embargo", "2999-01-01T09:00")
    cli("release", "withdraw", "Wrong", "--reason", "Wrong data.")
    options = ("--format", "csv", "--out", tmp_path / "out")
    assert "another release" not in cli("export", wrong, *options).err
    assert "EMBARGOED" not in (tmp_path / "out/WITHDRAWN.txt").read_text("utf-8")
    warned = cli("export", cli.run("--horizon", 2007), *options).err
    assert re.findall(r"(\w+).txt belongs to another release", warned) == ["WITHDRAWN", "EMBARGO"]


@pytest.mark.slow
def test_an_embargo_is_in_the_offices_time_zone(cli):
    cli.store(made_up.few_rates())
    cli.set("timezone = 'Asia/Tokyo'")
    assert (
        "2099-03-01 00:30 UTC" in cli.release(cli.run("--horizon", 2007), "Later", "--embargo", "2099-03-01 09:30").out
    )
    assert cli("runs", "--json").json[0]["status"] == "embargoed"
    assert "has passed" in cli("release", "publish", 1, "--name", "B", "--embargo", "2001-01-01", expect=2).err


@pytest.mark.slow
def test_a_new_census_is_new_years_not_a_revision(cli, data, japan_marriages):
    cli.store(data / "japan/birth-rates.csv")
    for year in (2015, 2020):
        cli.store(japan_marriages[japan_marriages.year <= year], "ever-married")
        cli.run("--assumptions", data / "japan/assumptions-2024.toml")
    change = medium(cli, 1, 2)
    assert change.new_years.abs().max() > 0.001
    assert (change.revised_data == 0).all()
