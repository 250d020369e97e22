"""A plant moves between stores whole, or not at all."""

import gzip
import io
import re

import pytest

from adapters.sql.transfer import export, restore
from schemas.reading import BadInput
from service.horizon.records import Status
from service.ports import Outcome
from tests.builders import NOW, blank, coil, levels, order, plate
from tests.service.mill import Mill

HALF = {"as_of": NOW, "parts": 2, "coils": []}


def exported(store):
    file = io.BytesIO()
    export(store, file)
    return file.getvalue()


@pytest.fixture
def source(new_store, tmp_path):
    mill = Mill(new_store(url=f"sqlite:///{tmp_path}/source.db"))
    mill.send("snapshot.taken", {"orders": [order(), order("Größe")], "coils": [coil(), coil("C2")]}, id="first")
    mill.send("coil.released", {"id": "C1", "levels": levels(10, A=1)})
    mill.send("coil.cut", {"id": "C1"})
    mill.send("snapshot.taken", HALF | {"part": 1, "orders": [order()]})
    mill.send("snapshot.taken", {"blank_orders": [blank()], "plates": [plate(), plate("P2")]})
    mill.send("plate.cut", {"id": "P2", "pieces": [{"order_id": "A"}]})
    mill.send("nonsense")
    mill.plan()
    return mill


def test_a_restored_plant_goes_on_where_it_was(source, new_store):
    target, file = new_store(), exported(source.store)
    assert restore(target, io.BytesIO(file), "file") > 0
    moved = Mill(new_store())
    assert moved.store.lease.claim(moved.store.lease.seat(), only_if_silent=True)
    assert (moved.plant.view(), moved.store.outbox()) == (source.plant.view(), source.store.outbox())
    assert sorted(gzip.decompress(exported(target)).splitlines()) == sorted(gzip.decompress(file).splitlines())
    assert moved.send("replan.requested", id="first").outcome is Outcome.DUPLICATE
    assert moved.send("snapshot.taken", HALF | {"part": 2, "orders": []}).outcome is Outcome.APPLIED
    assert (moved.plan().sequence, moved.open_m2(), moved.order_ids()) == (2, (97.5, 117.5), ["A"])


def test_an_old_export_can_skip_the_sequences_that_were_published_since(source, new_store):
    moved = Mill(new_store())
    restore(moved.store, io.BytesIO(exported(source.store)), "file", after_sequence=40)
    assert moved.store.lease.claim(moved.store.lease.seat(), only_if_silent=True)
    assert (moved.plant.last_plan, moved.plan().plan_id) == (source.plant.last_plan, "mill-41")


@pytest.mark.parametrize(
    "damage",
    [
        lambda file: b"",
        lambda file: b"orders.csv",
        lambda file: file[:-5],
        lambda file: file[:200] + bytes([file[200] ^ 1]) + file[201:],
        lambda file: gzip.compress(b"\n".join(gzip.decompress(file).splitlines()[:-1])),
        lambda file: gzip.compress(gzip.decompress(file).replace(b'"record"', b'"other"')),
        lambda file: gzip.compress(b"[]"),
        lambda file: gzip.decompress(file)[:-20],
        lambda file: re.sub(rb'"cost": [^,]*', b'"cost": NaN', gzip.decompress(file)),
        lambda file: re.sub(rb'"name": "\w*"', b'"name": null', gzip.decompress(file)),
        lambda file: gzip.decompress(file).replace(b"width_mm", b"width"),
        lambda file: gzip.decompress(file).replace(b'"id": "C2"', b'"id": "C1"'),
    ],
)
def test_a_damaged_file_restores_nothing_and_a_good_one_can_follow(source, new_store, damage):
    target, file = new_store(), exported(source.store)
    with pytest.raises(BadInput, match="file: is not an export"):
        restore(target, io.BytesIO(damage(file)), "file")
    assert target.load() == (Status(), [])
    restore(new_store(), io.BytesIO(file), "file")
    assert Mill(target).plant.view() == source.plant.view()


def test_an_unpacked_export_is_read_as_an_editor_saves_it_and_a_faulty_line_is_named(source, new_store):
    saved = b"\xef\xbb\xbf" + gzip.decompress(exported(source.store)).replace(b"\n", b"\r\n \r\n")
    with pytest.raises(BadInput, match="line 3 is not as"):
        restore(new_store(), io.BytesIO(saved.replace(b'"id": "A"', b'"id": 7', 1)), "file")
    restore(target := new_store(), io.BytesIO(saved), "file")
    assert Mill(target).plant.view() == source.plant.view()


def test_a_restore_does_not_overwrite_or_rename_a_plant(source, new_store):
    file, occupied = exported(source.store), Mill(new_store())
    occupied.send("order.upserted", order("MINE"))
    with pytest.raises(BadInput, match="has this plant already"):
        restore(new_store(), io.BytesIO(file), "file")
    with pytest.raises(BadInput, match="the file holds plant 'mill'"):
        restore(new_store("other"), io.BytesIO(file), "file")
    with pytest.raises(BadInput, match="no plant 'other'"):
        exported(new_store("other"))
    assert occupied.send("replan.requested").outcome is Outcome.APPLIED
