"""What each event does to blank orders and plates."""

from collections.abc import Iterable
from datetime import datetime
from typing import assert_never

from schemas import BlankOrder, PlanWarning, Plate, PlatePlan
from schemas.events import BlankOrderCancelled, PlateCut, PlateEvent, PlateReleased, PlateUnreleased, PlateWithdrawn
from schemas.plate_plan import Blanks, count_by_order
from schemas.reading import BadInput
from schemas.values import resolve
from service.horizon.book import Book
from service.horizon.records import BlankOrderRecord, PlateRecord, Shearing, Tally, touched
from service.horizon.remnants import of_its_metal

_NO_STATEMENT = dict.fromkeys(("produced_pieces", "produced_as_of"))


class PlateBook(Book[BlankOrder, Plate, BlankOrderRecord, PlateRecord]):
    NOUN = "plate"

    def apply(self, data: PlateEvent, time: datetime) -> bool:
        match data:
            case BlankOrder():
                return self.upsert_order(data, time)
            case BlankOrderCancelled():
                return self.cancel_order(data.id, data.version, time)
            case Plate():
                return self.set_stock(data.id, data.version, time, data)
            case PlateWithdrawn():
                return self.set_stock(data.id, data.version, time, None)
            case PlateReleased():
                return self._release(data, time)
            case PlateUnreleased():
                return self.unrelease(data.id, time)
            case PlateCut():
                return self._cut(data, time)
            case _:
                assert_never(data)

    def _release(self, released: PlateReleased, time: datetime) -> bool:
        record = self.stock[released.id]
        if released.pieces is None:
            cuts = self._planned_cuts(released.id, str(released.plan_id))
        else:
            cuts = self._given_cuts(record, released.pieces, time)
        # The cut report may have overtaken this release, and have left its pieces to it.
        self._put_and_book(record, touched(record, time, release=cuts, released_at=time))
        return True

    def _planned_cuts(self, plate_id: str, plan_id: str) -> PlatePlan:
        plan = self._journal.stored_plan(plan_id, instead="pieces")
        for cuts in (*plan.plates, *plan.released_plates):
            if cuts.plate_id == plate_id:
                return cuts
        raise BadInput.at("data.id", f"plan {plan_id!r} does not cut plate {plate_id!r}")

    def _given_cuts(self, record: PlateRecord, given: Iterable[Blanks], time: datetime) -> PlatePlan:
        """With the sizes that are known."""

        def known(row: BlankOrder | Plate | None, *names: str) -> dict[str, object]:
            return row.model_dump(include={"width_mm", "length_mm", *names}) if row else {}

        pieces = [
            {"order_id": row.order_id, "count": row.count, **known(self.orders[row.order_id].order)} for row in given
        ]
        fields = known(record.plate, "material", "thickness_mm")
        return PlatePlan.model_validate({"plate_id": record.id, "cut_at": time, "pieces": pieces, **fields})

    def _cut(self, report: PlateCut, time: datetime) -> bool:
        record = self.stock[report.id]
        if report.pieces is None and record.release is None:
            self._warn_of_a_cut_for_nobody(report.id)
        cut = Shearing(
            cut_at=resolve(report.cut_at or time, self._settings.time_zone),
            pieces=None if report.pieces is None else count_by_order(report.pieces),
            remnant_ids=tuple(remnant.id for remnant in report.remnants),
        )
        remnants = [
            of_its_metal(remnant, record.plate or record.release).model_copy(update={"parent_id": report.id})
            for remnant in report.remnants
        ]
        self._put_and_book(record, touched(record, time, cut=cut))
        self._replace_remnants(record.cut.remnant_ids if record.cut else (), remnants, time)
        return True

    def _stock_fields(self, record: PlateRecord, row: Plate | None, time: datetime) -> dict[str, object]:
        return {"plate": row}

    def _split_statement(self, order: BlankOrder, time: datetime) -> tuple[BlankOrder, Tally | None]:
        if order.produced_pieces is None:
            return order, None
        as_of = resolve(order.produced_as_of or time, self._settings.time_zone)
        return order.model_copy(update=_NO_STATEMENT), Tally(pieces=order.produced_pieces, as_of=as_of)

    def _is_finished(self, record: BlankOrderRecord) -> bool:
        return record.order is not None and record.produced_pieces >= max(1, record.order.whole_pieces[0])

    def _credits(self, record: PlateRecord) -> dict[str, Tally]:
        if record.cut is None:
            return {}
        counts = record.cut.pieces
        if counts is None:
            counts = count_by_order(record.release.pieces if record.release else ())
        return {order_id: Tally(pieces=count, as_of=record.cut.cut_at) for order_id, count in counts.items()}

    def _overrun(self, record: BlankOrderRecord) -> PlanWarning | None:
        return overrun(record, 0)

    def _orders_as_of(self) -> datetime | None:
        return self._journal.status.blank_orders_as_of


def overrun(record: BlankOrderRecord, released: int) -> PlanWarning | None:
    """A warning if what is made and released passes the order's maximum."""
    assert record.order is not None
    most = record.order.whole_pieces[1]
    if (pieces := record.produced_pieces + released) <= most:
        return None
    message = f"Blank order {record.id} has {pieces:,} pieces cut and released, and its maximum is {most:,}."
    return PlanWarning(code="over_maximum", message=message)
