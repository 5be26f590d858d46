"""What every chart of berths against time has: its axes, its closures, and labelled blocks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from bacap_ray.checks.rules import closed_slots
from bacap_ray.model.clock import clock
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import to_hours
from bacap_ray.report import svg

WIDTH = 1240
_RIGHT = 14
_SMALLEST_FONT = 8.0


@dataclass(frozen=True)
class Frame:
    """The hours from 0 to `hours`. If it `wraps`, later ones go round to the left edge."""

    terminal: Terminal
    hours: float
    wraps: bool
    row_height: float
    top: float

    @property
    def left(self) -> float:
        return min(150, max(62, 20 + 13 * max(map(svg.ems, self.terminal.berth_names))))

    @property
    def bottom(self) -> float:
        return self.top + self.row_height * len(self.terminal.berths)

    def x(self, hours: float) -> float:
        return self.left + (WIDTH - _RIGHT - self.left) * hours / self.hours

    def y(self, berth: str) -> float:
        return self.top + self.row_height * self.terminal.berth_names.index(berth)

    def pieces(self, start: float, end: float) -> list[tuple[float, float]]:
        """The left and right edge of each part of a span of hours."""
        if self.wraps:
            start, end = start % self.hours, start % self.hours + min(end - start, self.hours)
        spans = [(start, min(end, self.hours))] + [(0.0, end - self.hours)] * self.wraps
        return [(self.x(first), self.x(last)) for first, last in spans if last > first + 1e-6]


def hours_to_show(terminal: Terminal, last_period: int) -> float:
    hours = to_hours(terminal, last_period)
    return math.ceil(hours / 24) * 24.0 if hours > 24 else hours


def backdrop(frame: Frame, bottom: float) -> list[str]:
    return [*_time_axis(frame, bottom), *_berth_rows(frame), *_closures(frame)]


def _time_axis(frame: Frame, bottom: float) -> Iterator[str]:
    """Weekdays and clock times above the chart, and their lines down to `bottom`."""
    hour = frame.x(1) - frame.x(0)
    yield from day_names(frame, frame.top - 21)
    for start in _day_starts(frame):
        yield svg.line("axis", frame.x(start), frame.top - 33, frame.x(start), bottom)
    step = next((step for step in (1, 2, 3, 6, 12) if step * hour >= 36), None)
    for start in range(0, math.ceil(frame.hours), step) if step else ():
        yield svg.text(
            f"{start % 24:02}:00", frame.x(start) + 3, frame.top - 6, "soft", font_size=10
        )
        if start % 24:
            yield svg.line("rule", frame.x(start), frame.top - 14, frame.x(start), bottom)
    yield svg.line("axis", frame.x(frame.hours), frame.top, frame.x(frame.hours), bottom)


def _day_starts(frame: Frame) -> range:
    """Every midnight or, where their names would not fit, every few."""
    days = max(1, math.ceil(62 / (frame.x(24) - frame.x(0))))
    return range(0, math.ceil(frame.hours), 24 * days)


def day_names(frame: Frame, y: float) -> Iterator[str]:
    for start in _day_starts(frame):
        day, _, *week = clock(start).split()
        if frame.x(start) < WIDTH - 40:
            yield svg.text(" ".join([day, *week]), frame.x(start) + 4, y, "bold")


def _berth_rows(frame: Frame) -> Iterator[str]:
    for name in frame.terminal.berth_names:
        y = frame.y(name)
        label = svg.shortened(name, (frame.left - 12) / 13)
        yield svg.text(label, frame.left - 8, y + frame.row_height / 2 + 4, "bold", "end")
        yield svg.line("axis", frame.left, y, frame.x(frame.hours), y)
    yield svg.line("axis", frame.left, frame.bottom, frame.x(frame.hours), frame.bottom)


def _closures(frame: Frame) -> Iterator[str]:
    terminal = frame.terminal
    weeks = math.ceil(frame.hours / terminal.hours) if terminal.cyclic else 1
    for berth in terminal.berths:
        slots = closed_slots(terminal, berth)
        closed = {period + week * terminal.periods for period in slots for week in range(weeks)}
        starts, ends = (sorted(p for p in closed if p + side not in closed) for side in (-1, 1))
        for start, last in zip(starts, ends, strict=True):
            since, until = to_hours(terminal, start), to_hours(terminal, last + 1)
            words = f"{berth.name} is not available from {clock(since)} to {clock(until)}"
            for left, right in frame.pieces(since, until):
                box = svg.rect(
                    "closed", left, frame.y(berth.name) + 1, right - left, frame.row_height - 2
                )
                yield f"<g>{svg.title(words)}{box}</g>"


def label(
    name: str, left: float, right: float, top: float, height: float, baseline: float
) -> tuple[str, bool]:
    """A name inside a block, and whether it had to stand upright to fit."""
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
    return svg.path("due", [(x - 4, y), (x + 4, y), (x, y + 7), (x - 4, y)])
