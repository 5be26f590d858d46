"""A season on a desk: an invented terminal exports its line-up each morning, and follows the plan.

Estimates change in jumps that are mostly delays, and stays differ from what was announced. A ship
berths once it is there and its window has begun, at its planned position or else at the nearest
free one. The terminal is never short of cranes. The last update is run as a whole command, and its
time and memory are measured.
"""

import csv
import datetime
import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import bacap_ray as bacap
import harness
import measure

FIRST_MORNING = datetime.datetime(2027, 3, 1, 6)
QUAY_M, CRANES, CLEARANCE_M = 1600, 18, 15
JUMP_HOURS = {"steady": 3, "stormy": 9}  # the median size of a change to an estimate
_SERVICES, _SHIPS_IN_A_SERVICE = 30, 4
_LISTED_HOURS, _NEAR_HOURS = 14 * 24, 48
_JUMPS_IN_A_FORTNIGHT, _SHARE_OF_DELAYS = 5, 0.7
_HEADER = ("Ship", "Voyage", "Service", "ETA", "ATA", "ATB", "ETD", "ATD", "LOA", "Moves",
           "Position")  # fmt: skip


@dataclass
class Visit:
    """One call as it really goes. Times are hours from the first morning."""

    ship: str
    voyage: str
    service: str
    length_m: int
    moves: int
    announced_stay: int
    stay: int
    arrival: int
    jumps: list[tuple[float, float]]  # when the estimate changes, and by how many hours
    berthed: int | None = None
    position_m: float | None = None

    def eta(self, now: int) -> int:
        """Return the estimate at a time: the arrival, less the jumps that are still to come."""
        if self.arrival <= now:
            return self.arrival
        unknown = sum(hours for when, hours in self.jumps if when > now)
        return max(now + 1, round(self.arrival - unknown))

    def has_left(self, now: int) -> bool:
        return self.berthed is not None and self.berthed + self.stay <= now


