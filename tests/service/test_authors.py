"""Nobody writes, approves and publishes her own figures unnoticed."""

import pytest
from fastapi.testclient import TestClient

from projection.service.jobs import job
from projection.service.office import Office
from projection.web.app import create_app
from tests import made_up


@pytest.fixture
def scheduled(cli, tmp_path, monkeypatch):
    """Run 1 is the server's. Ann added its schedule, Ben set the assumptions, Cai the horizon and Dee only the time."""
    monkeypatch.setattr(job, "deliverables", lambda office, run: {})
    cli.store(made_up.few_rates())
    (path := tmp_path / "round.toml").write_text("variants.medium.tfr = { 2010 = 1.9 }")
    cli("schedule", "add", "other", "--population", "Land", "--cron", "@yearly", "--user", "Eve")
    cli("schedule", "add", "yearly", "--population", "Land", "--cron", "@yearly", "--user", "Ann")
    for user, change in (("Ben", ("--assumptions", path)), ("Cai", ("--horizon", 2010)), ("Dee", ("--cron", "@daily"))):
        cli("schedule", "edit", "yearly", *change, "--user", user)
    cli("schedule", "run-now", "yearly", "--user", "server")
    return cli


def signed_in(cli, name, made_by):
    client = TestClient(create_app(Office(cli.home)))
    token = cli("token", "create", name, "--role", "analyst", "--role", "approver", "--user", made_by).out.strip()
    client.headers["Authorization"] = f"Bearer {token}"
    return client


def test_whoever_set_a_schedules_assumptions_or_settings_cannot_approve_its_run(scheduled):
    assert scheduled("show", 1, "--json").json["coauthors"] == ["Ann", "Ben", "Cai"]
    for user in ("ann", "Ben", "Cai"):
        assert (
            "settings of its schedule, and so cannot"
            in scheduled("release", "approve", 1, "--user", user, expect=2).err
        )
    assert signed_in(scheduled, "Ben", "operator").post("/api/v1/runs/1/approval").status_code == 403

    # An edit after the run has no part in it.
    scheduled("schedule", "edit", "yearly", "--horizon", 2011, "--user", "Dee")
    scheduled("release", "approve", 1, "--user", "Dee")
    scheduled("verify")


def test_naming_the_same_file_again_makes_an_author(scheduled, tmp_path):
    (path := tmp_path / "round.toml").write_text("variants.medium.tfr = { 2010 = 1.6 }")
    assert "as before" in scheduled("schedule", "edit", "yearly", "--assumptions", path, "--user", "Flo").out
    scheduled("schedule", "run-now", "yearly", "--user", "server")
    assert "cannot approve" in scheduled("release", "approve", 2, "--user", "Flo", expect=2).err


@pytest.mark.parametrize("fields", [{"name": "new"}, {"name": "other", "is_stored": "yes"}])
def test_assumptions_that_a_schedule_takes_from_a_run_keep_their_author(scheduled, tmp_path, fields):
    run = scheduled.run("--assumptions", tmp_path / "round.toml", "--user", "Gus")
    form = {"population": "Land", "cron": "@yearly", "timezone": "UTC", "assumptions": run} | fields
    assert signed_in(scheduled, "Flo", "operator").post("/schedules/edit", data=form).status_code == 200
    scheduled("schedule", "run-now", fields["name"], "--user", "server")
    assert "cannot approve" in scheduled("release", "approve", 3, "--user", "Gus", expect=2).err


def test_a_scheduled_draft_of_an_earlier_release_has_the_authors_of_its_time(scheduled, monkeypatch):
    monkeypatch.setattr(job, "schedule_authors", lambda connection, schedule_id: None)
    scheduled("schedule", "run-now", "other", "--user", "server")
    assert scheduled("show", 2, "--json").json["coauthors"] is None
    scheduled("schedule", "edit", "other", "--horizon", 2008, "--user", "Ann")
    assert "of its schedule" in scheduled("release", "approve", 2, "--user", "Eve", expect=2).err
    scheduled("release", "approve", 2, "--user", "Ann")


@pytest.mark.parametrize(("maker", "is_told"), [("ben", True), ("operator", False)])
def test_the_record_and_the_page_say_if_an_author_made_the_approvers_token(scheduled, maker, is_told):
    client = signed_in(scheduled, "Flo", maker)
    record = client.post("/api/v1/runs/1/approval").json()
    assert record["standing"]["approval"]["token_made_by"] == (maker if is_told else None)
    told = f"Flo approved it with a token that was made by {maker}, an author of the run."
    for text in (client.get("/runs/1").text, client.get("/runs/1/record").text, scheduled("show", 1).out):
        assert (told in text) == is_told
        assert "were set by Ann, Ben, Cai" in text
    scheduled("verify")


def test_an_approval_on_the_command_line_used_no_token(scheduled):
    signed_in(scheduled, "Flo", "Ann")
    scheduled("release", "approve", 1, "--user", "Flo")
    assert scheduled("show", 1, "--json").json["standing"]["approval"]["token_made_by"] is None
