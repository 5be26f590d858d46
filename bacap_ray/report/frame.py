"""What every chart of berths against time has: its axes, its closures, and labelled blocks."""

import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from bacap_ray.model.berth import Berth
from bacap_ray.model.dates import clock_of, days_of
from bacap_ray.model.instance import Instance
from bacap_ray.model.spans import Closure
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import periods_up, runs_of, slot, to_hours, touched_slots
from bacap_ray.report import svg

WIDTH = 1240
_RIGHT = 14

_MARGIN = 9  # above and below a continuous berth
_TALLEST_QUAY = 2_000
_SMALLEST_FONT = 8.0


@dataclass(frozen=True)
class Frame:
    """The layout of a chart, which turns hours and places into coordinates.

    Attributes:
        terminal: The terminal whose berths are drawn.
        hours: The chart shows the hours from 0 to this.
        wraps: Whether later hours go round to the left edge.
        row_height: The height of a discrete berth.
        top: Where the first berth begins.
        per_metre: The height of one metre of a continuous berth.
    """

    terminal: Terminal
    hours: float
    wraps: bool
    row_height: float
    top: float
    per_metre: float = 0.0

    @cached_property
    def left(self) -> float:
        """Where hour 0 lies, which leaves room for the berths' names."""
        names = [berth.name for berth in self.terminal.berths if not berth.continuous]
        return min(150, max(66, 20 + 13 * max(map(svg.ems, names), default=0)))

    @cached_property
    def tops(self) -> list[float]:
        """The top of each berth, and then the bottom of the last."""
        heights = (
            (berth.length_m or 0) * self.per_metre + 2 * _MARGIN
            if berth.continuous
            else self.row_height
            for berth in self.terminal.berths
        )
        return list(itertools.accumulate(heights, initial=self.top))

    @property
    def bottom(self) -> float:
        return self.tops[-1]

    def x(self, hours: float) -> float:
        return self.left + (WIDTH - _RIGHT - self.left) * hours / self.hours

    def band(
        self, berth: Berth, low: float = -math.inf, high: float = math.inf
    ) -> tuple[float, float]:
        """Return the top and the height of a berth, or of a stretch of a continuous one."""
        top = self.tops[self.terminal.berth_names.index(berth.name)]
        if not berth.continuous:
            return top, self.row_height
        low, high = max(0, low), min(high, berth.length_m or 0)
        return top + _MARGIN + low * self.per_metre, (high - low) * self.per_metre

    def pieces(self, start: float, end: float) -> list[tuple[float, float]]:
        """Return the left and right edge of each part of a span. One that wraps has two."""
        if self.wraps:
            start, end = start % self.hours, start % self.hours + min(end - start, self.hours)
        spans = [(start, min(end, self.hours))]
        if self.wraps:
            spans.append((0.0, end - self.hours))
        return [(self.x(first), self.x(last)) for first, last in spans if last > first + 1e-6]


def metre_scale(instance: Instance, row_height: float) -> float:
    """Return the height of one metre of a continuous berth.

    It makes a usual vessel about as tall as a discrete berth, unless the quay would then be huge.
    """
    lengths = [vessel.length_m for vessel in instance.vessels if vessel.length_m]
    quay = sum(berth.length_m or 0 for berth in instance.terminal.berths if berth.continuous)
    return min(row_height / statistics.median(lengths or [300]), _TALLEST_QUAY / (quay or 1))


def hours_to_show(terminal: Terminal, last_period: int) -> float:
    """Return the hours up to a period, rounded up to whole days if they are more than one."""
    hours = to_hours(terminal, last_period)
    return math.ceil(hours / 24) * 24.0 if hours > 24 else hours


def backdrop(frame: Frame, bottom: float) -> list[str]:
    """Draw what lies behind the stays: the time axis, the berths and their closures."""
    return [*_time_axis(frame, bottom), *_berth_rows(frame), *_closures(frame)]


def _time_axis(frame: Frame, bottom: float) -> Iterator[str]:
    """Draw the days and clock times above the chart, and their lines down to `bottom`."""
    per_hour = frame.x(1) - frame.x(0)
    step = next((step for step in (1, 2, 3, 6, 12) if step * per_hour >= 36), None)
    yield from day_names(frame, frame.top - 21)
    for _, times in _days(frame):
        left = frame.x(max(0, times[0]))
        yield svg.line("axis", left, frame.top - 33, left, bottom)
        if step is None:  # there is no room for clock times
            continue
        for hour in range(0, 24, step):
            if not 0 <= times[hour] < frame.hours:
                continue
            x = frame.x(times[hour])
            yield svg.text(f"{hour:02}:00", x + 3, frame.top - 6, "soft", font_size=10)
            if hour:
                yield svg.line("rule", x, frame.top - 14, x, bottom)
    yield svg.line("axis", frame.x(frame.hours), frame.top, frame.x(frame.hours), bottom)


