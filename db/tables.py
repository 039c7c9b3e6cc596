"""The tables. A change here needs a migration."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa


def moment_text(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


class Moment(sa.TypeDecorator[datetime]):
    """UTC as ISO 8601 text, which sorts, and reads the same in every database and time zone."""

    impl = sa.String(32)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> str | None:
        return None if value is None else moment_text(value)

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> datetime | None:
        return None if value is None else datetime.fromisoformat(value)


metadata = sa.MetaData()

source_file = sa.Table(
    "source_file",
    metadata,
    sa.Column("sha256", sa.String(64), primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

data_version = sa.Table(
    "data_version",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("population", sa.Text, nullable=False, index=True),
    sa.Column("measure", sa.Text, nullable=False),
    sa.Column("axis", sa.Text, nullable=False),
    sa.Column("parent_id", sa.Integer, sa.ForeignKey("data_version.id")),
    sa.Column("file_sha256", sa.String(64), sa.ForeignKey("source_file.sha256"), nullable=False),
    sa.Column("file_name", sa.Text, nullable=False),
    sa.Column("options", sa.JSON, nullable=False),
    sa.Column("remarks", sa.JSON, nullable=False),
    sa.Column("note", sa.Text, nullable=False),
    sa.Column("first_time", sa.Integer, nullable=False),
    sa.Column("last_time", sa.Integer, nullable=False),
    sa.Column("graduated", sa.JSON, nullable=False),
    sa.Column("added", sa.Integer, nullable=False),
    sa.Column("revised", sa.Integer, nullable=False),
    sa.Column("removed", sa.Integer, nullable=False),
    sa.Column("imported_at", Moment, nullable=False),
    sa.Column("imported_by", sa.Text, nullable=False),
    sa.Column("citation", sa.JSON(none_as_null=True)),
)

# Every version holds its whole series, so reading one never depends on another or on today's readers.
observation = sa.Table(
    "observation",
    metadata,
    sa.Column("version_id", sa.Integer, sa.ForeignKey("data_version.id"), primary_key=True),
    sa.Column("time", sa.Integer, primary_key=True),
    sa.Column("age", sa.Integer, primary_key=True),
    sa.Column("birth_order", sa.Text, primary_key=True),
    sa.Column("value", sa.Double, nullable=False),
    sqlite_with_rowid=False,
)

run = sa.Table(
    "run",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("population", sa.Text, nullable=False, index=True),
    sa.Column("settings", sa.JSON, nullable=False),
    sa.Column("assumptions_name", sa.Text),
    sa.Column("assumptions_text", sa.Text),
    sa.Column("software", sa.JSON, nullable=False),
    sa.Column("outline", sa.JSON, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("created_by", sa.Text, nullable=False),
    sa.Column("assumptions_sha256", sa.String(64), sa.ForeignKey("source_file.sha256")),
    sa.Column("coauthors", sa.JSON(none_as_null=True)),
)

run_input = sa.Table(
    "run_input",
    metadata,
    sa.Column("run_id", sa.Integer, sa.ForeignKey("run.id"), primary_key=True),
    sa.Column("version_id", sa.Integer, sa.ForeignKey("data_version.id"), primary_key=True),
)

# One row per table of results, in the format of `queries/frames.py`.
run_result = sa.Table(
    "run_result",
    metadata,
    sa.Column("run_id", sa.Integer, sa.ForeignKey("run.id"), primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)


def _signature() -> list[sa.Column[Any]]:
    return [
        sa.Column("signed_at", Moment, nullable=False),
        sa.Column("signed_by", sa.Text, nullable=False),
        sa.Column("note", sa.Text, nullable=False),
    ]


approval = sa.Table(
    "approval",
    metadata,
    sa.Column("run_id", sa.Integer, sa.ForeignKey("run.id"), primary_key=True, autoincrement=False),
    *_signature(),
    sa.Column("token_made_by", sa.Text),
)

release = sa.Table(
    "release",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("population", sa.Text, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("run_id", sa.Integer, sa.ForeignKey("approval.run_id"), unique=True),
    sa.Column("base_year", sa.Integer, nullable=False),
    sa.Column("embargo_until", Moment),
    # The file that a vintage from before this system was imported from.
    sa.Column("file_sha256", sa.String(64), sa.ForeignKey("source_file.sha256")),
    *_signature(),
    sa.UniqueConstraint("population", "name"),
)

release_file = sa.Table(
    "release_file",
    metadata,
    sa.Column("release_id", sa.Integer, sa.ForeignKey("release.id"), primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

release_tfr = sa.Table(
    "release_tfr",
    metadata,
    sa.Column("release_id", sa.Integer, sa.ForeignKey("release.id"), primary_key=True),
    sa.Column("variant", sa.Text, primary_key=True),
    sa.Column("year", sa.Integer, primary_key=True),
    sa.Column("tfr", sa.Double, nullable=False),
)

retirement = sa.Table(
    "retirement",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("release_id", sa.Integer, sa.ForeignKey("release.id"), nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("successor", sa.Text),
    *_signature(),
)

official_series = sa.Table(
    "official_series",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("population", sa.Text, nullable=False),
    sa.Column("file_sha256", sa.String(64), sa.ForeignKey("source_file.sha256"), nullable=False),
    *_signature(),
)

official_tfr = sa.Table(
    "official_tfr",
    metadata,
    sa.Column("series_id", sa.Integer, sa.ForeignKey("official_series.id"), primary_key=True),
    sa.Column("year", sa.Integer, primary_key=True),
    sa.Column("tfr", sa.Double, nullable=False),
)

# `entry` is JSON text, and `hash` is the SHA-256 of exactly that text. See `history/audit.py`.
audit_log = sa.Table(
    "audit_log",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("entry", sa.Text, nullable=False),
    sa.Column("hash", sa.String(64), nullable=False),
)

# Everything above is history. The tables below hold working state, which `history/state.py` checks.
HISTORY = tuple(metadata.tables)

schedule = sa.Table(
    "schedule",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("population", sa.Text, nullable=False),
    sa.Column("cron", sa.Text, nullable=False),
    sa.Column("timezone", sa.Text, nullable=False),
    sa.Column("settings", sa.JSON, nullable=False),
    sa.Column("assumptions_path", sa.Text),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("active_since", Moment, nullable=False),
)

slot = sa.Table(
    "slot",
    metadata,
    sa.Column("schedule_id", sa.Integer, sa.ForeignKey("schedule.id"), primary_key=True),
    sa.Column("due_at", Moment, primary_key=True),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("attempt", sa.Integer, nullable=False),
    sa.Column("updated_at", Moment, nullable=False),
    sa.Column("run_id", sa.Integer, sa.ForeignKey("run.id")),
    sa.Column("message", sa.Text, nullable=False),
)

token = sa.Table(
    "token",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("sha256", sa.String(64), nullable=False, unique=True),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("expires_at", Moment, nullable=False),
    sa.Column("roles", sa.Text),  # Separated by spaces.
)

# Unfinished work of the console: uploads, drafts and tasks. No figure rests on it, so the log does not follow it.
desk_item = sa.Table(
    "desk_item",
    metadata,
    sa.Column("key", sa.String(32), primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("population", sa.Text, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("updated_at", Moment, nullable=False),
    sa.Column("content", sa.LargeBinary, nullable=False),
)
