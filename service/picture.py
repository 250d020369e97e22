"""Draws a plan as SVG: its figures, each coil unrolled with its levels and strips, and how full each order is."""

import math
from itertools import cycle, groupby
from zoneinfo import ZoneInfo

from optimizer.coils.check import check
from optimizer.coils.terms import CoilTerms, problem_terms
from optimizer.coils.wording import millimetres
from schemas import CoilPlan, Level, OrderPlan, Plan, Problem
from service.svg import ALERT, INK, MUTED, PAPER, RULE, SCRAP, STOCK, Canvas, shortened, text_width

_WIDTH, _MARGIN, _GUTTER = 1000, 28, 28
_HEADER_HEIGHT = 96
_COIL_COLUMNS, _COIL_HEIGHT, _CAPTION_HEIGHT, _COIL_SPACING = 2, 108, 20, 16
_ORDER_COLUMNS, _ORDER_HEIGHT = 3, 24
_LABEL_SIZE, _LEAST_LABEL_SIZE = 10.5, 7
_LEAST_LEVEL_PIXELS = 3
_COLOURS = (
    *("#8ec1ea", "#f6b878", "#93d3a2", "#f2a09b", "#c3b1e8", "#f3dc7c", "#84d2d0"),
    *("#eeafd2", "#c5d87f", "#d3b59c", "#a9b6f2", "#f9cdb4", "#b7e3f4"),
)


def draw(problem: Problem, plan: Plan) -> str:
    """For a plan that passes `check`."""
    return _Picture(problem, plan).draw()


def _column(number: int, columns: int) -> tuple[float, float]:
    """The left edge and the width of the column that an item falls in."""
    width = (_WIDTH - 2 * _MARGIN - (columns - 1) * _GUTTER) / columns
    return _MARGIN + number % columns * (width + _GUTTER), width


def _pattern(level: Level) -> object:
    return [(strip.order_id, strip.count) for strip in level.strips], level.offcut_mm


