"""The berth chart: berths against the week and, on the same axis, the cranes."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bacap_ray.checks.costs import buffers, stay_costs
from bacap_ray.checks.cranes import cranes_available, cranes_in_use
from bacap_ray.checks.crews import orders_of
from bacap_ray.checks.dealing import Gang
from bacap_ray.checks.places import place_of, tide_height
from bacap_ray.model.dates import clock_of
from bacap_ray.model.plan import Stay, crane_range, gang_names, place_name
from bacap_ray.model.terminal import Terminal, is_plain
from bacap_ray.model.time_grid import clock_at, periods_up, slot, to_hours
from bacap_ray.model.vessel import Vessel
from bacap_ray.report import svg
from bacap_ray.report.frame import (
    WIDTH,
    Frame,
    backdrop,
    day_names,
    due_mark,
    hours_to_show,
    label,
    legend,
    metre_scale,
)
from bacap_ray.report.summaries import hours
from bacap_ray.runs.folder import Run, gangs_of

_CRANE_CHART_HEIGHT = 96
_SHIFTS_HEIGHT = 42
_TIDE_CHART_HEIGHT = 60
_BERTHS_ON_A_SCREEN = 10
_THREAD_HOURS = 24  # a due mark at most this long after its stay is tied to it by a line
_LEGEND = [
    ("block", "At berth"),
    ("late", "After its due time"),
    ("cranes", "Cranes"),
    ("due", "Due time"),
    ("buffer", "Buffer"),
    ("closed", "Not available"),
]


def berth_chart(run: Run) -> str:
    """Return a run's berth chart as an SVG document."""
    terminal = run.instance.terminal
    buffer = buffers(run.instance, run.plan)
    frame = _frame(run)
    floor = frame.bottom + 18 + _CRANE_CHART_HEIGHT
    most_cranes = max(vessel.max_cranes for vessel in run.instance.vessels)
    stays = sorted(
        ((v, run.plan[v.name]) for v in run.instance.vessels),
        key=lambda pair: (terminal.berth_names.index(pair[1].berth), slot(terminal, pair[1].start)),
    )
    gangs, below = gangs_of(run), list(_crane_chart(frame, run, floor))
    if terminal.shifts:
        floor += 8 + _SHIFTS_HEIGHT
        below += _shift_row(frame, run, floor)
    if terminal.tide:
        floor += 18 + _TIDE_CHART_HEIGHT
        below += _tide_chart(frame, floor)
    parts = backdrop(frame, floor) + below
    parts += [
        _stay(frame, v, stay, buffer[v.name], most_cranes, gangs[v.name]) for v, stay in stays
    ]
    parts += now_line(frame, run.summary.get("now_h") or 0, floor)
    if len(terminal.berths) > _BERTHS_ON_A_SCREEN:
        parts += day_names(frame, floor + 15)
        floor += 18
    entries = list(_LEGEND)
    if any(berth.shallows for berth in terminal.berths):
        entries.append(("shallow", "Shallow"))
    parts += legend(frame.left, floor + 26, entries)
    return svg.picture(WIDTH, floor + 38, f"Berth plan of {terminal.name}", parts)


def _frame(run: Run) -> Frame:
    terminal, last = run.instance.terminal, max(stay.end for stay in run.plan.values())
    shown = terminal.hours if terminal.cyclic else hours_to_show(terminal, last)
    berths = len(terminal.berths)
    row_height = 76 if berths <= 4 else 62 if berths <= _BERTHS_ON_A_SCREEN else 48
    return Frame(
        terminal, shown, terminal.cyclic, row_height, 40, metre_scale(run.instance, row_height)
    )


def now_line(frame: Frame, now_h: float, floor: float) -> Iterator[str]:
    """Draw a line at the moment from which the plan was made."""
    if 0 < now_h < frame.hours:
        yield svg.line("now", frame.x(now_h), frame.top, frame.x(now_h), floor)
        yield svg.text("now", frame.x(now_h) + 4, frame.bottom + 13, "bold")


def berth_chart_png(run: Run) -> bytes:
    """Return a run's berth chart as a PNG picture."""
    import resvg_py

    return bytes(resvg_py.svg_to_bytes(svg_string=berth_chart(run), zoom=2))


