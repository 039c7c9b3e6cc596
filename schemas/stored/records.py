"""What the database remembers of imports and runs."""

from dataclasses import dataclass
from datetime import datetime

from schemas.data.reading import Citation
from schemas.measures import Axis, Measure
from schemas.record import Record
from schemas.results import Outline, Projection
from schemas.settings import Settings
from schemas.stored.remarks import Remark
from schemas.stored.vintages import Standing


class Delivery(Record):
    """A file as it arrived. `note` is the importer's, and follows the data into every report."""

    file_name: str
    options: dict[str, object]
    remarks: tuple[Remark, ...]
    note: str
    imported_at: datetime
    imported_by: str
    citation: Citation | None = None


class Change(Record):
    """Cells against the version before."""

    added: int
    revised: int
    removed: int


class DataVersion(Delivery, Change):
    """A whole series as it stood after one import."""

    id: int
    population: str
    measure: Measure
    axis: Axis
    parent_id: int | None
    file_sha256: str
    first_time: int
    last_time: int
    graduated: tuple[int, ...]


class Recipe(Record):
    """Everything from which a run can be computed again. The assumptions' text is TOML, whatever their file was.

    `versions` are the population's own, and `part_versions` those of its regions or groups.
    """

    population: str
    versions: tuple[DataVersion, ...]
    part_versions: tuple[DataVersion, ...] = ()
    settings: Settings
    assumptions_name: str | None
    assumptions_text: str | None
    assumptions_sha256: str | None = None

    @property
    def all_versions(self) -> tuple[DataVersion, ...]:
        return tuple(sorted((*self.versions, *self.part_versions), key=lambda version: version.id))


class RunRecord(Recipe):
    """The `coauthors` of a scheduled run are those who had set its schedule's assumptions or settings."""

    id: int
    created_at: datetime
    created_by: str
    coauthors: tuple[str, ...] | None = None
    software: dict[str, str]
    outline: Outline
    standing: Standing = Standing()

    def part_label(self, part: str) -> str:
        """A part's name without its whole's."""
        return part.removeprefix(f"{self.population}/")

    def for_the_public(self) -> "RunRecord":
        """The assumptions' text is kept back with the data-led forecast, which a draft's comments quote."""
        text = self.assumptions_text if self.outline.uncertainty == "data-led" else None
        return self.model_copy(update={"outline": self.outline.for_the_public(), "assumptions_text": text})


@dataclass(frozen=True)
class Run:
    record: RunRecord
    projection: Projection
