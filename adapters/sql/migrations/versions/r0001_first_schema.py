"""The first schema: the lead, the horizon, events, plans, and the outbox."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

TIME = sa.DateTime(timezone=True)
PLANT, ID = sa.String(48), sa.String(255)
SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def _table(name: str, key: dict[str, Any], required: dict[str, Any], optional: dict[str, Any] | None = None) -> None:
    op.create_table(
        name,
        *(sa.Column(column, kind, primary_key=True, autoincrement=kind is SERIAL) for column, kind in key.items()),
        *(sa.Column(column, kind, nullable=False) for column, kind in required.items()),
        *(sa.Column(column, kind) for column, kind in (optional or {}).items()),
    )


def upgrade() -> None:
    counters = dict.fromkeys(("term", "writes", "revision", "sequence"), sa.BigInteger)
    _table("plants", {"plant": PLANT}, {**counters, "is_led": sa.Boolean, "status": sa.Text}, {"committed_at": TIME})
    for name in ("orders", "coils"):
        _table(name, {"id": ID, "plant": PLANT}, {"record": sa.Text}, {"closed_at": TIME})
        op.create_index(f"{name}_age", name, ["closed_at", "plant"])
    _table("seen_events", {"id": ID, "source": ID, "plant": PLANT}, {"stored_at": TIME})
    op.create_index("seen_events_age", "seen_events", ["stored_at"])
    _table("trail", {"plant": PLANT, "last_revision": sa.BigInteger}, {"stored_at": TIME, "entries_gz": sa.LargeBinary})
    _table(
        "snapshot_parts",
        {"plant": PLANT, "source": ID, "as_of": TIME, "part": sa.Integer},
        {"parts": sa.Integer, "row_count": sa.Integer, "stored_at": TIME, "event_gz": sa.LargeBinary},
    )
    _table("attempts", {"plant": PLANT, "digest": sa.String(64)}, {"attempts": sa.Integer, "stored_at": TIME})
    _table(
        "plans",
        {"plant": PLANT, "sequence": sa.BigInteger},
        {
            "first_revision": sa.BigInteger,
            "last_revision": sa.BigInteger,
            "created_at": TIME,
            "cost": sa.Double,
            "stored_at": TIME,
            "plan_json_gz": sa.LargeBinary,
            "problem_json_gz": sa.LargeBinary,
        },
        {"last_event_id": ID},
    )
    op.create_index("plans_age", "plans", ["stored_at"])
    _table("rejections", {"position": SERIAL}, {"plant": PLANT, "stored_at": TIME, "data": sa.Text})
    op.create_index("rejections_order", "rejections", ["plant", "position"])
    _table(
        "outbox",
        {"position": SERIAL},
        {
            "plant": PLANT,
            "id": sa.String(36),
            "name": sa.String(64),
            "body": sa.LargeBinary,
            "properties": sa.LargeBinary,
            "cause": sa.Text,
        },
    )
    op.create_index("outbox_order", "outbox", ["plant", "position"])
    op.create_index("outbox_id", "outbox", ["id", "plant"], unique=True)
