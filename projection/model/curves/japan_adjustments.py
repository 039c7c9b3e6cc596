"""Japan's adjustments ξ, from Tables A-1 and A-2 of Kaneko (2003), Demographic Research 9(10)."""

import numpy as np

from projection.model.curves.adjustment import Adjustment
from schemas.measures import ALL_ORDERS, order_number

# Per 100,000, at steps of 0.2 in standardized age.
# fmt: off
_FIRST_MARRIAGE = (
    0, 0, 11, 69, 188, 358, 513, 600, 478, 6, -713, -1573, -2372, -2885, -2761, -2014, -728, 756, 2134,
    3183, 3737, 3830, 3542, 3027, 2393, 1766, 1178, 669, 234, -127, -408, -616, -763, -859, -912, -931,
    -926, -901, -864, -821, -774, -724, -673, -623, -573, -524, -478, -436, -395, -356, -319, -284, -252,
    -222, -192, -164, -138, -115, -92, -71, -51, -33, -16, -4, -1, 0,
)
_BIRTHS = (
    (
        0, 0, 0, 0, 11, 41, 97, 185, 291, 386, 381, 213, -142, -667, -1246, -1713, -1836, -1562, -982,
        -128, 845, 1640, 2127, 2286, 2157, 1817, 1364, 890, 449, 64, -248, -474, -617, -689, -708, -689,
        -645, -581, -506, -428, -352, -285, -225, -172, -126, -90, -62, -41, -25, -13, -5, 0, 2, 3,
    ),
    (
        1, 2, 6, 12, 27, 57, 110, 188, 260, 280, 199, -15, -321, -626, -913, -1163, -1164, -854, -323,
        317, 906, 1321, 1503, 1437, 1162, 772, 386, 75, -154, -314, -410, -446, -438, -404, -354, -298,
        -242, -188, -139, -99, -68, -44, -26, -15, -8, -3, 0, 1, 1, 1, 1, 1, 1, 0,
    ),
    (
        -1, -1, 1, 7, 24, 62, 117, 171, 192, 162, 58, -156, -459, -740, -905, -886, -649, -240, 254, 707,
        943, 989, 952, 861, 701, 457, 175, -65, -228, -326, -369, -377, -350, -295, -235, -182, -135, -95,
        -63, -39, -21, -10, -4, -1, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0,
    ),
    (
        -1, -3, -8, -12, -10, 7, 43, 82, 100, 54, -45, -150, -289, -394, -414, -310, -64, 256, 423, 481,
        605, 744, 694, 412, 108, -101, -292, -406, -394, -378, -337, -367, -189, -106, -39, 6, 32, 42, 40,
        30, 21, 15, 10, 5, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    ),
    (
        -4, -9, -12, -9, -23, -75, -131, -187, -198, -171, -173, -147, -70, 158, 565, 829, 888, 953, 840,
        534, -10, -558, -925, -1156, -1133, -855, -586, -334, -48, 203, 386, 411, 346, 269, 185, 123, 76,
        40, 10, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    ),
)
# fmt: on
# The standardized ages at which the two tables begin.
_MARRIAGE_FROM, _BIRTHS_FROM = -3.0, -3.6


def first_marriage_adjustment() -> Adjustment:
    """Return Japan's ξ for first marriage, from Table A-1."""
    return _adjustment(_MARRIAGE_FROM, _FIRST_MARRIAGE, relative=False)


def birth_adjustment(order: str) -> Adjustment | None:
    """Return Japan's ξ for a birth order, from Table A-2, or None for all births together, which it lacks.

    An open order takes the column of its lowest order. The table can only be per unit of C: its last column is larger
    than that order's whole fertility.
    """
    if order == ALL_ORDERS:
        return None
    return _adjustment(_BIRTHS_FROM, _BIRTHS[min(order_number(order), len(_BIRTHS)) - 1], relative=True)


def _adjustment(first: float, table: tuple[int, ...], *, relative: bool) -> Adjustment:
    return Adjustment(first + 0.2 * np.arange(len(table)), np.array(table) / 1e5, relative=relative)
