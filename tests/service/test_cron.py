"""Cron expressions, against the calendar and against croniter."""

import random
from datetime import UTC, datetime, timedelta

import pytest
from croniter import croniter

from projection.service.jobs.cron import Cron
from schemas.errors import InputError

START = datetime(2030, 1, 1, tzinfo=UTC)
MONTHS = dict(enumerate(["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"], start=1))
WEEKDAYS = dict(enumerate(["sun", "mon", "tue", "wed", "thu", "fri", "sat"]))


def next_times(expression, moment, count):
    cron, times = Cron(expression, "UTC"), []
    for _ in range(count):
        times.append(moment := cron.next_after(moment))
    return times


@pytest.mark.parametrize(
    ("expression", "days"),
    [
        ("0 0 * * 0", [6, 13, 20]),
        ("0 0 * * 7", [6, 13, 20]),
        ("0 0 * * FRI-SUN", [4, 5, 6]),
        ("0 0 * * 1-5/2", [2, 4, 7]),
        ("0 0 * * 6-0", [5, 6, 12]),
        ("0 0 * * sun-sun", [6, 13, 20]),
        ("0 0 1,last * *", [31, 1, 28]),
        ("0 0 3 * mon", [3, 7, 14]),
        ("0 0 */10 jan *", [11, 21, 31]),
    ],
)
def test_expressions_mean_what_they_do_to_cron(expression, days):
    assert [time.day for time in next_times(expression, START, len(days))] == days  # From a Tuesday.


@pytest.mark.parametrize(
    "expression", ["", "* * * *", "* * * * * *", "@reboot", "0 0 1 janx *", "61 * * * *", "* * * * 8", "* * * * */0"]
)
def test_a_faulty_expression_is_refused(expression):
    with pytest.raises(InputError, match="not a cron expression"):
        Cron(expression, "UTC")


@pytest.mark.parametrize(
    ("expression", "times"),
    [
        ("0 2 1 jan-dec/3 *", ["2030-01-01 02", "2030-04-01 02", "2030-07-01 02"]),
        ("0 2 1 feb-11 *", ["2030-02-01 02", "2030-03-01 02", "2030-04-01 02"]),
        ("@monthly", ["2030-02-01 00", "2030-03-01 00", "2030-04-01 00"]),
        ("0 2 1 */12 *", ["2030-01-01 02", "2031-01-01 02", "2032-01-01 02"]),
        ("0 */24 * * *", ["2030-01-02 00", "2030-01-03 00", "2030-01-04 00"]),
    ],
)
def test_steps_names_and_nicknames(expression, times):
    assert [f"{time:%F %H}" for time in next_times(expression, START, 3)] == times


def random_field(draw, least, most, names):
    def spelled(number):
        return names.get(number, number) if draw.random() < 0.5 else number

    def term():
        first, last = sorted(draw.sample(range(least, most + 1), 2))
        span = f"{spelled(first)}-{spelled(last)}"
        return draw.choice([str(spelled(first)), span, f"{span}/{draw.randint(1, last - first)}"])

    return draw.choice(["*", f"*/{draw.randint(1, most)}", term(), term(), f"{term()},{term()}"])


@pytest.mark.slow
def test_random_expressions_give_croniters_times():
    draw = random.Random(10)
    for _ in range(400):
        limits = ((0, 59, {}), (0, 23, {}), (1, 28, {}), (1, 12, MONTHS), (0, 6, WEEKDAYS))
        expression = " ".join(random_field(draw, *field) for field in limits)
        start = START + timedelta(seconds=draw.randrange(4 * 365 * 86_400))
        # Cron wants both the day and the weekday where either begins with a star, and croniter calls that a bug.
        oracle = croniter(expression, start, implement_cron_bug=True)
        assert next_times(expression, start, 4) == [oracle.get_next(datetime) for _ in range(4)], expression