def _days(frame: Frame) -> Iterator[tuple[str, dict[int, float]]]:
    """Return the days to label: all of them or, if their names would not fit, every few."""
    every = math.ceil((72 if frame.terminal.starts else 62) / (frame.x(24) - frame.x(0)))
    return itertools.islice(days_of(frame.terminal, frame.hours), 0, None, every)


def day_names(frame: Frame, y: float) -> Iterator[str]:
    """Write the name of each day that has room for it, at the height `y`."""
    for name, times in _days(frame):
        left = frame.x(max(0, times[0]))
        if left + 12 * svg.ems(name) < WIDTH and (
            times[0] >= 0 or frame.x(times[0] + 24) > left + 72
        ):
            yield svg.text(name, left + 4, y, "bold")


def _berth_rows(frame: Frame) -> Iterator[str]:
    for berth in frame.terminal.berths:
        top, height = frame.band(berth)
        if berth.continuous:
            name, middle = svg.shortened(berth.name, height / 13), top + height / 2
            yield svg.text(
                name, 14, middle, "bold", "middle", transform=f"rotate(-90 14 {middle:.1f})"
            )
            yield from _metre_marks(frame, berth)
        else:
            name = svg.shortened(berth.name, (frame.left - 12) / 13)
            yield svg.text(name, frame.left - 8, top + height / 2 + 4, "bold", "end")
    yield from (svg.line("axis", frame.left, y, frame.x(frame.hours), y) for y in frame.tops)


def _metre_marks(frame: Frame, berth: Berth) -> Iterator[str]:
    right, length = frame.x(frame.hours), berth.length_m or 0
    for low, high, depth in berth.shallows:
        top, height = frame.band(berth, low, high)
        words = svg.title(f"{depth:g} m deep from {low:g} to {high:g} m")
        yield f"<g>{words}{svg.rect('shallow', frame.left, top, right - frame.left, height)}</g>"
        yield svg.text(f"{depth:g} m deep", right - 4, top + 11, "soft", "end", font_size=10)
    for metres in svg.round_steps(0, length, max(2, int(frame.band(berth)[1] // 22))):
        if metres <= length:
            y = frame.band(berth, metres)[0]
            yield svg.line("rule", frame.left - 3, y, right, y)
            yield svg.text(f"{metres:,g} m", frame.left - 5, y + 3, "soft", "end", font_size=10)


def _closures(frame: Frame) -> Iterator[str]:
    terminal, periods = frame.terminal, range(periods_up(frame.terminal, frame.hours))
    closed = defaultdict[tuple[Berth, Closure], set[int]](set)
    for berth in terminal.berths:
        for closure in berth.closed:
            closed[berth, closure[2:]] |= touched_slots(terminal, *closure[:2])
    for (berth, stretch), slots in closed.items():
        top, height = frame.band(berth, *stretch)
        name = f"{berth.name}, {stretch[0]:g} to {stretch[1]:g} m," if stretch else berth.name
        for since, until, _ in runs_of(terminal, (slot(terminal, p) in slots for p in periods)):
            span = f"from {clock_of(terminal, since)} to {clock_of(terminal, until)}"
            for left, right in frame.pieces(since, until):
                box = svg.rect("closed", left, top + 1, right - left, max(1, height - 2))
                yield f"<g>{svg.title(f'{name} is not available {span}')}{box}</g>"


def label(
    name: str, left: float, right: float, top: float, height: float, baseline: float
) -> tuple[str, bool]:
    """Return a name drawn inside a block, and whether it had to stand upright to fit."""
    width = right - left - 3
    middle = (left + right) / 2
    ems = max(0.5, 1.06 * svg.ems(name))
    is_upright = width / ems < _SMALLEST_FONT and height - 3 > width
    room = height - 3 if is_upright else width
    size = min(12.0, max(_SMALLEST_FONT, room / ems), max(5.0, width + 1) if is_upright else 12.0)
    words = svg.shortened(name, room / size)
    if not is_upright:
        return svg.text(words, middle, baseline, "bold", "middle", font_size=size), False
    x, y = middle + size * 0.35, top + height / 2
    return svg.text(
        words, x, y, "bold", "middle", font_size=size, transform=f"rotate(-90 {x:.1f} {y:.1f})"
    ), True


def legend(x: float, y: float, entries: list[tuple[str, str]]) -> Iterator[str]:
    """Draw a legend in one line. Each entry is a style's class and the words that explain it."""
    for kind, words in entries:
        if kind == "buffer":
            yield svg.line(kind, x, y - 4, x + 18, y - 4)
        elif kind == "due":
            yield due_mark(x + 12, y - 8)
        else:
            yield svg.rect(kind, x, y - 10, 18, 12)
        yield svg.text(words, x + 23, y, "soft")
        x += 46 + 12 * svg.ems(words)


def due_mark(x: float, y: float) -> str:
    """Draw the small triangle that points at a due time."""
    return svg.path("due", [(x - 4, y), (x + 4, y), (x, y + 7), (x - 4, y)])