def visits_of(weather: str, seed: int, days: int) -> list[Visit]:
    """Invent the calls of the weekly services, for a season and the weeks that it looks ahead."""
    chance, visits = np.random.default_rng(seed), []
    for service in range(_SERVICES):
        length = 5 * int(chance.integers(30, 75))
        usual_hour = (service + chance.random()) * 168 / _SERVICES
        for week in range(days // 7 + 4):
            count = chance.poisson(_JUMPS_IN_A_FORTNIGHT)
            sizes = JUMP_HOURS[weather] * chance.lognormal(0, 0.9, count)
            sizes *= np.where(chance.random(count) < _SHARE_OF_DELAYS, 1, -0.5)
            arrival = max(1, round(168 * week + usual_hour + sizes.sum()))
            times = arrival - chance.uniform(0, _LISTED_HOURS, count)
            announced = round(length / 15 * chance.uniform(0.8, 1.2))
            visit = Visit(
                ship=f"Ship {service + 1}-{week % _SHIPS_IN_A_SERVICE + 1}",
                voyage=f"{week + 1}E",
                service=f"S{service + 1}",
                length_m=length,
                moves=announced * 28 * (2 + length // 250),
                announced_stay=announced,
                stay=round(announced * chance.lognormal(0.02, 0.1)),
                arrival=arrival,
                jumps=list(zip(times.tolist(), sizes.tolist(), strict=True)),
            )
            visits.append(visit)
    return visits


def moment(hours: int | None) -> datetime.datetime | None:
    return None if hours is None else FIRST_MORNING + datetime.timedelta(hours=hours)


def write_export(path: Path, visits: list[Visit], now: int) -> Path:
    """Write the line-up from two days back to a fortnight ahead."""
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_HEADER)
        for visit in visits:
            eta, berthed = visit.eta(now), visit.berthed
            if visit.has_left(now - 48) or eta >= now + _LISTED_HOURS:
                continue
            start = max(now, eta) if berthed is None else berthed
            etd = max(now + 1, start + visit.announced_stay)
            left = start + visit.stay if visit.has_left(now) else None
            came = visit.arrival if visit.arrival <= now else None
            times = map(moment, (eta, came, berthed, left or etd, left))
            sizes = visit.length_m, visit.moves, visit.position_m
            writer.writerow([visit.ship, visit.voyage, visit.service, *times, *sizes])
    return path


def follow(plan: bacap.DeskVersion, visits: list[Visit], morning: int) -> None:
    """Berth the ships for one day, in the order of their windows."""
    by_name = {(visit.ship, visit.voyage): visit for visit in visits}
    windows = sorted((call for call in plan.calls if call.start), key=lambda call: call.start)
    for hour in range(morning, morning + 24):
        for call in windows:
            visit = by_name[call.ship, call.voyage]
            if visit.berthed is None and visit.arrival <= hour and call.start <= moment(hour):
                free = list(_free_positions(visit, visits, hour))
                if free:
                    visit.berthed = hour
                    visit.position_m = min(free, key=lambda at: abs(at - call.position_m))


def _free_positions(visit: Visit, visits: list[Visit], hour: int) -> Iterator[int]:
    taken = [
        (other.position_m - CLEARANCE_M, other.position_m + other.length_m + CLEARANCE_M)
        for other in visits
        if other.berthed is not None and not other.has_left(hour)
    ]
    for at in range(0, QUAY_M - visit.length_m + 1, 10):
        if not any(low < at + visit.length_m and at < high for low, high in taken):
            yield at


def mornings(
    desk: bacap.Desk, visits: list[Visit], days: int, model: str
) -> Iterator[bacap.DeskVersion]:
    """Yield each morning's plan, and then let the terminal follow it."""
    for now in range(0, 24 * days, 24):
        export = write_export(desk.folder.parent / "export.csv", visits, now)
        plan = desk.update(export, now=moment(now), model=model)
        yield plan
        follow(plan, visits, now)


def trial(weather: str, model: str, days: int, seed: int) -> harness.Row:
    """Run one season, and return the desk's own review with what only the terminal can know."""
    visits, moved, in_range = visits_of(weather, seed, days), 0, []
    came = {(visit.ship, visit.voyage): moment(visit.arrival) for visit in visits}
    with tempfile.TemporaryDirectory() as folder:
        desk = bacap.Desk.new(Path(folder, "desk"), quay_length=QUAY_M, cranes=CRANES)
        for day, plan in enumerate(mornings(desk, visits, days, model)):
            near = plan.now + datetime.timedelta(hours=_NEAR_HOURS)
            coming = {call.id: call for call in plan.calls if call.status != "alongside"}
            moved += sum(
                change.what == "place" and change.id in coming and change.old["start"] < near
                for change in plan.changes
            )
            if day >= days // 2:  # by then the desk has learnt something
                in_range += [
                    call.arrival_p10 <= came[call.ship, call.voyage] <= call.arrival_p90
                    for call in coming.values()
                    if call.status == "expected" and (call.arrival - plan.now).days < 7
                ]
        export = write_export(Path(folder, "export.csv"), visits, 24 * days)
        last = measure.bacap(
            "desk", "update", desk.folder, export, "--now", moment(24 * days), "--json"
        )
        review = desk.review()
    return {
        "wait_h": review["wait_h"],
        "promises_kept": review["promises_kept"],
        "places_kept": review["places_kept"],
        "moved": moved / review["calls"],
        "in_range": statistics.fmean(in_range),
        "open_calls": len(last.answer["calls"]),
        "seconds": last.seconds,
        "mb": last.driver_mb,
    }


def main() -> None:
    parser = harness.parser(__doc__, "season")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--days", type=int, default=30)
    options = parser.parse_args()
    seeds, days = (1, 3) if options.quick else (options.seeds, options.days)
    kinds = [(weather, model) for weather in JUMP_HOURS for model in ("sim", "det")]
    kinds = kinds[:1] if options.quick else kinds
    keys = [
        {"weather": weather, "model": model, "days": days, "seed": seed + 1}
        for weather, model in kinds
        for seed in range(seeds)
    ]
    rows = harness.run(trial, keys, options.out)
    columns = {
        "wait_h": "Wait, h", "promises_kept": "Promises kept", "places_kept": "Places kept",
        "moved": "Moves in the last 48 h", "in_range": "In range", "open_calls": "Open calls",
        "seconds": "Update, s", "mb": "MB",
    }  # fmt: skip
    table = []
    for kind in kinds:
        own = [row for row in rows if (row["weather"], row["model"]) == kind]
        table.append([*kind, *(round(statistics.fmean(r[c] for r in own), 3) for c in columns)])
    harness.publish(options.out, ["Weather", "Model", *columns.values()], table)


if __name__ == "__main__":
    main()
