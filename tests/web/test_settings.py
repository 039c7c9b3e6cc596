"""The settings of a run, in the console's forms and in the API."""

import pytest

from tests import made_up
from tests.web.conftest import fields_of

PLAN = {"name": "job", "population": "Land", "cron": "0 0 1 1 *", "timezone": "UTC", "assumptions": "1"}


@pytest.mark.slow
def test_a_default_that_is_chosen_overrides_the_runs_setting(cli, sign_in, tmp_path):
    def saved(fields):
        ann.submit("/schedules/edit", fields)
        found = next(one for one in cli("schedule", "list", "--json").json if one["name"] == fields["name"])
        return [found["settings"][name] for name in ("method", "spread", "sex_ratio", "with_parts")]

    rates = made_up.few_rates(range(1966, 2006))
    for population in ("Land", "Land/North", "Land/South"):
        cli.store(rates, population=population)
        cli.store(rates.drop(columns=["order", "rate"]).assign(women=1000), "women", population)
    (file := tmp_path / "a.toml").write_text("horizon = 2008\nvariants.medium.rule = 'data-led'")
    cli.run("--assumptions", file, "--method", "kaneko", "--spread", 0.2, "--sex-ratio", 1.06, "--with-parts")
    ann = sign_in("Ann", "analyst")
    untouched = fields_of(ann.get("/schedules/edit").text) | PLAN
    assert saved(untouched) == ["kaneko", 0.2, 1.06, True]
    chosen = {"name": "other", "method": "pooled", "spread": "0.15", "with_parts": "false"}
    assert saved(untouched | chosen) == ["pooled", 0.15, 1.06, None]

    stored = fields_of(ann.get("/schedules/edit", params={"name": "job"}).text)
    assert saved(stored) == ["kaneko", 0.2, 1.06, True]
    emptied = {"assumptions": "1", "method": "pooled", "sex_ratio": "", "with_parts": ""}
    assert saved(stored | emptied) == ["pooled", 0.2, None, None]


def test_the_api_takes_the_settings_and_names_a_faulty_one(cli, sign_in):
    cli.store(made_up.few_rates())
    api = sign_in("Ann", "analyst")
    api.headers["Authorization"] = f"Bearer {api.cookies['projection_token']}"
    asked = {"population": "Land", "base_year": 2004, "horizon": 2009, "long_run_tfr": 1.9, "method": None}
    outline = api.post("/api/v1/previews", json=asked).json()["outline"]
    assert (outline["base_year"], outline["horizon"]) == (2004, 2009)
    assert api.post("/api/v1/runs", json=asked).json()["settings"]["long_run_tfr"] == 1.9

    refused = api.post("/api/v1/runs", json=asked | {"sex_ratio": 105})
    (problem,) = refused.json()["problems"]
    assert (refused.status_code, problem["code"], problem["place"]) == (422, "not-allowed", "sex_ratio")
    assert api.post("/api/v1/runs", json=asked | {"sexratio": 1.05}).status_code == 422
    described = api.app.openapi()["components"]["schemas"]["RunRequest"]["properties"]
    assert (described["spread"]["maximum"], described["sex_ratio"]["description"][:13]) == (0.5, "Boys per girl")


def test_the_editor_words_a_fault_in_japanese_at_its_field(cli, sign_in):
    cli.store(made_up.few_rates())
    ann = sign_in("Ann", "analyst")
    text = b"horizon = 2012\nvariants.medium.tfr = { 2010 = 1.5 }\nvariants.other.tfr = { 2010 = 1.7 }"
    fields = fields_of(ann.submit("/assumptions/file", {"population": "Land"}, ("a.toml", text)).text)
    ann.headers["Accept-Language"] = "ja"
    page = ann.submit("/assumptions/preview", fields | {"Variants-1-3": "many"}).text
    assert 'data-faulty="Variants-1-3"' in page
    assert "other、合計特殊出生率、2010：&#39;many&#39; は使えません。数値にしてください。" in page
