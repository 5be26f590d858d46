"""The berth and specific crane benchmark of Correcher, Perea and Álvarez-Valdés, beside CP-SAT.

FOLDER holds their .dat files (github.com/juanfdata/bacasp_setup, CC BY-SA 4.0), which are converted
into the output folder, or instance folders. --published is a CSV of their results, with the columns
case (a file's name without .dat), best and proven.
"""

import csv
import math
from functools import partial
from pathlib import Path

import bacap_ray as bacap
import harness
from bacap_ray.engine.parallel.pool import Pool

_UNIT_M = 10


def converted(path: Path) -> bacap.Instance:
    """Return the instance that one of the benchmark's .dat files describes."""
    head, *rows = (
        [float(word) for word in line.split()] for line in path.read_text().strip().splitlines()
    )
    length, horizon, cranes, count = map(int, head)
    if len(rows) != count:
        raise SystemExit(f"{path}: announces {count} vessels, and lists {len(rows)}")
    terminal = bacap.Terminal(
        name=path.stem,
        period_hours=1,
        periods=horizon + 1,
        cyclic=False,
        cranes=cranes,
        moves_per_crane_hour=1,
        gangs="fixed",
        berths=[bacap.Berth(name="B1", continuous=True, length_m=length * _UNIT_M)],
    )
    vessels = [_vessel(path, f"V{number:02}", row) for number, row in enumerate(rows, 1)]
    return bacap.Instance(terminal=terminal, vessels=vessels)


def _vessel(path: Path, name: str, row: list[float]) -> bacap.Vessel:
    length, arrival, due, position_cost, wait_cost, late_cost, position, fewest, most, *hours = row
    by_gang = dict(zip(range(int(fewest), int(most) + 1), hours, strict=True))
    work = min(gang * taken for gang, taken in by_gang.items())
    if any(math.ceil(work / gang) != taken for gang, taken in by_gang.items()):
        raise SystemExit(f"{path}: the hours of {name} are not one amount of work over its cranes")
    return bacap.Vessel(
        name=name,
        arrival=arrival,
        due=due + 1,  # theirs is the last hour of a stay, and ours its end
        moves=work,
        min_cranes=int(fewest),
        max_cranes=int(most),
        length_m=length * _UNIT_M,
        preferred_position_m=(position - 1) * _UNIT_M,
        position_cost_per_m=position_cost / _UNIT_M,
        wait_cost=wait_cost,
        late_cost=late_cost,
        conflict_cost=0,
    )


def _instances(folder: Path, out: Path) -> list[Path]:
    found = [path.parent for path in folder.glob("*/terminal.toml")]
    for path in folder.glob("*.dat"):
        found.append(out / "instances" / path.stem)
        if not found[-1].exists():
            bacap.write_instance(converted(path), found[-1])
    if not found:
        raise SystemExit(f"{folder}: has no .dat file and no instance folder")
    return sorted(found)


def trial(pool: Pool, instance: str, solver: str, seconds: float) -> harness.Row:
    """Return the cost that one solver reaches on an instance in so many seconds."""
    if solver == "cp-sat":
        plans = harness.cp_sat(instance, "det", seconds)
        return {"cost": min((cost for _, cost in plans), default=None)}
    inputs = harness.inputs(harness.instance(instance), model="det", time_limit=seconds)
    return {"cost": harness.solve(inputs, pool).objective}


def main() -> None:
    parser = harness.parser(__doc__, "correcher")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--published", type=Path)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--open-seconds", type=float, default=60.0, help="if it is not proven")
    parser.add_argument(
        "--solvers", nargs="+", choices=["alns", "cp-sat"], default=["alns", "cp-sat"]
    )
    options = parser.parse_args()
    lines = options.published.read_text().splitlines() if options.published else []
    published = {row["case"]: row for row in csv.DictReader(lines)}
    kinds = {
        case: "proven" if row["proven"].lower() == "true" else "open"
        for case, row in published.items()
    }
    seconds = {"open": options.open_seconds}
    keys = [
        {
            "instance": str(path),
            "solver": solver,
            "seconds": 1.0 if options.quick else seconds.get(kinds.get(path.name), options.seconds),
        }
        for solver in options.solvers
        for path in _instances(options.folder, options.out)
    ]
    with harness.workers(0, [key["instance"] for key in keys], "alns") as pool:
        rows = harness.run(partial(trial, pool), keys, options.out)
    for row in rows:
        row["model"] = "det"
    harness.add_gaps(rows)
    for row in rows:
        row["cases"] = kinds.get(case := Path(row["instance"]).name, "unpublished")
        if case in published and row["cost"] is not None:
            row["gap"] = row["cost"] / float(published[case]["best"]) - 1
    groups = harness.grouped(rows, "cases", "solver", "seconds")
    header = ["Cases", "Solver", "Seconds", "As good or better", "Mean gap", "Worst gap", "No plan"]
    harness.publish(
        options.out, header, [(*key, *_figures(own)) for key, own in sorted(groups.items())]
    )


def _figures(rows: list[harness.Row]) -> tuple[object, ...]:
    gaps = [row["gap"] or 0.0 for row in rows if row["cost"] is not None]
    reached = f"{sum(gap < 1e-9 for gap in gaps)} of {len(rows)}"
    return (
        reached,
        f"{harness.mean(rows, 'gap'):.2%}",
        f"{max(gaps, default=0):.2%}",
        len(rows) - len(gaps),
    )


if __name__ == "__main__":
    main()
