"""What the SDMX data and their structure must agree on: the dataflows, the indicators and the codes."""

import re
from enum import Enum
from typing import NamedTuple

from schemas.measures import ALL_ORDERS

VERSION = "1.0.0"
TOTAL = "_T"
PERIOD_FLOW = "DF_FERTILITY_PERIOD"
COHORT_FLOW = "DF_FERTILITY_COHORT"


class Unit(Enum):
    """A member's name is its code."""

    BIRTHS_PER_WOMAN = "Live births per woman"
    DAUGHTERS_PER_WOMAN = "Daughters per woman"
    BIRTHS_PER_COUPLE = "Live births per first-married couple"
    NUMBER = "Number"
    YEARS = "Years of age"
    SHARE = "Share, from 0 to 1"
    RATIO = "Ratio"


class Indicator(NamedTuple):
    """One that `is_fitted` comes from the model of marriage, and so is an estimate even for the past."""

    name: str
    unit: Unit
    is_fitted: bool = False


# A column of `period_indices`, `cohort_indices` or `parts` is exported if it is listed here. Its code is in capitals.
INDICATORS = {
    "asfr": Indicator("Age-specific fertility rate", Unit.BIRTHS_PER_WOMAN),
    "tfr": Indicator("Total fertility rate", Unit.BIRTHS_PER_WOMAN),
    "mean_age_at_birth": Indicator("Mean age at childbearing", Unit.YEARS),
    "births": Indicator("Live births", Unit.NUMBER),
    "gross_reproduction_rate": Indicator("Gross reproduction rate", Unit.DAUGHTERS_PER_WOMAN),
    "ctfr": Indicator("Completed cohort fertility", Unit.BIRTHS_PER_WOMAN),
    "gamma": Indicator("Women never married at 50", Unit.SHARE, is_fitted=True),
    "mean_age_at_first_marriage": Indicator("Mean age at first marriage", Unit.YEARS, is_fitted=True),
    "ceb_star": Indicator("Children expected from the ages at marriage", Unit.BIRTHS_PER_COUPLE, is_fitted=True),
    "kappa": Indicator("Factor for marital fertility", Unit.RATIO, is_fitted=True),
    "delta": Indicator("Factor for divorce and bereavement", Unit.RATIO, is_fitted=True),
}


def code(text: str) -> str:
    """A user's name as an SDMX identifier. Other characters become $ and their number, so no two names collide."""
    return re.sub(r"[^A-Za-z0-9_-]|^-", lambda match: f"${ord(match[0]):X}$", text)


def order_code(order: str) -> str:
    if order == ALL_ORDERS:
        return TOTAL
    return f"GE{order[:-1]}" if order.endswith("+") else order
