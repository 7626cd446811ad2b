"""A scatter plot of accuracy against speed, as SVG that needs no font file and no library."""

import math
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

_WIDTH, _HEIGHT = 640, 400
# The edges of the area in which the points lie.
_LEFT, _RIGHT, _TOP, _BOTTOM = 66, 616, 48, 340
# A point's label has two lines, and takes about this much room.
_LABEL_WIDTH, _LABEL_HEIGHT, _LABEL_GAP = 146, 32, 11
# The picture has a background of its own, since a page's theme need not be the reader's system's.
_STYLE = """
svg { --paper: #ffffff; --ink: #1f2328; --faint: #59636e; --grid: #dde2e7; --ours: #0b5cc4; }
@media (prefers-color-scheme: dark) {
  svg { --paper: #161b22; --ink: #e6edf3; --faint: #a3adb8; --grid: #30363d; --ours: #6cb6ff; }
}
rect { fill: var(--paper); stroke: var(--grid); }
line { stroke: var(--grid); }
text { font: 12px system-ui, sans-serif; fill: var(--faint); }
.heading, .name { font-size: 14px; font-weight: 600; fill: var(--ink); }
circle { fill: var(--paper); stroke: var(--ink); stroke-width: 2; }
.ours circle { fill: var(--ours); stroke: var(--ours); }
.ours .name { fill: var(--ours); }
"""


class Point(NamedTuple):
    name: str
    accuracy: float  # percent
    words_per_second: float
    is_ours: bool


class _Axis(NamedTuple):
    low: float
    high: float
    # Where those two values are drawn.
    start: float
    end: float

    def place(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)


def draw(heading: str, points: Sequence[Point]) -> str:
    powers = [math.log10(point.words_per_second) for point in points]
    across = _Axis(min(powers) - 0.3, max(powers) + 0.3, _LEFT, _RIGHT)
    accuracies = [point.accuracy for point in points]
    step = 2 if max(accuracies) - min(accuracies) < 10 else 5
    lowest = step * math.floor(min(accuracies) / step - 0.25)
    highest = min(step * math.ceil(max(accuracies) / step + 0.25), 100)
    upward = _Axis(lowest, highest, _BOTTOM, _TOP)
    spots = [(across.place(x), upward.place(y)) for x, y in zip(powers, accuracies, strict=True)]
    described = "; ".join(f"{point.name}: {_figures(point)}" for point in points)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" '
        f'viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img">',
        f"<title>{escape(heading)}</title><desc>{escape(described)}</desc>",
        f"<style>{_STYLE}</style>",
        f'<rect x="0.5" y="0.5" width="{_WIDTH - 1}" height="{_HEIGHT - 1}" rx="6"/>',
        _text(_LEFT, 28, heading, "start", "heading"),
        *_speed_axis(across),
        *_accuracy_axis(upward, range(lowest, highest + 1, step)),
        *_labelled(points, spots),
        "</svg>",
    ]
    return "\n".join(lines) + "\n"


def _figures(point: Point) -> str:
    """The speed has two digits, as it varies from run to run."""
    rate = float(f"{point.words_per_second:.2g}")
    return f"{point.accuracy:.1f}%, {rate:,.0f} words/s"


def _text(x: float, y: float, content: str, anchor: str, kind: str = "note") -> str:
    attributes = f'x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" class="{kind}"'
    return f"<text {attributes}>{escape(content)}</text>"


def _speed_axis(axis: _Axis) -> Iterator[str]:
    rates = (digit * 10**power for power in range(math.ceil(axis.high)) for digit in (1, 3))
    for rate in rates:
        if _LEFT <= (x := axis.place(math.log10(rate))) <= _RIGHT:
            yield f'<line x1="{x:.0f}" y1="{_TOP}" x2="{x:.0f}" y2="{_BOTTOM}"/>'
            yield _text(x, _BOTTOM + 18, f"{rate:,}", "middle")
    caption = "Words a second on one CPU thread (log scale)"
    yield _text((_LEFT + _RIGHT) / 2, _BOTTOM + 42, caption, "middle")


def _accuracy_axis(axis: _Axis, ticks: range) -> Iterator[str]:
    for percent in ticks:
        y = axis.place(percent)
        yield f'<line x1="{_LEFT}" y1="{y:.0f}" x2="{_RIGHT}" y2="{y:.0f}"/>'
        yield _text(_LEFT - 8, y + 4, f"{percent}%", "end")
    caption = _text(-(_TOP + _BOTTOM) / 2, 20, "Words with tag and lemma both right", "middle")
    yield f'<g transform="rotate(-90)">{caption}</g>'


def _labelled(points: Sequence[Point], spots: list[tuple[float, float]]) -> Iterator[str]:
    """Each label goes to the first side of its point where it covers no point or earlier label."""
    labels: list[tuple[float, float]] = []  # their middles

    def clashes(middle: tuple[float, float]) -> int:
        x, y = middle
        half_width, half_height = _LABEL_WIDTH / 2, _LABEL_HEIGHT / 2
        is_outside = not _LEFT + half_width <= x <= _WIDTH - half_width
        on_points = (abs(x - a) < half_width + 6 and abs(y - b) < half_height + 6 for a, b in spots)
        on_labels = (abs(x - a) < _LABEL_WIDTH and abs(y - b) < _LABEL_HEIGHT for a, b in labels)
        return 2 * is_outside + sum(on_points) + sum(on_labels)

    beside, below = _LABEL_GAP + _LABEL_WIDTH / 2, _LABEL_GAP + _LABEL_HEIGHT / 2
    for point, (x, y) in zip(points, spots, strict=True):
        # For each side, the label's middle, and where and how its lines are anchored.
        sides = {
            (x + beside, y): (x + _LABEL_GAP, "start"),
            (x - beside, y): (x - _LABEL_GAP, "end"),
            (x, y + below): (x, "middle"),
            (x, y - below): (x, "middle"),
        }
        labels.append(middle := min(sides, key=clashes))
        anchor_x, anchor = sides[middle]
        yield f'<g class="{"ours" if point.is_ours else "peer"}">'
        yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="5"/>'
        yield _text(anchor_x, middle[1] - 2, point.name, anchor, "name")
        yield _text(anchor_x, middle[1] + 13, _figures(point), anchor)
        yield "</g>"
