"""Blank orders and plates."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for name in ("blank_orders", "plates"):
        op.create_table(
            name,
            sa.Column("id", sa.String(255), primary_key=True),
            sa.Column("plant", sa.String(48), primary_key=True),
            sa.Column("record", sa.Text, nullable=False),
            sa.Column("closed_at", sa.DateTime(timezone=True)),
        )
        op.create_index(f"{name}_age", name, ["closed_at", "plant"])
