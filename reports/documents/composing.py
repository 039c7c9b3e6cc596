"""What both documents are composed from: a run's results, its background and its charts, in one language."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from reports.house_style import HouseStyle
from reports.labels import Labels, Point
from reports.prose.results import Results
from reports.sheets import front_sheets, public_sheets
from reports.sheets.run_charts import run_charts
from reports.sheets.sheet import Chart, Sheet
from reports.word.blocks import Block, Document, Figure, Style, Table, Text
from schemas.stored.comparison import Background
from schemas.stored.records import Run


@dataclass(frozen=True, eq=False)
class Composer:
    run: Run
    background: Background
    house_style: HouseStyle

    @property
    def labels(self) -> Labels:
        return self.house_style.labels

    @cached_property
    def results(self) -> Results:
        return Results(self.run)

    @cached_property
    def charts(self) -> dict[str, tuple[Sheet, Chart]]:
        return run_charts(self.run, self.house_style, self.background)

    def document(self, title: str, body: Iterable[Block]) -> Document:
        record, labels, office = self.run.record, self.labels, self.house_style.office
        standing = list(front_sheets.standing_lines(record, labels, self.house_style.zone))
        notice = front_sheets.restriction(record, self.house_style)
        contact = office.contact and labels("text.contact", contact=office.contact)
        lines = (office.name, record.outline.title, *standing, contact)
        opening = [Text(Style.TITLE, title)]
        if under_title := [text for text in lines if text and text != notice]:
            opening.append(Text(Style.SUBTITLE, "\n".join(under_title)))
        source = public_sheets.source_line(record, self.house_style, is_brief=True)
        return Document(title, record.created_at, notice, source, [*opening, *body])

    def section(self, key: str, points: Iterable[Point], style: Style = Style.SECTION) -> list[Block]:
        """A heading, the finding, and the sentences that follow it. Without a finding there is no section."""
        if not (found := list(points)):
            return []
        heading = Text(style, self.labels(f"section.{key}"))
        return [heading, Text(Style.FINDING, self.labels.say(found[0])), *self.paragraph(found[1:])]

    def paragraph(self, *points: Iterable[Point]) -> list[Block]:
        text = self.labels.paragraph(point for some in points for point in some)
        return [Text(Style.TEXT, text)] if text else []

    def figures(self, *keys: str) -> Iterator[Figure]:
        return (Figure(key, *self.charts[key]) for key in keys if key in self.charts)

    def table(self, key: str, sheet: Sheet, **values: object) -> list[Block]:
        return [Table(self.labels(f"caption.{key}", **values), sheet)] if sheet.rows else []

    def notes(self, *codes: str) -> list[str]:
        """The run's notes of these codes, in words for the public."""
        found = (note for note in self.run.record.outline.for_the_public().notes if note.code in codes)
        return [public_sheets.caveat(note, self.labels) for note in found]
