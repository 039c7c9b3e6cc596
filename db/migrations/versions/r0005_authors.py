"""A scheduled run names those who set up its schedule, and an approval an author who made the approver's token."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("run", sa.Column("coauthors", sa.JSON))
    op.add_column("approval", sa.Column("token_made_by", sa.Text))
