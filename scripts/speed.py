"""How long the everyday steps take on an S3 instance, and how much memory a solve needs."""

import os
import statistics
import tempfile
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import bacap_ray as bacap
import measure
import study
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.compiled.random import Stream
from bacap_ray.engine.jit.cache import CACHE_VARIABLE
from bacap_ray.engine.replay.outcome import replay
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.engine.uncertainty.draw import draw_scenarios


def trial(instance: str, quick: bool) -> list[study.Row]:
    with tempfile.TemporaryDirectory() as folder:
        steps = _steps(study.instance(instance), Path(folder), quick)
        return [{"step": step, "value": float(value), "unit": unit} for step, value, unit in steps]


def _steps(case: bacap.Instance, folder: Path, quick: bool) -> Iterator[tuple[str, float, str]]:
    bacap.write_instance(case, folder / "case")
    solve = ["solve", folder / "case", "--out", folder / "run", "--overwrite", "--json"]
    least = ["--workers", 0, "--iterations", 0, "--scenario-iterations", 0]
    yield "bacap --help", statistics.median(measure.bacap("--help").seconds for _ in range(3)), "s"
    if not quick:
        empty_cache = os.environ | {CACHE_VARIABLE: str(folder / "cache")}
        yield (
            "First start, with compiling",
            measure.bacap(*solve, *least, environment=empty_cache).seconds,
            "s",
        )
    one = bacap.solve(case, chains=1, iterations=1_000 if quick else None, workers=0)
    yield (
        f"{one.summary['iterations']:,} iterations on one core",
        one.summary["baseline_seconds"],
        "s",
    )
    whole = measure.bacap(*solve, *(least if quick else []))
    yield "The default solve, with Ray's start", whole.seconds, "s"
    yield (
        "Of that, the two phases",
        whole.answer["scenario_seconds"] + whole.answer["baseline_seconds"],
        "s",
    )
    yield "Its peak memory, all processes", whole.all_mb, "MB"
    for count in (0, 20) if quick else (200, 2_000, 20_000):
        own = bacap.solve(case, iterations=0, scenario_iterations=count, workers=0).tables[
            "scenarios"
        ]
        step = f"A scenario, {count:,} iterations"
        yield step, 1000 * own["seconds"].to_numpy().mean(), "ms"
        yield step, own["cost"].to_numpy().mean(), "mean cost"
    data = instance_data(case)
    for count in (1_000, 10_000):
        weeks = draw_scenarios(case, count, 1, Stream.UNSEEN_WEEKS)
        replay_weeks = partial(
            replay, case, data, to_plan_data(case, data, one.plan), weeks, "right-shift"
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
    options = study.parser(__doc__, "speed", ["S3:1"]).parse_args()
    rows = study.run(
        trial,
        [{"instance": name, "quick": options.quick} for name in options.instances],
        options.out,
    )
    study.publish(
        options.out,
        ["Instance", "Step", "Measured"],
        [(r["instance"], r["step"], f"{r['value']:,.2f} {r['unit']}") for r in rows],
    )


if __name__ == "__main__":
    main()
