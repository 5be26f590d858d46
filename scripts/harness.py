"""What the scripts share: their instances, their options, and results that survive a restart."""

import argparse
import csv
import json
import logging
import multiprocessing
import os
import random
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet

import bacap_ray as bacap
from bacap_ray.api.assembly import assemble
from bacap_ray.api.scenarios import planning_scenarios
from bacap_ray.api.workers import ready_pool
from bacap_ray.engine.parallel.pool import Pool
from bacap_ray.engine.search.loading import Kernels, kernels_for, load_kernels
from bacap_ray.engine.uncertainty.clusters import cluster_labels, default_clusters
from bacap_ray.model.settings import Settings
from bacap_ray.planning.algorithm import plan_week
from bacap_ray.planning.chains import Runner
from bacap_ray.planning.inputs import Inputs
from bacap_ray.support.storage import write_file
from bacap_ray.tables.writing import parquet_bytes

Row = dict[str, Any]
QUICK = {"chains": 2, "iterations": 300, "scenario_iterations": 20}


def parser(about: str | None, name: str, instances: Sequence[str] = ()) -> argparse.ArgumentParser:
    """Return a parser with the options that every script has. `name` names its output folder."""
    options = argparse.ArgumentParser(
        description=about, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    if instances:
        options.add_argument(
            "instances",
            nargs="*",
            default=instances,
            help="folders, or generated ones such as S3:2 (family and seed; also XL, M and Q)",
        )
    options.add_argument(
        "--out",
        type=Path,
        default=Path("runs") / name,
        help="a script that was cut short goes on here",
    )
    options.add_argument(
        "--quick", action="store_true", help="a few seconds' worth, to try the script"
    )
    return options


def add_jobs(options: argparse.ArgumentParser) -> None:
    """Add the option --jobs."""
    options.add_argument(
        "--jobs", type=int, default=os.cpu_count(), help="trials at once, each on one core"
    )


def add_best_known(options: argparse.ArgumentParser) -> None:
    """Add the option --best-known."""
    options.add_argument(
        "--best-known",
        type=Path,
        help="a CSV with instance, model and cost; by default gaps are to the best found",
    )


@cache
def instance(name: str) -> bacap.Instance:
    """Return the instance in a folder, or a generated one such as `S3:2`.

    Its clusters are fixed, so that the costs of `kro` compare from one seed to the next.
    """
    case = _named(name)
    if (weeks := case.scenarios) is None or weeks.cluster is not None:
        return case
    cluster = cluster_labels(weeks.deviation_h, default_clusters(len(weeks)), "kmeans", 1)
    return replace(case, scenarios=weeks.replace(cluster=cluster))


def _named(name: str) -> bacap.Instance:
    kind, _, seed = name.partition(":")
    if Path(name).exists() or not seed.isdigit():
        return bacap.read_instance(name)
    if kind == "Q":
        return _queues(int(seed))
    if kind == "M":
        return bacap.generate("S3", seed=int(seed), quay_length=2000)
    if kind == "XL":
        return bacap.generate("S3", seed=int(seed), vessels=200, berths=28, cranes=72)
    return bacap.generate(kind, seed=int(seed))


def _queues(seed: int) -> bacap.Instance:
    """Return an instance of long queues: 200 vessels in a week at 15 berths.

    Time in port is its only cost.
    """
    chance = random.Random(seed)
    names = [f"B{number + 1}" for number in range(15)]
    vessels = []
    for number in range(200):
        arrival = chance.randrange(140)
        hours = chance.randint(8, 20)
        berths = chance.sample(names, chance.randint(4, 12))
        options = [
            bacap.BerthOption(berth=b, crane_hours=hours * chance.choice((1, 2))) for b in berths
        ]
        work = {"moves": hours, "min_cranes": 1, "max_cranes": 1, "berth_options": options}
        vessels.append(
            bacap.Vessel(
                name=f"V{number + 1}",
                arrival=arrival,
                due=arrival,
                late_cost=1,
                conflict_cost=0,
                **work,
            )
        )
    grid = {"period_hours": 1, "periods": 600, "cyclic": False}
    berths = [bacap.Berth(name=name) for name in names]
    terminal = bacap.Terminal(
        name=f"Q-{seed}", cranes=15, moves_per_crane_hour=1, berths=berths, **grid
    )
    return bacap.Instance(terminal=terminal, vessels=vessels)


def inputs(case: bacap.Instance, scenarios: int | None = None, **settings: Any) -> Inputs:
    """Return the Inputs for `solve`, with the scenarios that `bacap.solve` would plan on."""
    chosen = Settings(**settings)
    weeks = planning_scenarios(scenarios, case, chosen.seed, None) if chosen.kind.risk else None
    return Inputs(case, chosen, weeks)


def solve(inputs: Inputs, pool: Pool) -> bacap.Result:
    """Solve on a pool that is already open, so that a script can keep its workers."""
    return assemble(inputs, plan_week(inputs, Runner(pool)))


def _compile_for(names: Iterable[str], uses: tuple[str, ...] = ("alns",)) -> list[Kernels]:
    needed = list(dict.fromkeys(kernels_for(instance(name).terminal, *uses) for name in set(names)))
    for kernels in needed:
        load_kernels(kernels)
    return needed


def workers(count: int | None, names: Iterable[str], *uses: str) -> Any:
    """Open a pool for these instances, with nothing left to compile once a clock runs."""
    return ready_pool(count, _compile_for(names, uses)[0])


def cp_sat(name: str, model: str, seconds: float, *flags: str) -> list[tuple[float, float]]:
    """Run CP-SAT, and return the seconds and the cost of each better plan that it finds."""
    script = Path(__file__).with_name("cp_sat.py")
    command = [sys.executable, str(script), name, model, str(seconds), *flags]
    lines = subprocess.check_output(command, timeout=2 * seconds + 300).splitlines()
    return [tuple(json.loads(line)) for line in lines]


def run(
    trial: Callable[..., Row | list[Row]], keys: Iterable[Row], out: Path, jobs: int = 1
) -> list[Row]:
    """Call `trial(**key)` for each key that `results.parquet` lacks, and return the keys' rows."""
    logging.getLogger("bacap_ray").setLevel(logging.ERROR)
    path = out / "results.parquet"
    named = {json.dumps(key): key for key in keys}
    rows = pyarrow.parquet.read_table(path).to_pylist() if path.exists() else []
    done = {row["trial"] for row in rows}
    missing = [name for name in named if name not in done]
    for name, found in zip(
        missing, _outcomes(trial, [named[n] for n in missing], jobs), strict=True
    ):
        rows += [
            {"trial": name, **named[name], **row}
            for row in (found if isinstance(found, list) else [found])
        ]
        columns = dict.fromkeys(column for row in rows for column in row)
        write_file(
            path, parquet_bytes(pa.table({c: [row.get(c) for row in rows] for c in columns}))
        )
        print(f"done: {name}", flush=True)
    return [row for row in rows if row["trial"] in named]


def _outcomes(trial: Callable[..., Any], keys: list[Row], jobs: int) -> Iterator[Any]:
    if jobs == 1 or len(keys) < 2:
        yield from (trial(**key) for key in keys)
        return
    _compile_for(key["instance"] for key in keys if "instance" in key)
    with ExitStack() as stack:
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _be_quiet)
        stack.callback(pool.shutdown, cancel_futures=True)
        yield from (future.result() for future in [pool.submit(trial, **key) for key in keys])


