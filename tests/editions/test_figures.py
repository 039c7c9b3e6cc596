"""Today's code gives the figures that each released edition gave."""

import tomllib

import pytest

from projection.model.editions import find_edition
from projection.model.editions.keys import keys_beyond
from projection.readers.assumptions.files import validate_assumptions
from schemas.measures import Measure
from tests.editions.cases import CASES
from tests.editions.figures import FOLDER, digest, moved
from tests.editions.populations import populations
from tests.editions.running import moved_columns, projection_of

pytestmark = pytest.mark.editions
RELEASED = sorted(int(path.stem.removeprefix("edition-")) for path in FOLDER.glob("edition-*.json"))


@pytest.mark.parametrize(("name", "edition"), [(name, one) for name, case in CASES.items() for one in case.editions])
def test_a_released_edition_keeps_its_figures(name, edition):
    assert moved_columns(name, edition) == []


@pytest.mark.parametrize("edition", RELEASED)
def test_the_cases_use_every_measure_setting_and_key(edition):
    cases, keys = [case for case in CASES.values() if edition in case.editions], find_edition(edition).keys
    assert {"edition", *(name for case in cases for name in case.settings)} == keys.settings

    measures = {measure for case in cases for measure in populations()[case.population]}
    assert measures == set(Measure)

    stated = [validate_assumptions(tomllib.loads(case.assumptions), "") for case in cases if case.assumptions]
    unused = [
        key for key in keys.assumptions if not any([*keys_beyond(keys.assumptions - {key}, one)] for one in stated)
    ]
    assert [key for key in unused if "with_parts" in keys.settings or not key.startswith("parts")] == []


def test_one_figure_that_moves_is_found():
    tables = projection_of("five-years", 2).tables
    reference = digest(tables)
    tables["asfr"].loc[700, "rate"] += 1e-5
    assert moved(reference, tables) == ["asfr.rate"]
    assert "intervals.tfr" in moved(reference, {name: table for name, table in tables.items() if name != "intervals"})
