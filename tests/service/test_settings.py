"""A setting is defined once, and every front end takes it."""

import shutil
import subprocess
import sys

import pytest
from pydantic import ValidationError

from schemas.errors import InputError, error_said
from schemas.formats import Language
from schemas.messages import Message, Terms, Voice
from schemas.office import OfficeSettings
from schemas.setting_fields import SETTINGS
from schemas.settings import Settings
from schemas.validation import invalid_value
from tests import made_up
from tests.conftest import ROOT

TRIAL = """
    twin_share: Annotated[
        Annotated[float, Limits(ge=0, le=0.1)] | None,
        Setting(en="The share of twins.", ja="双子の割合です。", is_assumption=True),
    ] = None
"""
# Whichever edition of the method uses a setting must say so.
TRIAL_EDITION = """
from dataclasses import replace

EDITIONS[max(EDITIONS)] = replace(find_edition(), keys=find_edition().keys.and_also(settings="twin_share"))
"""
TRIAL_USE = """
from pathlib import Path
from tests import made_up
from tests.conftest import Cli
from tests.web.conftest import Browser, Office, create_app, fields_of

cli = Cli(Path("home").absolute())
scheduled = lambda: cli("schedule", "list", "--json").json[0]["settings"]["twin_share"]
stored = lambda: [run["settings"]["twin_share"] for run in cli("runs", "--json").json]
cli.store(made_up.few_rates())
assert "The share of twins." in cli("run", "--help").out
assert "--twin-share: 3.0 is not allowed" in cli("run", "--population", "Land", "--twin-share", 3, expect=2).err
cli.run("--horizon", 2008, "--twin-share", 0.01)
cli("schedule", "add", "job", "--population", "Land", "--cron", "@yearly", "--twin-share", 0.02)
assert scheduled() == 0.02
cli("schedule", "edit", "job", "--twin-share", 0.03)
assert scheduled() == 0.03
cli("schedule", "edit", "job", "--reset", "twin-share")
assert scheduled() is None

ann = Browser(create_app(Office(cli.home)), secret := cli("token", "create", "Ann", "--role=analyst").out.strip())
form = ann.get("/schedules/edit?name=job", headers={"Accept-Language": "ja"}).text
assert "双子の割合です。" in form and fields_of(form)["twin_share"] == ""
ann.submit("/schedules/edit", fields_of(form) | {"assumptions": "", "twin_share": "0.04"})
assert scheduled() == 0.04
editor = fields_of(ann.get("/assumptions?population=Land&run=1").text)
assert editor["twin_share"] == "0.01"

ann.headers["Authorization"] = f"Bearer {secret}"
asked = {"population": "Land", "horizon": 2008, "twin_share": 0.05}
assert ann.post("/api/v1/previews", json=asked).status_code == 200
assert ann.post("/api/v1/runs", json=asked).status_code == 200
assert stored() == [0.01, 0.05]
assert [row["assumption"] for row in cli("compare", 1, 2, "--json").json["assumptions"]] == ["twin_share"]
"""


