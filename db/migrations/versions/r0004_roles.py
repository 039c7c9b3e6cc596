"""Tokens have roles. One that has none reads everything, as all did before."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("token", sa.Column("roles", sa.Text))
