"""A month of mornings: a line-up is replanned each day from an export whose estimates drift.

An estimate is right from a day and a half before the call. The month's cost is set beside that of
the first day's plan under first-ready, and beside a plan that knew every arrival.
"""

import datetime
import itertools
import math
import random
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import bacap_ray as bacap
import study

FIRST_DAY = datetime.datetime(2027, 3, 1)
_CALLS_A_DAY, _CERTAIN_HOURS, _MORNING = 4, 36, 6


class Call(NamedTuple):
    ship: str
    arrival: float
    length_m: int
    moves: int
    errors: list[float]  # of its estimate in hours, by the days that are left until it is certain


def month(seed: int, days: int) -> list[Call]:
    chance, calls = random.Random(seed), []
    for number in range(days * _CALLS_A_DAY):
        length = chance.randrange(140, 400, 5)
        errors = list(
            itertools.accumulate((chance.gauss(-0.4, 2) for _ in range(days)), initial=0.0)
        )
        moves = round(length * chance.uniform(3, 8))
        calls.append(
            Call(f"Ship {number + 1}", chance.uniform(0, 24 * days), length, moves, errors)
        )
    return calls


def write_export(path: Path, calls: list[Call], now_h: float) -> Path:
    lines = ["Ship,ETA,LOA,Moves"]
    for call in calls:
        days = max(0, math.ceil((call.arrival - now_h - _CERTAIN_HOURS) / 24))
        eta = max(call.arrival + call.errors[days], min(call.arrival, now_h + _CERTAIN_HOURS))
        if call.arrival > now_h - 72:
            moment = FIRST_DAY + datetime.timedelta(hours=eta)
            lines.append(f"{call.ship},{moment:%Y-%m-%d %H:%M},{call.length_m},{call.moves}")
    path.write_text("\n".join(lines) + "\n")
    return path


def first_plan(calls: list[Call], folder: Path, **settings: object) -> bacap.Result:
    export = write_export(folder / "export.csv", calls, 0)
    case = bacap.import_log(
        export, line_up=True, since="2027-03-01", quay_length=1500, cranes=14
    ).instance
    # An hour of waiting then costs the same, whether it was planned or not.
    case = replace(case, vessels=[replace(v, conflict_cost=v.wait_cost) for v in case.vessels])
    return bacap.solve(case, model="det", workers=0, **settings)


def mornings(
    run: bacap.Result, calls: list[Call], days: int, folder: Path
) -> Iterator[bacap.Result]:
    for now_h in range(_MORNING, 24 * days, 24):
        run = bacap.replan(run, write_export(folder / "export.csv", calls, now_h), now=now_h)
        yield run


def keeps_the_past(before: bacap.Result, after: bacap.Result) -> bool:
    now = int(after.summary["now_h"])

    def past(run: bacap.Result) -> dict:
        stays = ((name, stay) for name, stay in run.plan.items() if stay.start < now)
        return {name: (s.position_m, s.start, s.cranes[: now - s.start]) for name, s in stays}

    return past(before) == past(after)


def trial(seed: int, days: int) -> study.Row:
    calls, seconds, faults = month(seed, days), [], 0
    with tempfile.TemporaryDirectory() as folder:
        last = first = first_plan(calls, Path(folder))
        begun = time.perf_counter()
        for run in mornings(first, calls, days, Path(folder)):
            seconds.append(time.perf_counter() - begun)
            faults += not (bacap.check(run).ok and keeps_the_past(last, run))
            last, begun = run, time.perf_counter()
    came = {vessel.name: vessel.arrival for vessel in last.instance.vessels}
    known = [replace(v, arrival=came[v.name], earliest_start=0) for v in first.instance.vessels]
    hindsight = bacap.solve(replace(last.instance, vessels=known), model="det", workers=0)
    return {
        "replanned": last.objective,
        "first_ready": _under_first_ready(first, came),
        "hindsight": hindsight.objective,
        "faults": faults,
        "slowest": max(seconds),
        "moved": last.summary["moved"],
    }


def _under_first_ready(first: bacap.Result, came: dict[str, float]) -> float:
    vessels = first.instance.vessels
    delays = [[came[vessel.name] - vessel.arrival for vessel in vessels]]
    week = bacap.Scenarios(arrival_delay_h=delays, extra_handling_h=[[0] * len(vessels)])
    cost = bacap.evaluate(first, scenarios=week, policy="first-ready").expected_cost
    # The plan's waiting counts from the first estimates, and here it counts from the arrivals.
    return cost - sum(
        v.wait_cost * (min(first.plan[v.name].start, came[v.name]) - v.arrival) for v in vessels
    )


def main() -> None:
    parser = study.parser(__doc__, "mornings")
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    keys = [{"seed": seed + 1, "days": 2 if options.quick else 30} for seed in range(options.seeds)]
    rows = study.run(trial, keys, options.out)
    columns = {
        "seed": "Seed", "replanned": "Replanned", "first_ready": "First plan, first-ready",
        "hindsight": "Hindsight", "faults": "Faulty replans", "slowest": "Slowest replan, s",
    }  # fmt: skip
    study.publish(
        options.out, list(columns.values()), [[round(r[c], 1) for c in columns] for r in rows]
    )


if __name__ == "__main__":
    main()
