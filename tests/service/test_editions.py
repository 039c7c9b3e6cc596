"""A new edition of the method moves no figure of an old run or schedule."""

import subprocess
from dataclasses import replace
from importlib import metadata
from typing import get_args

import pandas as pd
import pytest
from pydantic import BaseModel

import projection
from projection.model.editions import EDITIONS, check_supported, find_edition
from projection.service.jobs import job
from schemas.assumptions import Assumptions, Variant
from schemas.settings import Settings
from tests import made_up
from tests.conftest import ROOT
from tests.released import databases


@pytest.fixture
def trial(monkeypatch):
    """Edition 1 with a longer memory and no momentum, as the latest."""
    first, number = find_edition(1), max(EDITIONS) + 1
    pooled = first.methods["pooled"]
    pooled = replace(pooled, estimator=replace(pooled.estimator, memory=8.0), momentum=None)
    monkeypatch.setitem(EDITIONS, number, replace(first, number=number, methods={**first.methods, "pooled": pooled}))
    return number


@pytest.mark.slow
def test_old_runs_reproduce_and_the_difference_goes_under_method(cli, trial):
    databases.install(databases.RELEASES[0], cli)
    new = cli.run("--horizon", 2015, "--base-year", 2004, population="Example")
    for run, edition in ((2, 1), (new, trial)):
        assert cli("reproduce", run, "--json").json["edition"] == edition
        assert f"edition {edition}." in cli("show", run).out
        assert cli.tables(run)["provenance"].set_index("item").value["Edition of the method"] == str(edition)

    change = pd.DataFrame(cli("compare", 2, new, "--json").json["period"])
    assert change.change.abs().max() > 0.01
    assert change.method.tolist() == pytest.approx(change.change.tolist(), abs=1e-9)
    assert (change[["revised_data", "new_years", "assumptions"]] == 0).all().all()
    assert f"edition 1) to run {new} (base year 2004, method pooled, edition {trial})" in cli("compare", 2, new).out


@pytest.mark.slow
def test_an_old_schedule_keeps_its_edition_until_it_is_edited(cli, trial, monkeypatch):
    monkeypatch.setattr(job, "deliverables", lambda office, run: {})
    monkeypatch.setattr(job.Job, "_comparison", lambda self, run: ({}, ""))
    databases.install(databases.RELEASES[0], cli)
    cli.store(pd.DataFrame({"year": [2005], "age": [30], "order": ["1"], "rate": [0.05]}), "birth-rate", "Example")
    cli("schedule", "run-now", "monthly")
    assert f"The edition was 1, and is {trial}." in cli("schedule", "edit", "monthly", "--edition", trial).out
    cli("schedule", "run-now", "monthly")
    assert [run["outline"]["edition"] for run in cli("runs", "--json").json[-2:]] == [1, trial]
    cli("verify")


def test_a_new_schedule_is_tied_to_the_latest_edition_of_its_day(cli, request):
    cli("schedule", "add", "yearly", "--population", "Land", "--cron", "@yearly")
    latest = request.getfixturevalue("trial")
    assert cli("schedule", "list", "--json").json[0]["settings"]["edition"] == latest - 1


def test_python_takes_the_latest_edition_or_a_named_one(trial):
    rates = made_up.few_rates()
    assert [projection.project(rates, edition=number).outline.edition for number in (None, 1)] == [trial, 1]
    with pytest.raises(projection.InputError, match=f"no edition 99 of the method. Choose from 1-{trial}"):
        projection.project(rates, edition=99)


def test_the_latest_edition_lists_every_setting_and_key():
    def keys(model, path=""):
        for name, field in model.model_fields.items():
            yield (key := f"{path}{field.alias or name}")
            for inner in (field.annotation, *get_args(field.annotation)):
                if isinstance(inner, type) and issubclass(inner, BaseModel) and name != "own":
                    yield from keys(inner, f"{key}.")

    assert find_edition().keys.settings == set(keys(Settings))
    assert find_edition().keys.assumptions == set(keys(Assumptions))


@pytest.mark.parametrize("edition", [1, 2])
def test_a_key_for_a_later_edition_is_refused_by_the_released_ones(edition, monkeypatch):
    class LaterVariant(Variant):
        twins: float | None = None

    class Later(Assumptions):
        variants: dict[str, LaterVariant]
        climate: str = "mild"

    class LaterSettings(Settings):
        rounding: int | None = None

    number, latest = max(EDITIONS) + 1, find_edition()
    keys = latest.keys.and_also(settings="rounding", assumptions="climate variants.twins")
    monkeypatch.setitem(EDITIONS, number, replace(latest, number=number, keys=keys))
    later = Later(reference_cohort=1990, climate="hot", variants={"medium": {"ctfr": 1.5, "twins": 0.02}})
    check_supported(later, LaterSettings(edition=number, rounding=2))

    with pytest.raises(projection.InputError) as refusal:
        check_supported(later, LaterSettings(edition=edition))
    fix = f"Use edition {number} or later, or remove it."
    assert sorted(map(str, refusal.value.problems)) == [
        f"assumptions, key {key}: edition {edition} does not have this key. {fix}"
        for key in ("climate", "variants.medium.twins")
    ]
    with pytest.raises(projection.InputError, match=f"--rounding: it needs edition {number} or later"):
        check_supported(None, LaterSettings(edition=edition, rounding=2))


def test_a_run_records_the_commit_and_a_version_that_no_release_had(cli):
    cli.store(made_up.few_rates())
    software = cli("show", cli.run("--horizon", 2007), "--json").json["software"]
    assert software["fertility-projection"] == metadata.version("fertility-projection")
    assert software["fertility-projection"] not in [release.name for release in databases.RELEASES]
    if (ROOT / ".git").exists():
        commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True).strip()
        assert software["commit"].removesuffix("+modified") == commit
