"""Results go to standard output; progress, remarks and warnings to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.cells import cell_len

from reports.text import printable
from schemas.messages import Terms, Voice, said


def show(text: str) -> None:
    print(printable(said(text, Voice.of_user(Terms.FLAGS))))


def tell(*lines: str) -> None:
    for line in lines:
        print(printable(said(line, Voice.of_user(Terms.FLAGS))), file=sys.stderr)


def show_json(content: object) -> None:
    print(json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False))


def columns(headers: Sequence[str], rows: Iterable[Sequence[object]], *, right_from: int = 99) -> str:
    """A plain table, which stays whole in a narrow window, a log or a pipe."""
    lines = [[" ".join(str(value).split()) for value in row] for row in (headers, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def padded(index: int, text: str) -> str:
        padding = " " * (widths[index] - cell_len(text))
        return padding + text if index >= right_from else text + padding

    return "\n".join("  ".join(padded(*cell) for cell in enumerate(line)).rstrip() for line in lines)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal, and a line per step anywhere else."""
    if not sys.stderr.isatty():
        yield lambda step: tell(f"{step}...")
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("") as status:
        yield lambda step: status.update(Text(printable(step)))
