"""Exporting both workbooks, against writing the same cells with bare openpyxl."""

import io
import tempfile
from pathlib import Path

import openpyxl

from benchmarks.commands import store_japan
from benchmarks.common import PROJECTION, best_of, command, report
from projection.service.office import Office
from projection.service.records import stored_run
from projection.service.runs.exporting import export_run
from schemas.formats import ExportFormat


def bare(books):
    for sheets in books:
        book = openpyxl.Workbook()
        for rows in sheets:
            page = book.create_sheet()
            for row in rows:
                page.append(row)
        book.save(io.BytesIO())


def main():
    with tempfile.TemporaryDirectory() as home:
        command(*PROJECTION, *store_japan(home))
        office = Office(Path(home))

        def export():
            return export_run(office, stored_run(office, 1), ExportFormat.XLSX)

        books = [[list(page.values) for page in openpyxl.load_workbook(path)] for path in export()]
        ours, theirs = best_of(3, export, lambda: bare(books))
    report("Exporting both workbooks for Japan, over bare openpyxl", f"{ours / theirs:.2f}", "at most 2")


if __name__ == "__main__":
    main()
