"""A run's documents and figures, which set it against the rounds before it.

Their libraries are slow to import, so they are loaded only when they are needed.
"""

from projection.readers.formats.files import read_bytes
from projection.service.office import Office
from projection.service.vintages.background import background_of
from reports.house_style import HouseStyle
from schemas.stored.records import Run


def document_files(office: Office, run: Run, house_styles: list[HouseStyle], only: str = "") -> dict[str, bytes]:
    """The bulletin and the assumptions paper, or `only` one of them, in each language."""
    from reports.documents.files import run_documents
    from reports.word.styles import check_template

    template = None
    if name := office.settings.office.word_template:
        path = office.home / name
        check_template(template := read_bytes(path), str(path))
    background = background_of(office, run)
    files: dict[str, bytes] = {}
    for house_style in house_styles:
        files |= run_documents(run, background, house_style, template, only)
    return files


def figure_files(office: Office, run: Run, house_styles: list[HouseStyle]) -> dict[str, bytes]:
    from reports.figures.files import run_figures

    background = background_of(office, run, with_causes=False)
    return {name: file for style in house_styles for name, file in run_figures(run, background, style).items()}
