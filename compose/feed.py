"""A made-up mill: orders and coils keep coming, and the line cuts what the plans say. A few blanks wait."""

import argparse
import os
import random
import time
from datetime import UTC, datetime, timedelta
from itertools import count

import pika

from examples.mes_client import Json, Mes, show

MATERIALS = (("DC01", 1.5), ("DX51D", 1.0))
OPEN_ORDERS, FREE_COILS = 14, 16
BLANK_ORDERS, PLATES = 4, 12


class Mill:
    def __init__(self, mes: Mes, seed: int) -> None:
        self._mes = mes
        self._random = random.Random(seed)
        # A coil that is cut never returns, so a second run on the same database needs ids of its own.
        self._ids = (f"{int(time.time()):x}-{number}" for number in count(1))
        self._plan: Json = {}
        self._stock = FREE_COILS
        orders, coils = [self._order() for _ in range(OPEN_ORDERS)], [self._coil() for _ in range(FREE_COILS)]
        blanks, plates = [self._blank_order() for _ in range(BLANK_ORDERS)], [self._plate() for _ in range(PLATES)]
        self._send("snapshot.taken", {"orders": orders, "coils": coils, "blank_orders": blanks, "plates": plates})

    def step(self) -> None:
        plan = self._plan
        if self._stock < FREE_COILS:
            self._send("coil.upserted", self._coil())
            self._stock += 1
        elif len(plan["orders"]) < OPEN_ORDERS:
            self._send("order.upserted", self._order())
        elif plan["coils"] and self._random.random() < 0.9:
            coil_id = self._random.choice(plan["coils"])["coil_id"]
            self._send("coil.released", {"id": coil_id, "plan_id": plan["plan_id"]})
            self._send("coil.cut", {"id": coil_id})
            self._stock -= 1
        else:
            self._send("order.cancelled", {"id": self._random.choice(plan["orders"])["order_id"]})

    def _send(self, name: str, data: Json) -> None:
        print(f"sent {name} {data.get('id', '')}")
        self._plan = show(self._mes.answer(self._mes.send(name, data)), self._plan)

    def _metal(self, prefix: str) -> Json:
        material, thickness_mm = self._random.choice(MATERIALS)
        return {"id": f"{prefix}-{next(self._ids)}", "material": material, "thickness_mm": thickness_mm}

    def _order(self) -> Json:
        weight_kg = self._random.randrange(2000, 9000, 100)
        return self._metal("O") | {
            "width_mm": self._random.randrange(80, 400, 5),
            "min_weight_kg": weight_kg,
            "max_weight_kg": round(1.2 * weight_kg),
            "min_piece_kg": 200,
            "max_piece_kg": 1200,
            "due": (datetime.now(UTC) + timedelta(hours=self._random.randrange(-6, 120))).isoformat(),
        }

    def _coil(self) -> Json:
        width_mm, weight_kg = self._random.choice((1000, 1250, 1500)), self._random.randrange(5000, 11000, 50)
        return self._metal("C") | {"width_mm": width_mm, "weight_kg": weight_kg}

    def _blank_order(self) -> Json:
        width_mm, length_mm = self._random.randrange(250, 700, 10), self._random.randrange(400, 1200, 10)
        return self._metal("B") | {"width_mm": width_mm, "length_mm": length_mm, "min_pieces": 8, "max_pieces": 12}

    def _plate(self) -> Json:
        return self._metal("P") | {"width_mm": 1500, "length_mm": 3000}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=10_000)
    parser.add_argument("--pause", type=float, default=5, help="seconds between steps")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with pika.Connection(pika.URLParameters(os.environ["COILPLAN_AMQP_URL"])) as connection:
        mill = Mill(Mes(connection, os.environ["COILPLAN_PLANT"]), arguments.seed)
        for _ in range(arguments.steps):
            time.sleep(arguments.pause)
            mill.step()


if __name__ == "__main__":
    main()
