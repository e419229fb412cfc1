"""Small plots written straight as SVG. A plotting library would take longer than the estimates."""

import base64
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import groupby, repeat
from typing import NamedTuple

from cwt_assets.doubts.checks import AT_LEAST, AT_MOST
from cwt_assets.report.inks import ink

# A wide drawing shrinks to a printed sheet, and a narrow one to a phone, with its letters at 8 pt.
_WIDE, _NARROW, _LETTER, _LINE = 900, 420, 7.4, 18
_ARROWS = {AT_LEAST: "m0,-5v-11m-3.5,4l3.5,-4l3.5,4", AT_MOST: "m0,5v11m-3.5,-4l3.5,4l3.5,-4"}
_Point = tuple[float, float]
Values = Iterable[float | None]


def number(value: float) -> str:
    """A tick's label."""
    return f"{value:,.10g}"


def percent(value: float) -> str:
    """A proportion's."""
    return f"{100 * value:.6g}%"


@dataclass(frozen=True)
class Axis:
    """`label` says what is measured, and in which unit. The axis spans what is drawn and
    `includes`. With `names`, those stand at 0, 1, 2 and so on.
    """

    label: str
    spelt: Callable[[float], str] = number
    includes: Sequence[float] = (0,)
    names: Sequence[object] = ()

    def scale(self, values: list[float], ticks: int) -> tuple[float, float, dict[float, str]]:
        """Its two ends, and about so many ticks with their labels."""
        if self.names:
            shown = range(0, len(self.names), math.ceil(len(self.names) / ticks))
            return -0.5, len(self.names) - 0.5, {i: str(self.names[i]) for i in shown}
        values = [*values, *self.includes] or [0]
        low, high = min(values), max(values)
        rough = (high - low or abs(high) or 1) / min(ticks, 5)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(m * power for m in (1, 2, 5, 10) if m * power >= rough * 0.999)
        first = math.floor(low / step + 1e-6)
        last = max(math.ceil(high / step - 1e-6), first + 1)
        labels = {i * step: self.spelt(i * step) for i in range(first, last + 1)}
        return first * step, last * step, labels


