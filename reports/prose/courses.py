"""Whether a figure rises or falls. It is judged as the reader sees it, so that no rounding makes a sentence false."""

from collections.abc import Iterator

import pandas as pd

from reports.labels import Point
from schemas.rounding import shown

# The forms in which sentences give each kind of figure.
PER_WOMAN, AGE, SHARE, PEOPLE = ".2f", ".1f", ".0%", ",.0f"
# A turn in the TFR of so many hundredths is worth a sentence. A passing move against its course must be larger.
_TURN, _SETBACK = 2, 3


def steps(value: float, form: str) -> int:
    """The figure as it is shown, in units of its last digit."""
    return int("".join(sign for sign in shown(value, form) if sign in "-0123456789"))


def course(first: float, last: float, form: str) -> str:
    """`rises`, `falls` or `stays`. A change of one in the last digit may be mere rounding, and stays."""
    change = steps(last, form) - steps(first, form)
    return "stays" if abs(change) <= 1 else "rises" if change > 0 else "falls"


def turns(tfr: "pd.Series[float]") -> Iterator[Point]:
    """A trough or peak between the ends of a path, or else its largest move against its course as a whole."""
    seen = tfr.map(lambda value: steps(value, PER_WOMAN))
    first, last = seen.iloc[0], seen.iloc[-1]
    found = []
    if seen.min() <= min(first, last) - _TURN:
        found.append(("trough", tfr.idxmin()))
    if seen.max() >= max(first, last) + _TURN:
        found.append(("peak", tfr.idxmax()))
    against = (seen.cummax() - seen) if last > first else (seen - seen.cummin())
    if not found and against.max() >= _SETBACK:
        found = [("setback" if last > first else "rebound", against.idxmax())]
    for number, (code, year) in enumerate(sorted(found, key=lambda turn: str(turn[1]))):
        yield Point(f"later_{code}" if number else code, tfr=tfr.at[year], year=year)


def ends(values: "pd.Series[float]", form: str) -> tuple[str, str] | None:
    """The names of the lowest and the highest, unless all look much the same."""
    if course(values.min(), values.max(), form) == "stays":
        return None
    return str(values.idxmin()), str(values.idxmax())