@pytest.mark.slow
def test_one_new_field_reaches_every_front_end(tmp_path):
    for package in ("projection", "schemas", "db", "reports", "tests"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("released"))
    path = tmp_path / "schemas/setting_fields.py"
    path.write_text(path.read_text("utf-8").replace("\n    edition: ", f"{TRIAL}    edition: ", 1), "utf-8")
    with (tmp_path / "projection/model/editions/__init__.py").open("a", encoding="utf-8") as editions:
        editions.write(TRIAL_EDITION)
    done = subprocess.run([sys.executable, "-c", TRIAL_USE], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def test_every_setting_has_its_label_and_help_in_both_languages():
    assert list(SETTINGS) == list(Settings.model_fields)
    for setting in SETTINGS.values():
        assert isinstance(setting.label, Message), setting.name
        assert (setting.en.isascii(), setting.ja.isascii()) == (True, False), setting.name


def test_the_help_needs_no_heavy_library():
    code = "import sys, projection.cli as cli; cli._command(); print({'pydantic', 'numpy', 'pandas'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "set()"


def test_a_schedule_takes_every_setting_and_gives_each_back(cli):
    def settings():
        return cli("schedule", "list", "--json").json[0]["settings"]

    cli("schedule", "add", "job", "--population", "Land", "--cron", "@yearly")
    usual = settings()
    changes = {"adjustment": "japan", "horizon": 2050, "spread": 0.2, "sex_ratio": 1.05, "long_run_tfr": "none"}
    flags = [SETTINGS[name].flag for name in changes]
    cli("schedule", "edit", "job", "--with-parts", *(f"--{SETTINGS[name].flag}={changes[name]}" for name in changes))
    cli("schedule", "edit", "job", "--trajectories", 5)
    assert settings() == usual | changes | {"with_parts": True, "trajectories": 5}
    for faulty in (("--reset", "base-year"), ("--reset", "spread", "--spread", 0.3), ("--method", "kaneko")):
        cli("schedule", "edit", "job", *faulty, expect=2)
    said = cli("schedule", "edit", "job", "--without-parts", *(f"--reset={flag}" for flag in [*flags, "trajectories"]))
    assert "The long run tfr was none, and is not set." in said.out
    assert settings() == usual


@pytest.mark.slow
def test_compare_counts_a_long_run_level_as_an_assumption(cli):
    cli.store(made_up.few_rates())
    usual, stated = cli.run("--horizon", 2020), cli.run("--horizon", 2020, "--long-run-tfr", 2.4)
    found = cli("compare", usual, stated, "--json").json
    assert found["assumptions"] == [{"variant": "", "assumption": "long_run_tfr", "before": "", "after": "2.4"}]
    last = found["period"][-1]
    assert last["change"] > 0.01
    assert (last["assumptions"], last["method"]) == (pytest.approx(last["change"]), 0)
    # Edition 1 takes no such level, so the method must change first.
    first = cli.run("--horizon", 2020, "--edition", 1)
    assert cli("compare", first, stated, "--json").json["period"][-1]["assumptions"] == pytest.approx(last["change"])


@pytest.mark.parametrize(
    ("given", "english", "japanese"),
    [
        ({"spread": 15}, "--spread: 15 is not allowed. It should be less than or equal to 0.5 (a share", "0.5以下"),
        ({"method": "x"}, "It should be 'pooled' or 'kaneko'.", "「推定法」欄：'x' は使えません"),
        ({"long_run_tfr": "high"}, "It should be a valid number (such as 1.8, none).", "（例：1.8、none）"),
        ({"base_year": 3}, "--base-year: 3 is not allowed. It should be greater than or equal to 1700.", "1700以上"),
        ({"sex_ratio": "nan"}, "It should be a finite number", "有限の数値"),
    ],
)
def test_a_refused_setting_is_worded_in_both_languages(given, english, japanese):
    with pytest.raises(InputError) as refused:
        Settings.of(**given)
    assert len(refused.value.problems) == 1
    assert english in str(refused.value)
    assert japanese in error_said(refused.value, Voice(Terms.FIELDS, Language.JA))


def test_pydantics_errors_have_advice_of_their_own():
    faulty = {"office": {"name": 1, "colours": ["red"]}, "areas": [], "languages": [], "timezone": "Mars"}
    faulty |= {"allow_self_approval": "yes", "webhook": "ftp://x", "attempts": 1.5, "retry_seconds": -1}
    with pytest.raises(ValidationError) as refused:
        OfficeSettings.model_validate(faulty)
    problems = [invalid_value("here", error) for error in refused.value.errors()]
    assert "office-zone-unknown" in [problem.code for problem in problems]
    assert "Give another value" not in str(InputError(problems))
    assert "should" not in error_said(InputError(problems), Voice(Terms.FLAGS, Language.JA))
