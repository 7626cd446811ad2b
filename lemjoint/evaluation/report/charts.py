"""Charts as inline SVG, coloured by the page's style sheet."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from lemjoint.evaluation.calibration import Bin
from lemjoint.evaluation.report.markup import Content, Html, element

Points = Sequence[tuple[float, float]]

_WIDTH, _HEIGHT = 520, 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 504, 14, 256


class Axis(NamedTuple):
    title: str
    ticks: list[float]

    def share(self, value: float) -> float:
        return (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])


def round_axis(title: str, values: Sequence[float], least_step: float = 0) -> Axis:
    """An axis over the values, with ticks at round numbers."""
    low, high = min(values), max(values)
    rough = max((high - low) / 6, least_step, abs(high) * 1e-4) or 1.0
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    first, last = math.floor(low / step), math.ceil(high / step)
    first -= first == last
    return Axis(title, [index * step for index in range(first, last + 1)])


def line_chart(title: str, series: Mapping[str, Points], across: str = "epoch") -> Html:
    """One line for each name."""
    steps, values = zip(*(point for points in series.values() for point in points), strict=True)
    axes = round_axis(across, steps, least_step=1), round_axis(title, values)
    lines, legend = [], []
    for number, (name, points) in enumerate(series.items()):
        dots = [_dot(axes, (x, y), 3.0, f"{name}, {across} {x:g}: {y:g}") for x, y in points]
        lines.append(element(f"g.series{number}", _line(axes, points), dots))
        legend.append(element(f"span.series{number}", name))
    return element("figure", _frame(axes, lines), element("figcaption.legend", legend))


def calibration_chart(bins: Sequence[Bin]) -> Html:
    percent = [0.0, 20, 40, 60, 80, 100]
    axes = Axis("confidence, %", percent), Axis("right, %", percent)
    most = max(words for words, _, _ in bins)
    dots = [
        _dot(axes, (x, y), 3 + 9 * math.sqrt(words / most), f"{words:,} words, {y:.1f}% right")
        for words, x, y in bins
    ]
    ideal = element("g.ideal", _line(axes, [(0, 0), (100, 100)]))
    found = element("g.series0", _line(axes, [(x, y) for _, x, y in bins]), dots)
    return element("figure", _frame(axes, [ideal, found]))


def bar(low: float, high: float, floor: float = 0) -> Html:
    """The stretch from `low` to `high` on a track from `floor` to 100."""
    left, width = (100 * value / (100 - floor) for value in (low - floor, high - low))
    return element("div.track", element("div", style=f"left:{left:.1f}%;width:{width:.1f}%"))


def _place(axes: tuple[Axis, Axis], point: tuple[float, float]) -> tuple[float, float]:
    across, up = axes[0].share(point[0]), axes[1].share(point[1])
    return _LEFT + across * (_RIGHT - _LEFT), _BOTTOM - up * (_BOTTOM - _TOP)


def _line(axes: tuple[Axis, Axis], points: Points) -> Html:
    places = (_place(axes, point) for point in points)
    return element("polyline", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in places))


def _dot(axes: tuple[Axis, Axis], point: tuple[float, float], radius: float, hint: str) -> Html:
    x, y = _place(axes, point)
    return element("circle", element("title", hint), cx=x, cy=y, r=radius)


def _frame(axes: tuple[Axis, Axis], drawing: Content) -> Html:
    label = f"{axes[1].title} by {axes[0].title}"
    box = f"0 0 {_WIDTH} {_HEIGHT}"
    return element("svg", _grid(axes), drawing, viewBox=box, role="img", aria_label=label)


def _grid(axes: tuple[Axis, Axis]) -> Iterator[Html]:
    across, up = axes
    for tick in across.ticks:
        x = _place(axes, (tick, up.ticks[0]))[0]
        yield element("text", f"{tick:g}", x=x, y=_BOTTOM + 18, text_anchor="middle")
    for tick in up.ticks:
        y = _place(axes, (across.ticks[0], tick))[1]
        yield element("line", x1=_LEFT, x2=_RIGHT, y1=y, y2=y)
        yield element("text", f"{tick:g}", x=_LEFT - 8, y=y + 4, text_anchor="end")
    middle = (_TOP + _BOTTOM) / 2
    yield element("text", across.title, x=(_LEFT + _RIGHT) / 2, y=_HEIGHT - 6, text_anchor="middle")
    yield element("text", up.title, transform="rotate(-90)", x=-middle, y=12, text_anchor="middle")
