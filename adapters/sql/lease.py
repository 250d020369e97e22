"""The fence: every write of a plant first updates that plant's row, on the condition that its term is still ours."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import ColumnElement, Connection, insert, select, update

from adapters.sql.database import Database
from adapters.sql.tables import plants
from service.horizon.records import Status
from service.ports import Fenced, Seat, StoreFailed


class SqlLease:
    """Until some replica claims a plant its term is 0, and a store that has claimed nothing may write it."""

    def __init__(self, database: Database, plant: str) -> None:
        self._database = database
        self._plant = plant
        self._is_mine = plants.c.plant == plant
        self._term = 0

    def seat(self) -> Seat:
        c = plants.c
        query = select(c.term, c.is_led, c.writes, c.revision, c.sequence, c.committed_at).where(self._is_mine)
        with self._database.reading() as db:
            row = db.execute(query).first()
        if row is None:
            return Seat(0, False, 0, (0, 0), None)
        return Seat(row.term, row.is_led, row.writes, (row.revision, row.sequence), row.committed_at)

    def claim(self, seat: Seat, *, only_if_silent: bool) -> bool:
        self._database.end_stalled_writers()
        unmoved = [plants.c.term == seat.term, *([plants.c.writes == seat.writes] if only_if_silent else [])]
        with self._database.writing() as db:
            if not seat.term:
                self._add_row(db)
            claimed = self._update(db, unmoved, term=seat.term + 1, is_led=True)
        if claimed:
            self._term = seat.term + 1
        return claimed

    def renew(self) -> None:
        with self.writing():
            pass

    def resign(self) -> None:
        with self.writing(term=plants.c.term + 1, is_led=False):
            pass

    @contextmanager
    def writing(self, *conditions: ColumnElement[bool], **values: object) -> Iterator[Connection]:
        """A transaction that holds the plant's row, so no claim can come between its start and its commit."""
        mine = [plants.c.term == self._term, *conditions]
        with self._database.writing() as db:
            if not self._update(db, mine, **values) and not (self._add_row(db) and self._update(db, mine, **values)):
                self.require(db)
                raise StoreFailed("another writer has changed this plant")
            yield db

    def require(self, db: Connection) -> None:
        if (db.scalar(select(plants.c.term).where(self._is_mine)) or 0) != self._term:
            raise Fenced("another replica leads this plant")

    def _update(self, db: Connection, conditions: list[ColumnElement[bool]], **values: object) -> bool:
        statement = update(plants).where(self._is_mine, *conditions).values(writes=plants.c.writes + 1, **values)
        return bool(db.execute(statement).rowcount)

    def _add_row(self, db: Connection) -> bool:
        """Of two replicas that add it at once, one fails and tries again."""
        if db.scalar(select(plants.c.plant).where(self._is_mine)):
            return False
        zeros = dict.fromkeys(("term", "writes", "revision", "sequence"), 0)
        db.execute(insert(plants).values(plant=self._plant, is_led=False, status=Status().model_dump_json(), **zeros))
        return True
