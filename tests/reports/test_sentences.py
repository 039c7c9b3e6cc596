"""Each "rises", "falls", "highest" and "lowest" in the documents of random runs, held against the run's figures."""

import random
import re
from collections import Counter

import pytest

from projection.model.method import project_from
from projection.readers.assumptions.files import validate_assumptions
from projection.service.office import Office
from projection.service.records import stored_run
from projection.service.runs.previewing import Previews
from reports.documents.bulletin import bulletin
from reports.documents.composing import Composer
from reports.documents.paper import assumptions_paper
from reports.house_style import HouseStyle
from reports.word.blocks import Text
from schemas.settings import Settings
from schemas.stored.comparison import Background
from schemas.stored.records import Run
from tests import made_up
from tests.conftest import Cli
from tests.model.test_nowcast import months
from tests.model.test_random_assumptions import SEEDS
from tests.reports.test_documents import shows
from tests.service.test_parts_and_months import regions

N, YEAR = r"([\d,]+(?:\.\d+)?%?)", r"(\d{4})"
WHEN = r"(?:in|for women born in|for those born in)"
SUBJECTS = {
    "total fertility rate": "tfr",
    "mean age of mothers": "mean_age_at_birth",
    "births": "births",
    "number of children by age 50": "ctfr",
    "children on average": "ctfr",
    "no child": "parity_0",
}
DIRECTED = re.compile(r"\b(rises?|rose|falls?|fell|highest|lowest|higher|lower|more than|fewer than|less than)\b")


@pytest.fixture(scope="module")
def lands(tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("home"))
    cli.store(made_up.NORTHLAND.births.query("year >= 1975"), "birth-rate", "Long")
    for measure in ("births", "women"):
        cli.store(regions(), measure, "Regions", "--split", "region", "--with-whole")
    cli.store(months(change=-0.03), "monthly-births", "Regions")
    office = Office(cli.home)
    records = {
        name: stored_run(office, cli.run("--horizon", 2030, population=name)).record for name in ("Long", "Regions")
    }
    return office, records, Previews()


def random_run(lands, draw, name):
    office, records, previews = lands
    settings = Settings(with_parts=name == "Regions", base_year=draw.choice([2016, 2022]) if name == "Long" else None)
    fits = previews.fitted(office, name, settings)[1]
    base_year, start = fits.data.births.last_year, float(fits.data.births.tfr[-1])
    years = sorted(draw.sample(range(base_year + 4, base_year + 40, 4), draw.randint(1, 4)))
    # Some moves are so small that rounding could hide or turn them.
    size = draw.choice([0.004, 0.03, 0.3])
    variants = {"medium": {"tfr": {year: start + draw.uniform(-size, size) for year in years}}}
    for other in ("high", "low", "own"):
        variants[other] = {"from": "medium", "tfr_difference": {years[-1]: draw.uniform(-size, size)}}
    content = {"horizon": base_year + draw.randint(40, 50), "variants": variants}
    projection = project_from(fits, validate_assumptions(content, "random"), settings)
    return Run(records[name].model_copy(update={"outline": projection.outline, "population": name}), projection)


def number(text):
    return float(text.replace(",", "").rstrip("%"))


