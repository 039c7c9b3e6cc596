"""What users stored with a release opens whole, and what they wrote against it keeps working."""

import hashlib
import json

import pytest
from fastapi.testclient import TestClient

from db.queries import versions
from projection.service.data.importing import replay_import
from projection.service.office import Office
from projection.web.app import create_app
from tests.released import databases, interface

pytestmark = pytest.mark.parametrize("release", databases.RELEASES, ids=lambda path: path.name)


@pytest.mark.slow
def test_a_released_database_verifies_and_gives_its_released_bytes(release, any_cli, tmp_path):
    databases.install(release, any_cli)
    assert any_cli("verify").out.startswith("Intact")

    any_cli("release", "files", "First", "--out", tmp_path / "files")
    for form in ("xlsx", "csv", "sdmx"):
        any_cli("export", 1, "--format", form, "--out", tmp_path / "exported")
    manifest = (release / "manifest.json").read_bytes()
    found = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in (tmp_path / "exported").iterdir()}
    assert found == json.loads(manifest)["files"]
    assert (tmp_path / "files/manifest.json").read_bytes() == manifest
    any_cli("verify", "--manifest", tmp_path / "files/manifest.json")


def test_every_released_run_reproduces(release, any_cli):
    databases.install(release, any_cli)
    runs = any_cli("runs", "--json").json
    kinds = {(run["settings"]["method"], run["assumptions_text"] is None) for run in runs}
    assert kinds == {("pooled", True), ("pooled", False), ("kaneko", True), ("kaneko", False)}
    for run in runs:
        found = any_cli("reproduce", run["id"], "--json").json
        assert found["largest_difference"] <= 1e-9
        assert found["figures"] > 10_000


@pytest.mark.slow
def test_a_released_schedule_and_token_go_on_working(release, any_cli):
    databases.install(release, any_cli)
    (schedule,) = any_cli("schedule", "list", "--json").json
    # At 02:30 in Tokyo on a month's last day.
    assert schedule["next_due"][8:16] in {f"{day}T17:30" for day in (27, 28, 29, 30)}
    assert any_cli("schedule", "run-now", "monthly", "--json").json[0]["state"] == "unchanged"

    client = TestClient(create_app(Office(any_cli.home)))
    client.headers["Authorization"] = f"Bearer {(release / 'token.txt').read_text().strip()}"
    for path in ("/runs/3", "/api/v1/runs/3/files/sdmx", "/api/v1/runs/3/files/publication"):
        assert client.get(path).status_code == 200
    any_cli("verify")


@pytest.mark.slow
def test_the_released_interface_is_all_still_there(release, cli, tmp_path):
    databases.install(release, cli)
    offered = {*interface.commands(), *interface.functions(), *interface.routes(create_app(Office(cli.home)))}
    offered |= set(interface.outputs(lambda *arguments: cli(*arguments).out, tmp_path / "exports"))
    assert sorted(set((release / "interface.txt").read_text("utf-8").splitlines()) - offered) == []


def test_the_options_that_a_release_saved_read_its_files_as_before(release, cli):
    databases.install(release, cli)
    with Office(cli.home).store.reading() as connection:
        stored = versions.list_versions(connection)
        assert stored
        for version in stored:
            then, now = versions.load_series(connection, version), replay_import(connection, version)
            assert now.values == pytest.approx(then.values, rel=1e-12), version.file_name