@dataclass
class Panel:
    """One plot. A value of None is a gap. `sideways` runs x down the page."""

    title: str
    x: Axis
    y: Axis
    sideways: bool = False
    legend: dict[str, str] = field(default_factory=dict)
    _paths: list[tuple[str, list[list[_Point]]]] = field(default_factory=list)
    _dots: list[tuple[_Point, str, bool, str | None]] = field(default_factory=list)
    _filled: set[str] = field(default_factory=set)

    def line(
        self, xs: Iterable[float], ys: Values, colour: str, kinds: Iterable[object] | None = None
    ) -> None:
        """Join neighbouring values that are of one kind, such as those of one method."""
        points = zip(xs, ys, kinds or repeat(None), strict=False)
        runs = groupby(points, lambda point: (point[1] is None, point[2]))
        parts = [[(x, y) for x, y, _ in run if y is not None] for _, run in runs]
        self._paths.append((ink(colour).stroke, parts))

    def dots(
        self,
        xs: Iterable[float],
        ys: Values,
        colour: str,
        *,
        hollow: bool = False,
        bound: str | None = None,
    ) -> None:
        """Mark each value. A bound has an arrow, towards the truth."""
        points = ((x, y) for x, y in zip(xs, ys, strict=True) if y is not None)
        self._dots += [(point, colour, hollow, bound) for point in points]

    def intervals(self, xs: Iterable[float], lower: Values, upper: Values, colour: str) -> None:
        """A stroke between each pair of ends."""
        ends = zip(xs, lower, upper, strict=True)
        parts = [[(x, a), (x, b)] for x, a, b in ends if a is not None and b is not None]
        self._paths.append((f'stroke="{colour}" stroke-width="2.4" opacity=".55"', parts))

    def bars(
        self,
        xs: Iterable[float],
        heights: Sequence[float],
        colour: str,
        *,
        width: float = 0.7,
        bases: Sequence[float] = (),
    ) -> None:
        """Bars from 0, or stacked on `bases`."""
        half = width / 2
        parts = [
            [(x - half, base), (x - half, base + y), (x + half, base + y), (x + half, base)]
            for x, y, base in zip(xs, heights, bases or [0] * len(heights), strict=True)
            if y
        ]
        self._paths.append((ink(colour).fill, parts))
        self._filled.add(colour)

    def markup(self, width: float, height: float) -> str:
        """The panel, with its top left corner at the origin."""
        points = [p for _, parts in self._paths for part in parts for p in part]
        points += [point for point, *_ in self._dots]
        key, key_lines = self._key(width)
        top = 30 + _LINE * key_lines
        bottom = height - 46
        room = max(55, *(11 * len(str(name)) for name in self.x.names)) if self.x.names else 80
        x_ticks = len(self.x.names) if self.sideways else max(int((width - 60) // room), 1)
        x0, x1, xs = self.x.scale([x for x, _ in points], x_ticks)
        y0, y1, ys = self.y.scale(
            [y for _, y in points], 2 if self.sideways and width <= _NARROW else 5
        )
        beside, beneath = (xs, ys) if self.sideways else (ys, xs)
        side, foot = (self.x, self.y) if self.sideways else (self.y, self.x)
        beside = {
            value: shortened(name, int(width / 2 / _LETTER)) for value, name in beside.items()
        }
        left, right = 34 + _LETTER * max(4, *map(len, beside.values())), width - 24

        def at(x: float, y: float) -> _Point:
            u, v = (x - x0) / (x1 - x0), (y - y0) / (y1 - y0)
            across, down = (v, u) if self.sideways else (u, 1 - v)
            return round(left + across * (right - left), 1), round(top + down * (bottom - top), 1)

        def path(style: str, parts: Iterable[list[_Point]]) -> str:
            moves = (
                "M" + " ".join("{},{}".format(*at(*p)) for p in part) for part in parts if part
            )
            return f'<path d="{"".join(moves)}" {style}/>'

        out = [_text(4, 16, shortened(self.title, int(width / 8)), 'font-weight="600"'), key]
        out.append(path('stroke="#dde3e8"', ([(x0, y), (x1, y)] for y in ys)))
        out.append(path('stroke="#55616d"', [[(x0, y0), (x1, y0)]]))
        for value, label in beside.items():
            down = (at(value, y0) if self.sideways else at(x0, value))[1]
            out.append(_text(left - 7, down + 4, label, 'text-anchor="end"'))
        for value, label in beneath.items():
            across = (at(x0, value) if self.sideways else at(value, y0))[0]
            out.append(_text(across, bottom + 17, label, 'text-anchor="middle"'))
        centre = min((left + right) / 2, width - _LETTER * len(foot.label) / 2)
        upright = f'text-anchor="middle" transform="rotate(-90 14 {(top + bottom) / 2:.0f})"'
        out.append(_text(centre, bottom + 36, foot.label, 'text-anchor="middle"'))
        out.append(
            _text(14, (top + bottom) / 2, shortened(side.label, int(height / _LETTER)), upright)
        )
        out += [path(style, parts) for style, parts in self._paths]
        out += [ink(colour).pattern for colour in sorted(self._filled)]
        for point, colour, hollow, bound in self._dots:
            x, y = at(*point)
            out.append(ink(colour).mark(x, y, hollow=hollow))
            if bound:
                turned = f'transform="rotate({90 * self.sideways} {x} {y})"'
                out.append(
                    f'<path d="M{x},{y}{_ARROWS[bound]}" fill="none" stroke="{colour}" {turned}/>'
                )
        return "".join(out)

    def _key(self, width: float) -> tuple[str, int]:
        """The legend, wrapped under the title, and its number of lines."""
        out, across, lines = "", width, 0
        dotted = {colour for _, colour, *_ in self._dots}
        for name, colour in self.legend.items():
            label, own = shortened(name, 40), ink(colour)
            length = 48 + _LETTER * len(label)
            if across + length > width:
                across, lines = 4, lines + 1
            down = 17 + _LINE * lines
            if colour in self._filled:
                out += f'<path d="M{across + 6:.0f},{down + 2}h20v-13h-20z" {own.fill}/>'
            else:
                out += f'<path d="M{across:.0f},{down - 5}h28" {own.stroke}/>'
                out += own.mark(round(across + 14), down - 5) * (colour in dotted)
            out += _text(across + 32, down, label)
            across += length
        return out, lines


class Drawing(NamedTuple):
    """Data URIs of the same panels, for a page and for a phone."""

    wide: str
    narrow: str


def drawn(panels: Sequence[Panel], height: int, *, columns: int = 1) -> Drawing | None:
    """Panels of this height, in a page-wide grid and in one column. None if there are none."""
    if not panels:
        return None
    return Drawing(_image(panels, _WIDE, height, columns), _image(panels, _NARROW, height + 30, 1))


def _image(panels: Sequence[Panel], across: int, height: int, columns: int) -> str:
    width, whole = across // columns, height * math.ceil(len(panels) / columns)
    placed = "".join(
        f'<g transform="translate({i % columns * width},{i // columns * height})">'
        f"{panel.markup(width, height)}</g>"
        for i, panel in enumerate(panels)
    )
    image = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{across}" height="{whole}" '
        f'viewBox="0 0 {across} {whole}" font-family="Arial,Helvetica,sans-serif" font-size="14" '
        f'fill="#1c2530"><rect width="100%" height="100%" fill="#fff"/>{placed}</svg>'
    )
    return "data:image/svg+xml;base64," + base64.b64encode(image.encode()).decode()


def shortened(name: str, letters: int) -> str:
    """The middle goes, because a population's name ends on its run and species."""
    end = letters // 2
    return name if len(name) <= letters else f"{name[: letters - end - 1]}…{name[-end:]}"


def _text(x: float, y: float, words: str, style: str = "") -> str:
    # XML cannot hold control characters, even escaped.
    if not words.isprintable():
        words = "".join(c if c.isprintable() else " " for c in words)
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'
