"""Runs and schedules name their edition, and the log holds the changes to schedules, slots and tokens.

The tables stay as they are. The revision keeps earlier software, which knows neither, from writing to them.
"""

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    pass
