"""A run's two Word files."""

from functools import cache

from reports.documents.bulletin import bulletin
from reports.documents.composing import Composer
from reports.documents.paper import assumptions_paper
from reports.figures import chart_image
from reports.house_style import HouseStyle
from reports.text import run_file_name
from reports.word.writing import FIGURE_INCHES, write_document
from schemas.stored.comparison import Background
from schemas.stored.records import Run

DOCUMENTS = {"bulletin": bulletin, "assumptions": assumptions_paper}


def run_documents(
    run: Run, background: Background, house_style: HouseStyle, template: bytes | None = None, only: str = ""
) -> dict[str, bytes]:
    """Both, or `only` one. `template` is the office's own Word file, which `check_template` has passed."""
    composer, record = Composer(run, background, house_style), run.record

    @cache
    def image(key: str) -> bytes:
        return chart_image(*composer.charts[key], "png", FIGURE_INCHES, is_bare=True)

    return {
        run_file_name(record, kind, house_style.labels.language, "docx"): write_document(
            DOCUMENTS[kind](composer), house_style, image, template
        )
        for kind in ([only] if only else DOCUMENTS)
    }
