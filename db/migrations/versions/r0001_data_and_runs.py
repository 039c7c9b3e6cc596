"""Data versions and runs."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "source_file",
        sa.Column("sha256", sa.String(64), primary_key=True),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "data_version",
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
        sa.Column("imported_at", sa.String(32), nullable=False),
        sa.Column("imported_by", sa.Text, nullable=False),
    )
    op.create_table(
        "observation",
        sa.Column("version_id", sa.Integer, sa.ForeignKey("data_version.id"), primary_key=True),
        sa.Column("time", sa.Integer, primary_key=True),
        sa.Column("age", sa.Integer, primary_key=True),
        sa.Column("birth_order", sa.Text, primary_key=True),
        sa.Column("value", sa.Double, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("population", sa.Text, nullable=False, index=True),
        sa.Column("settings", sa.JSON, nullable=False),
        sa.Column("assumptions_name", sa.Text),
        sa.Column("assumptions_text", sa.Text),
        sa.Column("software", sa.JSON, nullable=False),
        sa.Column("outline", sa.JSON, nullable=False),
        sa.Column("created_at", sa.String(32), nullable=False),
        sa.Column("created_by", sa.Text, nullable=False),
    )
    op.create_table(
        "run_input",
        sa.Column("run_id", sa.Integer, sa.ForeignKey("run.id"), primary_key=True),
        sa.Column("version_id", sa.Integer, sa.ForeignKey("data_version.id"), primary_key=True),
    )
    op.create_table(
        "run_result",
        sa.Column("run_id", sa.Integer, sa.ForeignKey("run.id"), primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
