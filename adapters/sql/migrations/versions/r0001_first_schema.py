"""The first schema: the horizon, the ids of events, plans, and the outbox."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "plants",
        sa.Column("plant", sa.String(48), primary_key=True),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("sequence", sa.BigInteger, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
    )
    for name in ("orders", "coils"):
        op.create_table(
            name,
            sa.Column("plant", sa.String(48), primary_key=True),
            sa.Column("id", sa.String(255), primary_key=True),
            sa.Column("is_open", sa.Boolean, nullable=False),
            sa.Column("changed_at", sa.DateTime(timezone=True), nullable=False),
            sa.Column("record", sa.Text, nullable=False),
        )
        op.create_index(f"{name}_open", name, ["plant", "is_open"])
    op.create_table(
        "seen_events",
        sa.Column("plant", sa.String(48), primary_key=True),
        sa.Column("id", sa.String(255), primary_key=True),
        sa.Column("source", sa.String(255), primary_key=True),
        sa.Column("stored_at", sa.DateTime(timezone=True), nullable=False),
    )
    op.create_index("seen_events_age", "seen_events", ["plant", "stored_at"])
    op.create_table(
        "plans",
        sa.Column("plant", sa.String(48), primary_key=True),
        sa.Column("id", sa.String(255), primary_key=True),
        sa.Column("stored_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("plan_json_gz", sa.LargeBinary, nullable=False),
        sa.Column("problem_json_gz", sa.LargeBinary, nullable=False),
    )
    op.create_index("plans_age", "plans", ["plant", "stored_at"])
    op.create_table(
        "outbox",
        sa.Column("position", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True, autoincrement=True),
        sa.Column("plant", sa.String(48), nullable=False),
        sa.Column("id", sa.String(36), nullable=False),
        sa.Column("name", sa.String(64), nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
        sa.Column("properties", sa.LargeBinary, nullable=False),
        sa.Column("cause", sa.Text, nullable=False),
    )
    op.create_index("outbox_order", "outbox", ["plant", "position"])
    op.create_index("outbox_id", "outbox", ["id"], unique=True)
