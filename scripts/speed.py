"""How long the everyday steps take on an S3 instance, and how much memory a solve needs."""

import os
import statistics
import tempfile
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import bacap_ray as bacap
import harness
import measure
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.compiled.random import Stream
from bacap_ray.engine.jit.cache import CACHE_VARIABLE
from bacap_ray.engine.replay.outcome import replay
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.engine.uncertainty.draw import draw_scenarios


def trial(instance: str, quick: bool) -> list[harness.Row]:
    """Return a row for each measurement on one instance."""
    with tempfile.TemporaryDirectory() as folder:
        steps = _steps(harness.instance(instance), Path(folder), quick)
        return [{"step": step, "value": float(value), "unit": unit} for step, value, unit in steps]


def _steps(case: bacap.Instance, folder: Path, quick: bool) -> Iterator[tuple[str, float, str]]:
    """Run each everyday step, and yield its name, what was measured, and the unit."""
    bacap.write_instance(case, folder / "case")
    solve = ["solve", folder / "case", "--out", folder / "run", "--overwrite", "--json"]
    no_search = ["--workers", 0, "--iterations", 0, "--scenario-iterations", 0]
    yield "bacap --help", statistics.median(measure.bacap("--help").seconds for _ in range(3)), "s"
    if not quick:
        empty_cache = os.environ | {CACHE_VARIABLE: str(folder / "cache")}
        yield (
            "First start, with compiling",
            measure.bacap(*solve, *no_search, environment=empty_cache).seconds,
            "s",
        )
    one_chain = bacap.solve(case, chains=1, iterations=1_000 if quick else None, workers=0)
    yield (
        f"{one_chain.summary['iterations']:,} iterations on one core",
        one_chain.summary["baseline_seconds"],
        "s",
    )
    default_solve = measure.bacap(*solve, *(no_search if quick else []))
    yield "The default solve, with Ray's start", default_solve.seconds, "s"
    yield (
        "Of that, the two phases",
        default_solve.answer["scenario_seconds"] + default_solve.answer["baseline_seconds"],
        "s",
    )
    yield "Its peak memory, all processes", default_solve.all_mb, "MB"
    counts = (0, 20) if quick else (200, 2_000, 20_000)
    for count in counts:
        outcomes = bacap.solve(case, iterations=0, scenario_iterations=count, workers=0).tables[
            "scenarios"
        ]
        step = f"A scenario, {count:,} iterations"
        yield step, 1000 * outcomes["seconds"].to_numpy().mean(), "ms"
        yield step, outcomes["cost"].to_numpy().mean(), "mean cost"
    data = instance_data(case)
    for count in (1_000, 10_000):
        weeks = draw_scenarios(case, count, 1, Stream.UNSEEN_WEEKS)
        replay_weeks = partial(
            replay, case, data, to_plan_data(case, data, one_chain.plan), weeks, "right-shift"
        )
        yield (
            f"Replay of {count:,} weeks",
            1000 * statistics.median(timeit.repeat(replay_weeks, number=1)),
            "ms",
        )
    late = "".join(f"{ship.name},{ship.arrival + 12}\n" for ship in case.vessels[::5])
    (folder / "news.csv").write_text(f"vessel,arrival\n{late}")
    replan = measure.bacap(
        "replan", folder / "run", "--updates", folder / "news.csv", "--out", folder / "week"
    )
    yield "bacap replan, a fifth of the vessels late", replan.seconds, "s"


def main() -> None:
    options = harness.parser(__doc__, "speed", ["S3:1"]).parse_args()
    rows = harness.run(
        trial,
        [{"instance": name, "quick": options.quick} for name in options.instances],
        options.out,
    )
    harness.publish(
        options.out,
        ["Instance", "Step", "Measured"],
        [(r["instance"], r["step"], f"{r['value']:,.2f} {r['unit']}") for r in rows],
    )


if __name__ == "__main__":
    main()