class _Picture:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._plan = plan
        self._terms = problem_terms(problem)
        self._yield_share = check(problem, plan, claims=False).yield_share
        self._zone = ZoneInfo(problem.settings.time_zone)
        self._title = f"Cut plan {plan.plan_id}" if plan.plan_id else "Cut plan"
        self._canvas = Canvas(self._title)
        self._colours = dict(zip(self._terms.orders, cycle(_COLOURS)))
        coils = [self._terms.coils[cuts.coil_id] for cuts in plan.coils]
        self._pixels_a_metre = _column(0, _COIL_COLUMNS)[1] / float(max((coil.length_m for coil in coils), default=1))
        self._pixels_a_nanometre = _COIL_HEIGHT / max((coil.width_nm for coil in coils), default=1)

    def draw(self) -> str:
        self._header()
        bottom = self._orders(self._coils(_HEADER_HEIGHT))
        return self._canvas.finish(_WIDTH, math.ceil(bottom + _MARGIN / 2))

    def _header(self) -> None:
        plan, canvas = self._plan, self._canvas
        canvas.text(_MARGIN, 42, shortened(self._title, 22, 400), 22, font_weight=700)
        counts = f"{len(plan.coils)} of {len(self._terms.coils)} free coils, for {len(self._terms.orders)} orders"
        canvas.text(_MARGIN, 64, f"{plan.created_at.astimezone(self._zone):%d %b %Y, %H:%M} · {counts}", 12.5, MUTED)
        short = sum(row.short_area_m2 > 0 for row in plan.orders)
        figures = (
            ("orders short", str(short), ALERT if short else INK),
            ("proven gap", f"{plan.gap:.2%}", INK),
            ("yield", f"{self._yield_share:.1%}", INK),
            ("cost", f"{plan.cost.total:,.0f}", INK),
        )
        for number, (name, figure, colour) in enumerate(figures):
            right = _WIDTH - _MARGIN - 116 * number
            canvas.text(right, 42, figure, 22, colour, font_weight=700, text_anchor="end")
            canvas.text(right, 64, name, 12.5, MUTED, text_anchor="end")
        canvas.line(_MARGIN, 80, _WIDTH - _MARGIN, 80, RULE)

    def _coils(self, top: float) -> float:
        cuts = sorted(self._plan.coils, key=lambda cut: (cut.cut_at, cut.coil_id))
        for first in range(0, len(cuts), _COIL_COLUMNS):
            row = cuts[first : first + _COIL_COLUMNS]
            heights = [self._coil(cut, *_column(number, _COIL_COLUMNS), top) for number, cut in enumerate(row)]
            top += max(heights) + _COIL_SPACING
        return top

    def _coil(self, cuts: CoilPlan, left: float, room: float, top: float) -> float:
        coil = self._terms.coils[cuts.coil_id]
        name = shortened(coil.id, 13, room / 3)
        indent = text_width(name, 13) + 14
        self._canvas.text(left, top + 12, name, 13, font_weight=700)
        self._canvas.text(left + indent, top + 12, shortened(self._caption(coil, cuts), 10, room - indent), 11.5, MUTED)
        top += _CAPTION_HEIGHT
        length, height = float(coil.length_m) * self._pixels_a_metre, coil.width_nm * self._pixels_a_nanometre
        self._canvas.box(left, top, length, height, SCRAP, "scrap")
        start, edge = left, (coil.width_nm - coil.usable_width_nm) / 2 * self._pixels_a_nanometre
        for _, levels in groupby(cuts.levels, key=_pattern):
            start += self._run(list(levels), start, top + edge)
        if tail := float(cuts.remnant_m) * self._pixels_a_metre:
            self._strip("remnant", STOCK, f"remnant: {cuts.remnant_m} m", left + length - tail, top, tail, height)
        self._canvas.box(left, top, length, height, "none", stroke=MUTED)
        return _CAPTION_HEIGHT + height

    def _caption(self, coil: CoilTerms, cuts: CoilPlan) -> str:
        thickness = f"{coil.thickness_mm} × " if coil.thickness_mm else ""
        size = f"{thickness}{millimetres(coil.width_nm)} × {float(coil.length_m):,.0f} m"
        later = f"cut {cuts.cut_at.astimezone(self._zone):%d %b}" if cuts.cut_at > self._plan.created_at else ""
        return " · ".join(filter(None, (coil.material, size, cuts.treatment, later)))

    def _run(self, levels: list[Level], left: float, top: float) -> float:
        """Levels that share a knife setting. Returns their length in pixels."""
        length = float(sum(level.length_m * level.repeat for level in levels)) * self._pixels_a_metre
        pieces = " and ".join(f"{level.repeat} × {level.length_m} m" for level in levels)
        lanes = [
            (self._terms.orders[strip.order_id].width_nm, strip.count, strip.order_id, self._colours[strip.order_id])
            for strip in levels[0].strips
        ]
        if levels[0].offcut_mm:
            lanes.append((int(levels[0].offcut_mm * 10**6), 1, "offcut", STOCK))
        bottom = top
        for width_nm, count, name, colour in sorted(lanes, key=lambda lane: -lane[0]):
            height, tip = width_nm * self._pixels_a_nanometre, f"{name}: {millimetres(width_nm)}, {pieces}"
            for _ in range(count):
                self._strip(name, colour, tip, left, bottom, length, height)
                bottom += height
        self._cross_cuts(levels, left, top, bottom)
        return length

    def _strip(self, name: str, colour: str, tip: str, left: float, top: float, length: float, height: float) -> None:
        self._canvas.box(left, top, length, height, colour, tip, stroke=PAPER, stroke_width=0.8)
        size = min(_LABEL_SIZE, height - 1)
        if size >= _LEAST_LABEL_SIZE and text_width(name, size) + 6 <= length:
            self._canvas.text(left + 4, top + height / 2 + size * 0.36, name, size)

    def _cross_cuts(self, levels: list[Level], left: float, top: float, bottom: float) -> None:
        cuts = [left]
        for level in levels:
            step = float(level.length_m) * self._pixels_a_metre
            drawn = range(1, level.repeat + 1) if step >= _LEAST_LEVEL_PIXELS else [level.repeat]
            cuts += [cuts[-1] + number * step for number in drawn]
        for x in cuts:
            self._canvas.line(x, top, x, bottom, MUTED, 0.9)

    def _orders(self, top: float) -> float:
        canvas = self._canvas
        canvas.line(_MARGIN, top, _WIDTH - _MARGIN, top, RULE)
        canvas.text(_MARGIN, top + 24, "Orders", 13, font_weight=700)
        key = "A bar is the open maximum, and its tick the minimum. On the coils, hatching is scrap."
        canvas.text(_WIDTH - _MARGIN, top + 24, key, 11.5, MUTED, text_anchor="end")
        rows = [row for row in self._plan.orders if row.order_id in self._terms.orders]
        for number, row in enumerate(rows):
            self._order(row, *_column(number, _ORDER_COLUMNS), top + 40 + number // _ORDER_COLUMNS * _ORDER_HEIGHT)
        return top + 40 + math.ceil(len(rows) / _ORDER_COLUMNS) * _ORDER_HEIGHT

    def _order(self, row: OrderPlan, left: float, room: float, top: float) -> None:
        order, canvas = self._terms.orders[row.order_id], self._canvas
        colour = ALERT if row.short_area_m2 > 0 else INK
        start, length = left + 90, room - 90
        canvas.text(start - 6, top + 12, shortened(order.id, 10.5, 84), 11.5, colour, text_anchor="end")
        pixels_a_m2 = length / float(order.max_area_m2 or 1)
        tip = row.reason.message if row.reason else order.id
        canvas.box(start, top, length, 16, "#eef1f4", tip)
        canvas.box(start, top, row.planned_area_m2 * pixels_a_m2, 16, self._colours[order.id], tip)
        tick = start + float(order.min_area_m2) * pixels_a_m2
        canvas.line(tick, top - 2, tick, top + 18, colour, 1.2)
        canvas.text(start + 5, top + 12, f"{millimetres(order.width_nm)} · {row.planned_area_m2:,.0f} m²", _LABEL_SIZE)
