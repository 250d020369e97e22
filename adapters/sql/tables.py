"""The tables as they are after the last migration. Every key starts with the plant."""

from sqlalchemy import BigInteger, Boolean, Column, DateTime, Index, Integer, LargeBinary, MetaData, String, Table, Text

metadata = MetaData()

plants = Table(
    "plants",
    metadata,
    Column("plant", String(48), primary_key=True),
    Column("revision", BigInteger, nullable=False),
    Column("sequence", BigInteger, nullable=False),
    Column("status", Text, nullable=False),
)


def _records(name: str) -> Table:
    return Table(
        name,
        metadata,
        Column("plant", String(48), primary_key=True),
        Column("id", String(255), primary_key=True),
        Column("is_open", Boolean, nullable=False),
        Column("changed_at", DateTime(timezone=True), nullable=False),
        Column("record", Text, nullable=False),
        Index(f"{name}_open", "plant", "is_open"),
    )


orders = _records("orders")
coils = _records("coils")

seen_events = Table(
    "seen_events",
    metadata,
    Column("plant", String(48), primary_key=True),
    Column("id", String(255), primary_key=True),
    Column("source", String(255), primary_key=True),
    Column("stored_at", DateTime(timezone=True), nullable=False),
    Index("seen_events_age", "plant", "stored_at"),
)

plans = Table(
    "plans",
    metadata,
    Column("plant", String(48), primary_key=True),
    Column("id", String(255), primary_key=True),
    Column("stored_at", DateTime(timezone=True), nullable=False),
    Column("plan_json_gz", LargeBinary, nullable=False),
    Column("problem_json_gz", LargeBinary, nullable=False),
    Index("plans_age", "plant", "stored_at"),
)

outbox = Table(
    "outbox",
    metadata,
    Column("position", BigInteger().with_variant(Integer, "sqlite"), primary_key=True, autoincrement=True),
    Column("plant", String(48), nullable=False),
    Column("id", String(36), nullable=False),
    Column("name", String(64), nullable=False),
    Column("body", LargeBinary, nullable=False),
    Column("properties", LargeBinary, nullable=False),
    Column("cause", Text, nullable=False),
    Index("outbox_order", "plant", "position"),
    Index("outbox_id", "id", unique=True),
)