def _stay(
    frame: Frame,
    vessel: Vessel,
    stay: Stay,
    buffer_h: float,
    most_cranes: int,
    gangs: Sequence[Gang],
) -> str:
    """Draw one stay: its block, cranes, name, buffer and due time."""
    place = place_of(frame.terminal, vessel, stay)
    crane_names = gang_names(frame.terminal.crane_names, gangs)
    top, height = frame.band(*place)
    if not place.berth.continuous:
        top, height = top + 9, height - 14
    start, end = to_hours(frame.terminal, stay.start), to_hours(frame.terminal, stay.end)
    pieces = frame.pieces(start, end)
    parts = [
        svg.title(_details(frame, vessel, stay, buffer_h, crane_names)),
        *_buffer(frame, end, buffer_h, top + height - 5),
    ]
    parts += [svg.rect("block", left, top, right - left, height) for left, right in pieces]
    parts += [
        svg.rect("late", left, top, right - left, height)
        for left, right in frame.pieces(max(start, vessel.due), end)
    ]
    parts += _crane_steps(frame, stay, top + height, height * 0.26 / most_cranes)
    for number, (left, right) in enumerate(pieces):
        parts.append(svg.rect("edge", left, top, right - left, height))
        # A stay over the end of the week is drawn in two parts, which point at each other.
        name = vessel.name if len(pieces) == 1 else (f"{vessel.name} ›", f"‹ {vessel.name}")[number]
        words, is_upright = label(name, left, right, top, height, top + height * 0.2 + 5)
        parts.append(words)
        if not is_upright:
            facts = _facts(frame.terminal, vessel, stay, crane_names, right - left)
            parts += fact_lines(facts, left, right, top + height * 0.2 + 5, top + height)
    # On a continuous berth a distant mark would lie in another block, so colour alone must do.
    if stay.position_m is None or start <= vessel.due <= end + _THREAD_HOURS:
        parts += _due_time(frame, vessel, end, top)
    return f'<g class="stay" tabindex="0" role="img">{"".join(parts)}</g>'


def _due_time(frame: Frame, vessel: Vessel, end: float, top: float) -> Iterator[str]:
    if not frame.wraps and vessel.due > frame.hours:
        return
    due = (vessel.due - 1e-6) % frame.hours if frame.wraps and vessel.due else vessel.due
    yield due_mark(frame.x(due), top - 7)
    # A thread ties the mark to its block, or it would seem to belong to the next block.
    if 0 < vessel.due - end <= _THREAD_HOURS:
        for left, right in frame.pieces(end, vessel.due):
            yield svg.path("thread", [(left, top), (left, top - 6), (right, top - 6)])


def _facts(
    terminal: Terminal, vessel: Vessel, stay: Stay, crane_names: str, width: float
) -> list[str]:
    """Return the lines to write under a vessel's name, in a form that suits the block's width."""
    count = crane_range(stay)
    is_named = not is_plain(terminal) or terminal.quay_cranes
    if is_named and 9 * svg.ems(crane_names) < width - 2:
        cranes = crane_names
    elif width > 60:
        cranes = "1 crane" if count == "1" else f"{count} cranes"
    else:
        cranes = count
    return [f"{vessel.length_m:g} m", cranes] if stay.position_m is not None else [cranes]


def fact_lines(
    facts: list[str], left: float, right: float, y: float, floor: float
) -> Iterator[str]:
    """Write the facts under a vessel's name, as far as there is room."""
    for words in facts:
        if y + 13 < floor and 9 * svg.ems(words) < right - left:
            y += 11.5
            yield svg.text(words, (left + right) / 2, y, "", "middle", font_size=9)


def _crane_steps(frame: Frame, stay: Stay, floor: float, per_crane: float) -> Iterator[str]:
    """Draw a stay's number of cranes as steps along the bottom of its block."""
    first = stay.start
    for period, cranes in enumerate(stay.cranes, stay.start + 1):
        if period == stay.end or stay.cranes[period - stay.start] != cranes:
            for left, right in frame.pieces(
                to_hours(frame.terminal, first), to_hours(frame.terminal, period)
            ):
                yield svg.rect(
                    "cranes", left, floor - cranes * per_crane, right - left, cranes * per_crane
                )
            first = period


def _buffer(frame: Frame, end: float, buffer_h: float, y: float) -> Iterator[str]:
    pieces = frame.pieces(end, end + buffer_h) if buffer_h < math.inf else []
    yield from (svg.line("buffer", left, y, right, y) for left, right in pieces)
    left, right = max(pieces, key=lambda piece: piece[1] - piece[0], default=(0, 0))
    if right - left > 10 * svg.ems(hours(buffer_h)) + 3:
        yield svg.text(hours(buffer_h), (left + right) / 2, y - 4, "soft", "middle", font_size=10)


