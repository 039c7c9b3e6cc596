"""The demo: Japan's 2006 round, on rates rebuilt from the cohort figures that the papers print."""

from importlib import resources

from projection.model.method import Progress
from projection.readers.assumptions.files import AssumptionsFile
from projection.service.data.importing import import_file
from projection.service.example.rebuild import birth_rates_csv, marriage_rates_csv
from projection.service.office import Office
from projection.service.runs.running import run_projection
from schemas.data.reading import ReadOptions
from schemas.measures import Measure
from schemas.settings import Settings
from schemas.stored.records import Run

POPULATION = "Japan example (rebuilt, not observed)"
CAVEAT = (
    "The rates up to 2005 are rebuilt, not observed, even where their status says observed. They come from the "
    "cohort figures of Iwasawa and Kaneko (2007) and Kaneko (2002), and serve only as an example."
)
_SOURCE = "Iwasawa and Kaneko (2007) and Kaneko (2002)"
_ASSUMPTIONS = "assumptions-2006.toml"


def run_example(office: Office, progress: Progress = lambda step: None) -> Run:
    progress("Rebuilding and importing the example")
    for name, measure, text in (
        ("rebuilt-birth-rates.csv", Measure.BIRTH_RATE, birth_rates_csv()),
        ("rebuilt-first-marriage-rates.csv", Measure.FIRST_MARRIAGE_RATE, marriage_rates_csv()),
    ):
        import_file(office, text.encode(), name, POPULATION, ReadOptions(measure=measure, source=_SOURCE), note=CAVEAT)
    assumptions = AssumptionsFile.of((resources.files(__name__) / _ASSUMPTIONS).read_bytes(), _ASSUMPTIONS)
    return run_projection(office, POPULATION, Settings(sex_ratio=1.05), assumptions, progress)
