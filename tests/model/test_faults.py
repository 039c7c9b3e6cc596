"""The model's faults are codes with plain values, which can be worded in either language."""

import json

import pytest

from projection.model.editions import check_supported
from projection.model.inputs import Inputs
from projection.model.method import project_fertility
from projection.model.variants.scenario import failed_checks
from schemas.assumptions import Assumptions
from schemas.errors import InputError, error_said
from schemas.formats import Language
from schemas.messages import Message, Terms, Voice, said
from schemas.settings import Settings
from tests.editions.running import series_of

JAPANESE = Voice(Terms.FIELDS, Language.JA)


def refused(medium, **settings):
    assumptions = Assumptions.model_validate({"reference_cohort": 2005, "variants": {"medium": medium}})
    with pytest.raises(InputError) as refusal:
        project_fertility(Inputs(series_of("Lowland")["birth-rate"]), assumptions, Settings.of(**settings))
    return refusal.value.problems[0]


@pytest.mark.parametrize(
    ("medium", "edition", "code", "key"),
    [
        ({"ctfr": 9.0}, 1, "first-edition-ctfr-unreachable", "variants.medium"),
        ({"ctfr": 9.0}, 3, "ctfr-unreachable", "variants.medium"),
        ({"tfr_difference": {2040: -4.0}}, 3, "tfr-difference-too-large", "variants.medium.tfr_difference"),
        ({"ctfr": 1.3, "parity": [0.1, 0.1, 0.8]}, 3, "parity-contradicts-ctfr", "variants.medium.parity"),
        ({"tfr": {2000: 1.5}}, 3, "last-waypoint-out-of-range", "variants.medium.tfr.2000"),
    ],
)
def test_an_unmet_target_has_its_code_its_key_and_plain_values(medium, edition, code, key):
    problem = refused(medium, edition=edition)
    assert (problem.code, problem.place.values["key"]) == (code, key)
    assert {type(value) for value in problem.values.values()} <= {int, float}
    stored = Message.from_data(json.loads(json.dumps(problem.fault.as_data())))
    assert said(stored, JAPANESE) == said(problem.fault, JAPANESE) != problem.fault


def test_a_setting_is_named_in_the_front_ends_terms():
    with pytest.raises(InputError) as refusal:
        check_supported(None, Settings.of(edition=1, with_parts=True))
    assert str(refusal.value).startswith("--with-parts: it needs edition 2 or later")
    assert error_said(refusal.value, Voice(Terms.ARGUMENTS)).startswith("with_parts")


def test_a_failed_check_names_its_variant():
    error = failed_checks([("low", Message("check-observed-changed"))])
    assert str(error).endswith("so it was discarded.\nlow: an observed rate was changed.")
    assert "仮定「low」" in error_said(error, JAPANESE)
