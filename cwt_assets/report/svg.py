"""Small plots written straight as SVG. A plotting library would take longer than the estimates."""

import base64
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import groupby

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#555555")
_WIDTH, _LETTER, _LINE = 1000, 7.2, 17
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
    """It spans what is drawn and `includes`. With `names`, those stand at 0, 1, 2 and so on."""

    spelt: Callable[[float], str] = number
    includes: Sequence[float] = (0,)
    names: Sequence[object] = ()
    label: str = ""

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
    y: Axis = Axis()
    sideways: bool = False
    legend: dict[str, str] = field(default_factory=dict)
    _paths: list[tuple[str, list[list[_Point]]]] = field(default_factory=list)
    _dots: list[tuple[_Point, str, bool]] = field(default_factory=list)

    def line(self, xs: Iterable[float], ys: Values, colour: str) -> None:
        """Join neighbouring values."""
        runs = groupby(zip(xs, ys, strict=True), lambda point: point[1] is None)
        parts = [[(x, y) for x, y in run if y is not None] for _, run in runs]
        self._paths.append((f'fill="none" stroke="{colour}" stroke-width="1.6"', parts))

    def dots(self, xs: Iterable[float], ys: Values, colour: str, *, hollow: bool = False) -> None:
        """Mark each value."""
        self._dots += [
            ((x, y), colour, hollow) for x, y in zip(xs, ys, strict=True) if y is not None
        ]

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
        self._paths.append((f'fill="{colour}"', parts))

    def markup(self, width: float, height: float) -> str:
        """The panel, with its top left corner at the origin."""
        points = [p for _, parts in self._paths for part in parts for p in part]
        points += [point for point, _, _ in self._dots]
        key, key_lines = self._key(width)
        top = 30 + _LINE * key_lines
        bottom = height - 30 - _LINE * bool(self.x.label)
        room = max(55, *(12 * len(str(name)) for name in self.x.names)) if self.x.names else 80
        x_ticks = len(self.x.names) if self.sideways else max(int(width // room), 1)
        x0, x1, xs = self.x.scale([x for x, _ in points], x_ticks)
        y0, y1, ys = self.y.scale([y for _, y in points], 5)
        beside, beneath = (xs, ys) if self.sideways else (ys, xs)
        left, right = max(14 + _LETTER * max(map(len, beside.values())), 58), width - 24

        def at(x: float, y: float) -> _Point:
            u, v = (x - x0) / (x1 - x0), (y - y0) / (y1 - y0)
            across, down = (v, u) if self.sideways else (u, 1 - v)
            return round(left + across * (right - left), 1), round(top + down * (bottom - top), 1)

        def path(style: str, parts: Iterable[list[_Point]]) -> str:
            moves = (
                "M" + " ".join("{},{}".format(*at(*p)) for p in part) for part in parts if part
            )
            return f'<path d="{"".join(moves)}" {style}/>'

        out = [_text(4, 16, shortened(self.title, int(width / 7.6)), 'font-weight="600"'), key]
        out.append(path('stroke="#dde3e8"', ([(x0, y), (x1, y)] for y in ys)))
        out.append(path('stroke="#55616d"', [[(x0, y0), (x1, y0)]]))
        for value, label in beside.items():
            down = (at(value, y0) if self.sideways else at(x0, value))[1]
            out.append(_text(left - 7, down + 4, label, 'text-anchor="end"'))
        for value, label in beneath.items():
            across = (at(x0, value) if self.sideways else at(value, y0))[0]
            out.append(_text(across, bottom + 17, label, 'text-anchor="middle"'))
        if self.x.label:
            out.append(_text((left + right) / 2, bottom + 34, self.x.label, 'text-anchor="middle"'))
        out += [path(style, parts) for style, parts in self._paths]
        for point, colour, hollow in self._dots:
            style = f'fill="{"#fff" if hollow else colour}" stroke="{colour}" stroke-width="1.5"'
            out.append('<circle cx="{}" cy="{}" r="3.2" {}/>'.format(*at(*point), style))
        return "".join(out)

    def _key(self, width: float) -> tuple[str, int]:
        """The legend, wrapped under the title, and its number of lines."""
        out, across, lines = "", width, 0
        for name, colour in self.legend.items():
            label = shortened(name, 40)
            length = 32 + _LETTER * len(label)
            if across + length > width:
                across, lines = 4, lines + 1
            down = 17 + _LINE * lines
            out += f'<path d="M{across:.0f},{down}h9v-9h-9z" fill="{colour}"/>'
            out += _text(across + 13, down, label)
            across += length
        return out, lines


def drawn(panels: Sequence[Panel], height: int, *, columns: int = 1) -> str | None:
    """Panels of this height in a page-wide grid, as a data URI. None if there are none."""
    if not panels:
        return None
    width, whole = _WIDTH // columns, height * math.ceil(len(panels) / columns)
    placed = "".join(
        f'<g transform="translate({i % columns * width},{i // columns * height})">'
        f"{panel.markup(width, height)}</g>"
        for i, panel in enumerate(panels)
    )
    image = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{whole}" '
        f'viewBox="0 0 {_WIDTH} {whole}" font-family="Arial,Helvetica,sans-serif" font-size="13" '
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
