"""The vocabulary of the data. Free of heavy imports, because the command line's help needs it."""

from enum import StrEnum

FIRST_AGE = 15
LAST_AGE = 49
ALL_ORDERS = "all"


class Measure(StrEnum):
    BIRTH_RATE = "birth-rate"
    BIRTHS = "births"
    WOMEN = "women"
    FIRST_MARRIAGE_RATE = "first-marriage-rate"
    FIRST_MARRIAGES = "first-marriages"
    EVER_MARRIED = "ever-married"
    MONTHLY_BIRTHS = "monthly-births"

    @property
    def within_year(self) -> str:
        """What a year's figures are told apart by."""
        return "month" if self is Measure.MONTHLY_BIRTHS else "age"

    @property
    def has_orders(self) -> bool:
        return self in (Measure.BIRTH_RATE, Measure.BIRTHS)

    @property
    def is_of_births(self) -> bool:
        return self.has_orders or self is Measure.MONTHLY_BIRTHS

    @property
    def event(self) -> str:
        """Measures of one event are alternatives: a run uses one of them."""
        if self in (Measure.WOMEN, Measure.MONTHLY_BIRTHS):
            return self.value
        return "birth" if self.has_orders else "first marriage"

    @property
    def is_rate(self) -> bool:
        return self in (Measure.BIRTH_RATE, Measure.FIRST_MARRIAGE_RATE)

    @property
    def is_count(self) -> bool:
        return self in (Measure.BIRTHS, Measure.FIRST_MARRIAGES, Measure.WOMEN, Measure.MONTHLY_BIRTHS)

    @property
    def is_event(self) -> bool:
        """Events add up over ages and come in unbroken years. Women and shares are stocks at a date."""
        return self not in (Measure.WOMEN, Measure.EVER_MARRIED)


class Axis(StrEnum):
    YEAR = "year"
    COHORT = "cohort"


class Method(StrEnum):
    POOLED = "pooled"
    KANEKO = "kaneko"


class Forecaster(StrEnum):
    """What a backtest can try: the methods, and three baselines."""

    POOLED = "pooled"
    KANEKO = "kaneko"
    FREEZE = "freeze"
    MYRSKYLA = "myrskyla"
    DAMPED = "damped"


class AdjustmentSource(StrEnum):
    """Where the schedules' empirical adjustment ξ comes from."""

    NONE = "none"
    DERIVED = "derived"
    JAPAN = "japan"


def is_closed(order: str) -> bool:
    """Whether a woman can have this event only once: true of `2`, false of `4+` and `all`."""
    return order.isdigit()


def order_number(order: str) -> int:
    """The lowest birth order that a label covers."""
    return 1 if order == ALL_ORDERS else int(order.rstrip("+"))
