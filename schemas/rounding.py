"""The one rule by which a figure is rounded, wherever it is shown. It is Excel's: a half goes away from zero."""

from decimal import ROUND_HALF_UP, Decimal, localcontext
from math import isfinite

# The solvers meet a target to far within this. A figure so near to a short decimal is that decimal.
_NOISE, _SHORT = 1e-10, 6


def settled(value: float) -> float:
    """Return the value without the noise of its last digits, so that a constant 1.1475 rounds alike in every year."""
    short = round(float(value), _SHORT)
    return short if abs(value - short) < _NOISE else value


def shown(value: float, form: str) -> str:
    """Return the value in a format such as `.2f`, `+,.0f` or `.1%`. No zero gets a minus sign."""
    if not isfinite(value):
        return format(value, form)
    with localcontext(rounding=ROUND_HALF_UP):
        # Excel keeps 15 digits, and so sees 1.5525 where the binary number is a little less.
        text = format(Decimal(f"{settled(float(value)):.15g}"), form)
    is_zero = not any(digit in "123456789" for digit in text)
    return text.replace("-", "+" if form.startswith("+") else "") if is_zero else text