def _be_quiet() -> None:
    logging.getLogger("bacap_ray").setLevel(logging.ERROR)


def add_gaps(rows: list[Row], best_known: Path | None = None) -> None:
    """Set each row's `gap` from its `cost`, `instance` and `model`."""
    best: dict[tuple[str, str], float] = {}
    for row in sorted(
        (row for row in rows if row["cost"] is not None), key=lambda row: row["cost"]
    ):
        best.setdefault((Path(row["instance"]).name, row["model"]), row["cost"])
    if best_known:
        with best_known.open(newline="") as file:
            best |= {
                (row["instance"], row["model"]): float(row["cost"]) for row in csv.DictReader(file)
            }
    for row in rows:
        least = best.get((Path(row["instance"]).name, row["model"]))
        row["gap"] = None if row["cost"] is None or not least else row["cost"] / least - 1


def grouped(rows: Iterable[Row], *columns: str) -> dict[tuple[Any, ...], list[Row]]:
    """Return the rows by their values in some columns, in the order in which those first appear."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[column] for column in columns)].append(row)
    return groups


def mean(rows: Iterable[Mapping[str, Any]], column: str) -> float:
    """Return the mean of the values that a column has, or NaN if it has none."""
    values = [row[column] for row in rows if row[column] is not None]
    return statistics.fmean(values) if values else float("nan")


def publish(
    out: Path, header: Sequence[str], rows: Iterable[Sequence[object]], name: str = "table"
) -> None:
    """Print a Markdown table, and save it."""
    lines = [header, ["---"] * len(header), *rows]
    text = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
    write_file(out / f"{name}.md", text.encode())
    print(f"\n{text}")


def figure(panels: int) -> tuple[Any, Any]:
    """Return a matplotlib figure and its axes, with so many panels side by side."""
    import matplotlib

    matplotlib.use("agg")
    import matplotlib.pyplot as plt

    plt.style.use("tableau-colorblind10")
    plt.rcParams.update({"axes.grid": True, "grid.alpha": 0.3})
    return plt.subplots(1, panels, figsize=(5.5 * panels, 3.8), layout="constrained")
