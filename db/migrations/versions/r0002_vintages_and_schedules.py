"""Vintages, the audit log, schedules and tokens."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def _signature() -> list[sa.Column[Any]]:
    return [
        sa.Column("signed_at", sa.String(32), nullable=False),
        sa.Column("signed_by", sa.Text, nullable=False),
        sa.Column("note", sa.Text, nullable=False),
    ]


def upgrade() -> None:
    op.create_table(
        "approval",
        sa.Column("run_id", sa.Integer, sa.ForeignKey("run.id"), primary_key=True, autoincrement=False),
        *_signature(),
    )
    op.create_table(
        "release",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("population", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("run_id", sa.Integer, sa.ForeignKey("approval.run_id"), unique=True),
        sa.Column("base_year", sa.Integer, nullable=False),
        sa.Column("embargo_until", sa.String(32)),
        sa.Column("file_sha256", sa.String(64), sa.ForeignKey("source_file.sha256")),
        *_signature(),
        sa.UniqueConstraint("population", "name"),
    )
    op.create_table(
        "release_file",
        sa.Column("release_id", sa.Integer, sa.ForeignKey("release.id"), primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "release_tfr",
        sa.Column("release_id", sa.Integer, sa.ForeignKey("release.id"), primary_key=True),
        sa.Column("variant", sa.Text, primary_key=True),
        sa.Column("year", sa.Integer, primary_key=True),
        sa.Column("tfr", sa.Double, nullable=False),
    )
    op.create_table(
        "retirement",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("release_id", sa.Integer, sa.ForeignKey("release.id"), nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("successor", sa.Text),
        *_signature(),
    )
    op.create_table(
        "official_series",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("population", sa.Text, nullable=False),
        sa.Column("file_sha256", sa.String(64), sa.ForeignKey("source_file.sha256"), nullable=False),
        *_signature(),
    )
    op.create_table(
        "official_tfr",
        sa.Column("series_id", sa.Integer, sa.ForeignKey("official_series.id"), primary_key=True),
        sa.Column("year", sa.Integer, primary_key=True),
        sa.Column("tfr", sa.Double, nullable=False),
    )
    op.create_table(
        "audit_log",
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("entry", sa.Text, nullable=False),
        sa.Column("hash", sa.String(64), nullable=False),
    )
    op.create_table(
        "schedule",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("population", sa.Text, nullable=False),
        sa.Column("cron", sa.Text, nullable=False),
        sa.Column("timezone", sa.Text, nullable=False),
        sa.Column("settings", sa.JSON, nullable=False),
        sa.Column("assumptions_path", sa.Text),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("active_since", sa.String(32), nullable=False),
    )
    op.create_table(
        "slot",
        sa.Column("schedule_id", sa.Integer, sa.ForeignKey("schedule.id"), primary_key=True),
        sa.Column("due_at", sa.String(32), primary_key=True),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("attempt", sa.Integer, nullable=False),
        sa.Column("updated_at", sa.String(32), nullable=False),
        sa.Column("run_id", sa.Integer, sa.ForeignKey("run.id")),
        sa.Column("message", sa.Text, nullable=False),
    )
    op.create_table(
        "token",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("sha256", sa.String(64), nullable=False, unique=True),
        sa.Column("created_at", sa.String(32), nullable=False),
        sa.Column("expires_at", sa.String(32), nullable=False),
    )
