"""Small instances for the tests. A crane does one move an hour, so moves are crane-hours."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

import bacap_ray as bacap

ROOT = Path(__file__).parents[1]
QUICK = {"workers": 0, "chains": 2, "iterations": 2_000, "scenario_iterations": 50}
QUICK_FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in QUICK.items()]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def quick_solve(instance, **settings):
    return bacap.solve(instance, **(QUICK | settings))


def ship(name, arrival=0, moves=4, cranes=(1, 1), **fields):
    usual = {"due": arrival + moves / cranes[1], "late_cost": 1, "conflict_cost": 2}
    return bacap.Vessel(
        name=name,
        arrival=arrival,
        moves=moves,
        min_cranes=cranes[0],
        max_cranes=cranes[1],
        **(usual | fields),
    )


def quay(*vessels, berths=1, scenarios=None, **fields):
    """A cyclic day of 24 hourly periods and four cranes, unless the fields say otherwise."""
    if isinstance(berths, int):
        berths = [bacap.Berth(name=f"B{number + 1}") for number in range(berths)]
    usual = {
        "name": "quay",
        "period_hours": 1,
        "periods": 24,
        "cranes": 4,
        "moves_per_crane_hour": 1,
    }
    return bacap.Instance(
        terminal=bacap.Terminal(berths=berths, **(usual | fields)),
        vessels=vessels,
        scenarios=scenarios,
    )


def weeks(delays, extras=None, **more):
    extras = np.zeros(np.shape(delays)) if extras is None else extras
    return bacap.Scenarios(arrival_delay_h=delays, extra_handling_h=extras, **more)


def stay(start, *cranes, berth="B1"):
    return bacap.Stay(berth=berth, start=start, end=start + len(cranes), cranes=cranes)


def windows(plan):
    return {name: (own.berth, own.start, own.end) for name, own in plan.items()}


def random_instance(seed, vessels=3, periods=6, events=False, period_hours=None):
    """Any feature of the model may turn up: closures, pins, options, skips, an open horizon."""
    chance = np.random.default_rng(seed)
    step, cyclic, cranes = (
        float(chance.choice([0.5, 2, 4])),
        bool(chance.random() < 0.7),
        int(chance.integers(2, 6)),
    )
    step = period_hours or step
    hours = step * periods

    def span():
        start = float(chance.uniform(0, hours))
        end = start + float(chance.uniform(0.1, step))
        return start, end % hours if cyclic else end

    berths = [
        bacap.Berth(
            name=f"B{n + 1}", length_m=300 - 100 * n, closed=[span()] * (chance.random() < 0.3)
        )
        for n in range(2)
    ]
    maintenance = [
        bacap.Maintenance(start=start, end=end) for start, end in [span()] * (chance.random() < 0.3)
    ]
    ships = [
        _random_ship(f"V{n + 1}", chance, step, hours * (1 if cyclic else 0.5))
        for n in range(vessels)
    ]
    count, more = 6, {}
    if events:
        starts = chance.uniform(0, hours, 8)
        more["crane_failures"] = [
            bacap.CraneFailure(
                int(chance.integers(count)),
                at,
                at + chance.uniform(0, hours),
                int(chance.integers(1, 4)),
            )
            for at in starts[:4]
        ]
        more["unscheduled_calls"] = [
            bacap.UnscheduledCall(
                int(chance.integers(count)), "extra", at, at + step, 2.1 * step, 1, 2, 1, 2
            )
            for at in starts[4:]
        ]
    reach = hours * 1.5 if chance.random() < 0.2 else 2 * step
    delays, extras = (
        chance.uniform(-step, reach, (count, vessels)),
        chance.uniform(-step, step, (count, vessels)),
    )
    scenarios = weeks(
        delays,
        extras,
        skipped=chance.random((count, vessels)) < 0.15,
        cluster=chance.integers(2, size=count),
        **more,
    )
    return quay(
        *ships,
        berths=berths,
        scenarios=scenarios,
        period_hours=step,
        periods=periods,
        cyclic=cyclic,
        cranes=cranes,
        maintenance=maintenance,
    )


def _random_ship(name, chance, step, latest):
    arrival, fewest = float(chance.uniform(0, latest)), int(chance.integers(1, 3))
    rare = {
        "length_m": 250,
        "fixed_berth": "B1",
        "fixed_start": float(np.ceil(arrival / step) * step),
        "latest_departure": arrival + 4 * step,
        "berth_options": [
            bacap.BerthOption(berth="B1", position_cost=1.5, crane_hours=step),
            bacap.BerthOption(berth="B2"),
        ],
    }
    return ship(
        name, arrival, float(chance.uniform(0.5, 4) * step),
        (fewest, fewest + int(chance.integers(3))),
        late_cost=int(chance.integers(1, 4)), conflict_cost=int(chance.integers(5)),
        preferred_berth=f"B{chance.integers(1, 3)}", position_cost=float(chance.uniform(0, 6)),
        **{field: value for field, value in rare.items() if chance.random() < 0.12},
    )  # fmt: skip


seeds = st.integers(0, 10**6)
