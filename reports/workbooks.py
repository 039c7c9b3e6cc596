"""A run's workbook."""

from reports.excel import write_workbook
from reports.labels import Labels
from reports.run_sheets import all_sheets
from reports.text import file_stem
from schemas.records import Run


def workbooks(run: Run) -> dict[str, bytes]:
    record, labels = run.record, Labels()
    content = write_workbook(
        all_sheets(run, labels),
        labels,
        title=record.outline.title or record.population,
        created=record.created_at,
    )
    return {f"{file_stem(record.population)}-run-{record.id}.xlsx": content}
