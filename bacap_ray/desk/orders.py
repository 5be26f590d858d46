"""A desk's crews: those that are ordered already, and the order list of each version.

A shift is known by its date and its start on the terminal's clock, as in "2026-12-24T06:00".
"""

import datetime
from collections.abc import Mapping
from dataclasses import replace

from bacap_ray.checks.crews import orders_of
from bacap_ray.checks.dealing import deal_cranes
from bacap_ray.desk.state import CrewOrder, Version
from bacap_ray.line_up.next_plan import NextPlan
from bacap_ray.line_up.quay import Quay
from bacap_ray.model.arrays import Floats
from bacap_ray.model.calls import hours_of, moment_of
from bacap_ray.model.errors import FieldError, check_whole
from bacap_ray.model.notes import note
from bacap_ray.model.shifts import Shift, crews_to_be_had, entry_at
from bacap_ray.model.terminal import Terminal

_ORDER_AHEAD_HOURS = 24


def with_orders(quay: Quay, orders: Mapping[str, int], zero: float) -> Quay:
    """Return the terminal with an entry for each shift whose crews are ordered."""
    terminal, entries = quay.terminal, []
    for shift, crews in orders.items():
        entry = _entry(terminal, shift)
        if entry and crews <= crews_to_be_had(terminal, entry):
            entries.append(replace(entry, days=[shift.partition("T")[0]], ordered=crews))
        elif hours_of(datetime.datetime.fromisoformat(shift), quay.time_zone) >= zero:
            words = "The order of {crews} crews for {shift} is not used: the shifts have changed."
            note("order-unused", words, crews=crews, shift=shift.replace("T", " "))
    if not entries:
        return quay
    starts = terminal.starts or moment_of(zero, quay.time_zone)
    dated = replace(terminal, starts=starts, shifts=[*terminal.shifts, *entries])
    return quay._replace(terminal=dated)


def _entry(terminal: Terminal, shift: str) -> Shift | None:
    day, _, start = shift.partition("T")
    return entry_at(terminal.shifts, datetime.date.fromisoformat(day), start)


def check_order(terminal: Terminal, shift: str, crews: int | None) -> None:
    """Refuse an order for a time at which no shift starts, or for more crews than it can have."""
    if (entry := _entry(terminal, shift)) is None:
        starts = ", ".join(sorted({own.start for own in terminal.shifts}))
        known = f"they start at {starts}" if starts else "the terminal has no shifts"
        raise FieldError("shift", f"none starts at {shift.replace('T', ' ')}; {known}")
    if crews is not None:
        check_whole("crews", crews, 0, crews_to_be_had(terminal, entry))


def order_list(found: NextPlan, call_in_shares: Floats) -> list[CrewOrder]:
    """Return the crews of each shift from now on, up to the last that is worked or ordered."""
    if found.instance is None or not found.instance.terminal.shifts:
        return []
    terminal, gangs = found.instance.terminal, deal_cranes(found.instance, found.plan)
    orders = []
    for order, share in zip(orders_of(terminal, found.plan), call_in_shares, strict=False):
        shift, cranes = order.shift, {}
        for name, stay in found.plan.items():
            during = gangs[name][max(0, shift.start - stay.start) : max(0, shift.end - stay.start)]
            if numbers := sorted({crane for gang in during for crane in gang}):
                cranes[found.calls[name].id] = [terminal.crane_names[n] for n in numbers]
        orders.append(
            CrewOrder(
                shift=shift.id,
                crews=order.crews,
                at_work=order.at_work,
                ordered=shift.ordered,
                idle_h=order.idle_h,
                cranes=cranes,
                chance_more=round(float(share), 3),
            )
        )
    while orders and not orders[-1].crews and orders[-1].ordered is None:
        orders.pop()
    return orders


def orders_to_place(version: Version, quay: Quay) -> dict[str, int]:
    """Return the crews that publishing a version orders, by shift. It may be no crews at all."""
    assert version.now is not None
    terminal, zone = quay.terminal, quay.time_zone
    ahead_h = _ORDER_AHEAD_HOURS if terminal.order_ahead_h is None else terminal.order_ahead_h
    needed = {order.shift: order.crews for order in version.orders}
    first, last = (moment_of(version.now + h, zone).replace(tzinfo=None) for h in (0, ahead_h))
    shifts = [
        f"{first.date() + datetime.timedelta(day)}T{start}"
        for day in range((last.date() - first.date()).days + 1)
        for start in sorted({entry.start for entry in terminal.shifts})
    ]
    return {
        shift: needed.get(shift, 0)
        for shift in shifts
        if _entry(terminal, shift) and first <= datetime.datetime.fromisoformat(shift) <= last
    }