def _details(frame: Frame, vessel: Vessel, stay: Stay, buffer_h: float, cranes: str) -> str:
    """Return the text that shows when the pointer rests on a stay."""
    terminal, costs = frame.terminal, stay_costs(frame.terminal, vessel, stay)
    start, end = clock_at(terminal, stay.start), clock_at(terminal, stay.end)
    away = ""
    if vessel.preferred_berth not in (None, stay.berth):
        away = f" (prefers {vessel.preferred_berth})"
    by_period = " ".join(map(str, stay.cranes[:60]))
    if len(stay.cranes) > 60:
        by_period += " …"
    cost_line = f"Position cost {costs.position:,.2f}, late cost {costs.late:,.2f}"
    if vessel.wait_cost:
        cost_line += f", wait cost {costs.wait:,.2f}"
    lines = (
        vessel.name + (f", {vessel.length_m:g} m" if vessel.length_m else ""),
        f"Berth {place_name(stay.berth, stay.position_m)}{away}, {start} to {end}",
        f"Arrives {clock_of(terminal, vessel.arrival)}, due {clock_of(terminal, vessel.due)}, "
        f"{vessel.moves:,.0f} moves",
        f"Cranes by period: {by_period}",
        f"Buffer: {hours(buffer_h) if buffer_h < math.inf else 'nothing follows'}",
        f"Worked by {cranes}",
        cost_line,
    )
    return "\n".join(lines)


def _crane_chart(frame: Frame, run: Run, floor: float) -> Iterator[str]:
    """Draw the cranes in use and the cranes available, under the berths."""
    terminal, left, right = frame.terminal, frame.left, frame.x(frame.hours)
    in_use = _outline(frame, cranes_in_use(terminal, run.plan), floor)
    yield svg.path("cranes", [(left, floor), *in_use, (right, floor)])
    yield svg.path("limit", _outline(frame, cranes_available(terminal), floor))
    yield svg.line("axis", left, floor, right, floor)
    top, middle = floor - _CRANE_CHART_HEIGHT, floor - _CRANE_CHART_HEIGHT / 2
    yield svg.text("0", left - 8, floor + 4, "soft", "end")
    yield svg.text(str(terminal.cranes), left - 8, top + 4, "soft", "end")
    yield svg.text("Cranes", left - 8, middle, "bold", "end")
    yield svg.text("in use", left - 8, middle + 14, "soft", "end")
    yield svg.text("available", left + 4, top - 4, "soft", font_size=10)


def _shift_row(frame: Frame, run: Run, floor: float) -> Iterator[str]:
    """Draw each shift with its crews ordered, the most at work, and their idle hours."""
    terminal, top = frame.terminal, floor - _SHIFTS_HEIGHT
    lines = top + 12, top + 25, top + 38
    for words, y in zip(("Crews", "at work", "idle, h"), lines, strict=True):
        yield svg.text(words, frame.left - 8, y, "bold" if y == lines[0] else "soft", "end")
    for order in orders_of(terminal, run.plan):
        span = to_hours(terminal, order.shift.start), to_hours(terminal, order.shift.end)
        for left, right in frame.pieces(*span):
            kind = "plain" if order.shift.crews else "closed"
            yield svg.rect(kind, left + 0.5, top, max(0.0, right - left - 1), _SHIFTS_HEIGHT)
            figures = f"{order.crews}", f"{order.at_work}", f"{order.idle_h:.0f}"
            for words, y in zip(figures, lines, strict=True):
                if order.crews and 10 * svg.ems(words) < right - left:
                    yield svg.text(words, (left + right) / 2, y, "", "middle", font_size=10)


def _outline(
    frame: Frame, cranes: Mapping[int, int], floor: float
) -> Iterator[tuple[float, float]]:
    """Yield the corners of a stepped line that follows the number of cranes in each period."""
    for period in range(periods_up(frame.terminal, frame.hours)):
        y = floor - _CRANE_CHART_HEIGHT * cranes[period] / frame.terminal.cranes
        yield frame.x(to_hours(frame.terminal, period)), y
        yield frame.x(min(frame.hours, to_hours(frame.terminal, period + 1))), y


def _tide_chart(frame: Frame, floor: float) -> Iterator[str]:
    """Draw the depth of water in the channel."""
    terminal, left = frame.terminal, frame.left
    times = np.linspace(0, min(frame.hours, terminal.tide[-1][0]), WIDTH // 2).tolist()
    depths = [(terminal.channel_depth_m or 0) + tide_height(terminal, time) for time in times]
    low, high = math.floor(min(depths) - 0.1), math.ceil(max(depths))
    points = [
        (frame.x(time), floor - _TIDE_CHART_HEIGHT * (depth - low) / (high - low))
        for time, depth in zip(times, depths, strict=True)
    ]
    yield svg.path("water", [(left, floor), *points, (points[-1][0], floor)])
    yield svg.text(f"{low} m", left - 8, floor + 4, "soft", "end")
    yield svg.text(f"{high} m", left - 8, floor - _TIDE_CHART_HEIGHT + 8, "soft", "end")
    yield svg.text("Channel", left - 8, floor - _TIDE_CHART_HEIGHT / 2 + 6, "bold", "end")
