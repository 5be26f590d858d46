"""Small random terminals that mix all that a real quay has."""

import datetime
from dataclasses import replace

import numpy as np

import bacap_ray as bacap
from tests.builders import random_instance


def along(length_m=100, **fields):
    return bacap.Berth(name="Quay", continuous=True, length_m=length_m, **fields)


def random_quay(seed, vessels=3, periods=6, events=False, metres=50, period_hours=None):
    """A discrete and a continuous berth, or two continuous ones; and perhaps reach, fixed gangs,
    shallows, closed stretches, named outages and, in an open horizon, a tide."""
    base = random_instance(seed, vessels, periods, events, period_hours)
    chance = np.random.default_rng(seed + 1)
    terminal = base.terminal
    berths = [_continuous(terminal.berths[0], terminal, chance, metres), terminal.berths[1]]
    if chance.random() < 0.25:
        berths[1] = _continuous(berths[1], terminal, chance, 30)
    berths = berths[:: chance.choice([1, -1])]
    names = [f"STS{number}" for number in range(terminal.cranes)]
    more = {"gangs": str(chance.choice(["free", "fixed"]))}
    if chance.random() < 0.5:
        more["quay_cranes"] = _rail(names, berths, chance)
    else:
        names = terminal.crane_names
    if chance.random() < 0.4:
        start, end = _span(terminal, chance)
        outage = bacap.Maintenance(start=start, end=end, crane=str(chance.choice(names)))
        more["maintenance"] = [*terminal.maintenance, outage]
    if not terminal.cyclic and chance.random() < 0.7:
        times = np.arange(-1, 2 * periods, 1.4) * terminal.period_hours
        tide = [(time, 3.0 * (row % 2)) for row, time in enumerate(times)]
        more |= {"tide": tide, "channel_depth_m": 9, "under_keel_m": 0.5}
    scenarios = base.scenarios
    if events:
        calls = scenarios.unscheduled_calls.copy()
        calls["length_m"], calls["draft_m"] = chance.choice([12, 20], len(calls)), 9
        failures = [
            bacap.NamedCraneFailure(*row[:3], str(chance.choice(names))) if number % 2 else row
            for number, row in enumerate(scenarios.crane_failures.tolist())
        ]
        scenarios = scenarios.replace(unscheduled_calls=calls, crane_failures=failures)
    return bacap.Instance(
        terminal=replace(terminal, berths=berths, **more),
        vessels=[_in_metres(vessel, chance, metres) for vessel in base.vessels],
        scenarios=scenarios,
    )


def random_crews(seed, vessels=2, periods=6, events=False, metres=50):
    """A day at either kind of terminal, with shifts, a turnaround or both. An open horizon has
    dates, orders that are placed already and, in hourly periods, a change of the clocks."""
    chance, step = np.random.default_rng(seed + 2), 24 // periods
    if chance.random() < 0.3:
        base = random_instance(seed, vessels, periods, events, step)
    else:
        base = random_quay(seed, vessels, periods, events, metres, step)
    starts = sorted(chance.choice([n for n in range(periods) if n != 2], 3, replace=False) * step)
    shifts = [
        bacap.Shift(
            start=f"{hour:02}:00",
            crews=int(chance.integers(2 if number == 0 else 0, 6)),
            crew_cost=float(chance.choice([0, 1, 2.5])),
        )
        for number, hour in enumerate(starts)
    ]
    more = {"turnaround_h": float(chance.choice([0, 0, 0.4, 1.2])) * step}
    if not base.terminal.cyclic:
        day = str(chance.choice(["2027-03-28", "2027-10-31"]))
        more |= {"starts": datetime.datetime.fromisoformat(day)}
        more |= {"time_zone": "Europe/Madrid"} if step == 1 else {}
        shifts.append(replace(shifts[0], days=[day], ordered=int(chance.integers(3))))
    if not more["turnaround_h"] or chance.random() < 0.7:
        more["shifts"] = shifts
    return replace(base, terminal=replace(base.terminal, **more))


def _span(terminal, chance):
    start = float(chance.uniform(0, terminal.hours))
    return start, start + float(chance.uniform(0.1, 2)) * terminal.period_hours


def _continuous(berth, terminal, chance, metres):
    low = float(chance.choice([0, 14, 20]))
    stretch = (*_span(terminal, chance), low, low + float(chance.choice([2, 10, 16])))
    return replace(
        berth,
        continuous=True,
        length_m=metres + float(chance.choice([0, 4])),
        clearance_m=float(chance.choice([0, 3, 10])),
        shallows=[(0, 10, 9)] * (chance.random() < 0.3),
        closed=[*berth.closed, *[stretch] * (chance.random() < 0.5)],
    )


def _rail(names, berths, chance):
    """The first cranes serve the first berth and the last the second; those between, both."""
    first, last = np.sort(chance.integers(len(names) + 1, size=2))
    cranes = []
    for group, served in zip(np.split(names, [first, last]), ([0], [0, 1], [1]), strict=True):
        own = berths[served[0]]
        ends = np.sort(chance.uniform(0, 0.49, (2, len(group))), axis=1) + np.array([[0], [0.5]])
        for name, (from_m, to_m) in zip(group, ends.T * own.length_m, strict=True):
            reach = {"to_m": round(to_m)} if served == [0] else {"from_m": round(from_m)}
            reach = reach if own.continuous and len(served) == 1 else {}
            listed = [berths[number].name for number in served]
            cranes.append(bacap.QuayCrane(name=str(name), berths=listed, **reach))
    return cranes


def _in_metres(vessel, chance, metres):
    return replace(
        vessel,
        length_m=float(chance.choice([15, 20, 27])),
        draft_m=float(chance.choice([8, 9.5, 10])),
        departure_draft_m=float(chance.choice([8, 10.5])),
        wait_cost=float(chance.choice([0, 0.7])),
        preferred_berth=vessel.preferred_berth if chance.random() < 0.7 else None,
        preferred_position_m=float(chance.uniform(0, metres)) if chance.random() < 0.8 else None,
        position_cost_per_m=float(chance.uniform(0, 0.3)),
        fixed_position_m=10 if chance.random() < 0.05 else None,
    )
