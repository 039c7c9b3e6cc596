"""Runs keep their assumptions file's bytes, and data versions what their file says of itself.

From this revision on, runs and schedules also name their edition, and the log holds the changes to schedules, slots
and tokens. Those need no new column.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # Alembic would copy an SQLite table to add a foreign key, although both databases can do it in place.
    op.execute("ALTER TABLE run ADD COLUMN assumptions_sha256 VARCHAR(64) REFERENCES source_file (sha256)")
    op.add_column("data_version", sa.Column("citation", sa.JSON))
