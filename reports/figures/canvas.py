"""A page to draw on, in points from its top left corner. Matplotlib's axes would take most of a chart's time."""

import io
import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from importlib import metadata
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D
from PIL import Image

from reports.text import printable

Point = tuple[float, float]
POINTS_PER_INCH = 72
INK = "333333"
_DPI = 200
# Text stays text, and SVG ids do not change from one export to the next.
_STYLE: Any = {
    "text.parse_math": False,
    "text.hinting": "no_hinting",
    "svg.hashsalt": "projection",
    "svg.fonttype": "none",
    "font.family": ["DejaVu Sans", "IPAexGothic", "sans-serif"],
    "hatch.linewidth": 0.6,
}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_TURN = threading.Lock()  # Matplotlib's settings are global.
# A word with its spaces, or a Japanese character with any sign that may not begin a line.
_UNBROKEN = re.compile(r"[^\s\u2e80-\uffef]{1,30}[、。）]*\s*|.[、。）]*\s*")


@contextmanager
def drawing() -> Iterator[None]:
    """Whatever measures text, draws or saves does so within this."""
    with _TURN, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        _add_japanese_font()
        # A name may be in any script. The reader's browser draws an SVG's text, with fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class Canvas:
    """What is drawn later lies on top."""

    def __init__(self, width: float, height: float) -> None:
        self.figure = Figure((width / POINTS_PER_INCH, height / POINTS_PER_INCH), _DPI)
        self._points = Affine2D().scale(1 / width, -1 / height).translate(0, 1) + self.figure.transFigure

    def text(
        self, at: Point, text: str, size: float, colour: str = INK, *, align: Any = "left", bold: bool = False
    ) -> None:
        """The point is at half the text's height."""
        x, y = at
        font = _font(text, size, bold)
        self._add(Text(x, y + 0.35 * size, text, color=f"#{colour}", fontproperties=font, horizontalalignment=align))

    def line(self, points: Sequence[Point], colour: str, width: float, dashes: Sequence[float] = ()) -> None:
        xs, ys = zip(*points, strict=True)
        style: Any = (0, tuple(dashes)) if dashes else "-"
        self._add(Line2D(xs, ys, color=f"#{colour}", linewidth=width, linestyle=style, solid_capstyle="butt"))

    def dots(self, points: Sequence[Point], colour: str, size: float, fill: str) -> None:
        xs, ys = zip(*points, strict=True)
        self._add(
            Line2D(xs, ys, color=f"#{colour}", linestyle="", marker="o", markersize=size, markerfacecolor=f"#{fill}")
        )

    def shapes(self, outlines: Sequence[Sequence[Point]], colour: str, hatch: str | None = None) -> None:
        # A hatching has the colour of the edges. Without one, a hairline closes the seams between cells.
        edge, width = ("white", 0) if hatch else (f"#{colour}", 0.2)
        # As one path, since a hatching is made anew for each.
        codes = [code for one in outlines for code in (Path.MOVETO, *[Path.LINETO] * (len(one) - 1), Path.CLOSEPOLY)]
        path = Path([point for one in outlines for point in (*one, one[0])], codes)
        self._add(PathPatch(path, facecolor=f"#{colour}", edgecolor=edge, linewidth=width, hatch=hatch, snap=False))

    def _add(self, artist: Any) -> None:
        artist.set_transform(self._points)
        artist.set_zorder(1)
        self.figure.add_artist(artist)


def box(left: float, top: float, right: float, bottom: float) -> list[Point]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


@lru_cache(2000)
def width_of(text: str, size: float, *, bold: bool = False) -> float:
    return float(text_to_path.get_text_width_height_descent(text, _font(text, size, bold), ismath=False)[0])


def wrapped(text: str, room: float, size: float, *, bold: bool = False) -> list[str]:
    text = " ".join(printable(text).split())
    if not text or width_of(text, size, bold=bold) <= room:
        return [text] if text else []
    lines = [""]
    for piece in _UNBROKEN.findall(text):
        if lines[-1] and width_of((lines[-1] + piece).strip(), size, bold=bold) > room:
            lines.append("")
        lines[-1] += piece
    return [line.strip() for line in lines]


def saved(figure: Figure, form: str, title: str = "", description: str = "") -> bytes:
    """The same figure always gives the same bytes. An SVG gets the words for a screen reader."""
    content = io.BytesIO()
    if form == "png":
        pixels: Any = FigureCanvasAgg(figure)
        pixels.draw()
        image = Image.frombuffer("RGBA", pixels.get_width_height(), pixels.buffer_rgba()).convert("RGB")
        image.save(content, "png", compress_level=2, dpi=(figure.dpi, figure.dpi))
        return content.getvalue()
    figure.savefig(content, format=form, metadata=_UNDATED[form])
    if form != "svg" or not title:
        return content.getvalue()
    words = f"<title>{escape(printable(title))}</title>\n <desc>{escape(printable(description))}</desc>"
    return re.sub(
        r"<svg [^>]*", lambda tag: f'{tag[0]} role="img">\n {words[:-1]}', content.getvalue().decode(), count=1
    ).encode()


def _font(text: str, size: float, bold: bool) -> FontProperties:
    # The Japanese font has no bold, and the digits among its characters should match them.
    is_japanese = any(character >= "\u2e80" for character in text)
    if bold and not is_japanese:
        return FontProperties(family=["DejaVu Sans", "sans-serif"], size=size, weight="bold")
    return FontProperties(size=size)


@cache
def _add_japanese_font() -> None:
    # Found without importing the package, which would change matplotlib's settings.
    fontManager.addfont(
        str(metadata.distribution("matplotlib-fontja").locate_file("matplotlib_fontja/fonts/ipaexg.ttf"))
    )