class Figures:
    """Reads the English alone, and knows nothing of how it was made."""

    def __init__(self, run):
        self.tables, self.outline = run.projection.tables, run.projection.outline
        self.period = self.tables["period_indices"].query("variant == 'medium'").set_index("year")
        self.cohorts = self.tables["cohort_indices"].query("variant == 'medium'").set_index("cohort")

    def series(self, sentence):
        column = next(column for words, column in SUBJECTS.items() if words in sentence)
        return (self.cohorts if "born in" in sentence else self.period)[column]

    def check(self, sentence, before):
        """Return the kind of claim that was checked, or None if the sentence makes none of these."""
        if found := re.search(
            rf"(rise|rose|fall|fell) from {N} {WHEN} {YEAR} to (?:about )?{N} {WHEN} {YEAR}", sentence
        ):
            verb, first, start, last, end = found.groups()
            series, sign = self.series(sentence), 1 if verb in ("rise", "rose") else -1
            assert shows(first, series[int(start)])
            assert shows(last, series[int(end)])
            assert sign * (series[int(end)] - series[int(start)]) > 0 < sign * (number(last) - number(first))
            assert (verb in ("rise", "fall")) == ("projected to" in sentence) == (int(end) > self.outline.base_year)
            return "course"
        ahead = self.period.tfr.loc[max([self.outline.base_year, *self.outline.provisional.get("medium", ())]) :]
        if found := re.search(rf"projected to be (lowest|highest) in {YEAR}, at {N}", sentence):
            extreme = ahead.min() if found[1] == "lowest" else ahead.max()
            assert ahead[int(found[2])] == extreme
            assert shows(found[3], extreme)
            return "turn"
        if found := re.search(rf"projected to (rise|fall) for a time, to {N} in {YEAR}", sentence):
            earlier, value = ahead.loc[: int(found[3])], ahead[int(found[3])]
            assert shows(found[2], value)
            assert value - earlier.min() > 0.01 if found[1] == "rise" else earlier.max() - value > 0.01
            return "turn"
        if found := re.search(r"That is the (lowest|highest) in the data", sentence):
            observed = self.period.tfr.loc[: self.outline.base_year]
            assert observed.iloc[-1] == (observed.min() if found[1] == "lowest" else observed.max())
            return "record"
        if found := re.search(rf"That is (more|fewer|less) than the {N} of those born in {YEAR}", sentence):
            series, sign = self.series(before), 1 if found[1] == "more" else -1
            assert shows(found[2], series[int(found[3])])
            assert sign * (series[int(re.search(rf"born in {YEAR}", before)[1])] - series[int(found[3])]) > 0
            return "cohorts"
        if found := re.search(rf"For {YEAR}, the variants range from {N} \((\w+)\) to {N} \((\w+)\)", sentence):
            tfr = self.tables["period_indices"].query(f"year == {found[1]}").set_index("variant").tfr
            assert (tfr[found[3]], tfr[found[5]]) == (tfr.min(), tfr.max())
            assert number(found[2]) < number(found[4])
            return "range"
        if found := re.search(rf"in {YEAR} is projected to be lowest for (.+), at .* highest for (.+), at", sentence):
            tfr = self.tables["parts"].query(f"variant == 'medium' and year == {found[1]}").set_index("part").tfr
            assert (tfr.idxmin(), tfr.idxmax()) == (f"Regions/{found[2]}", f"Regions/{found[3]}")
            return "parts"
        if found := re.search(rf"would have been {N}, which is (higher|lower) than the observed {N}", sentence):
            row = self.period.loc[int(re.search(YEAR, before)[1])]
            assert (row.tempo_adjusted_tfr > row.tfr) == (found[2] == "higher") == ("put off" in before)
            return "tempo"
        if found := re.search(rf"Against the variant medium, .* to be {N} (higher|lower) from {YEAR}", sentence):
            gaps = self.tables["period_indices"].query(f"year == {found[3]}").tfr - self.period.tfr[int(found[3])]
            assert any(shows(found[1], gap if found[2] == "higher" else -gap) for gap in gaps)
            return "gap"
        return None


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["Long", "Regions"])
def test_every_direction_and_extreme_is_true(lands, name, seed):
    run = random_run(lands, random.Random(f"{name} {seed}"), name)
    composer, figures, checked = Composer(run, Background(), HouseStyle()), Figures(run), Counter()
    for document in (bulletin(composer), assumptions_paper(composer)):
        # A paragraph with a term explains that term or a step of the method, and says nothing of this run.
        said = " ".join(block.text for block in document.blocks if isinstance(block, Text) and not block.term)
        sentences = re.split(r"(?<=[a-z\d)%]\.) (?<!St\. )", said)
        for before, sentence in zip(["", *sentences], sentences, strict=False):
            kind = figures.check(sentence, before)
            assert kind or not DIRECTED.search(sentence), f"Nothing checks: {sentence}"
            checked[kind] += 1
    assert checked["course"] > 1
