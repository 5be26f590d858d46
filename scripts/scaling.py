"""Time and memory by number of scenarios and of workers, on local cores or on a cluster.

Dispatch is the share of the workers' time in phase 1 that is not spent on solving a scenario.
"""

import tempfile
from functools import partial
from pathlib import Path

import pyarrow.compute as pc
import pyarrow.parquet

import bacap_ray as bacap
import measure
import study
from bacap_ray.model.settings import SCENARIO_ITERATIONS


def trial(
    address: str | None,
    instance: str,
    scenarios: int,
    workers: int,
    scenario_iterations: int,
    iterations: int,
) -> study.Row:
    """Return the times and the memory of one solve, run as a command."""
    with tempfile.TemporaryDirectory() as name:
        case, run = Path(name) / "case", Path(name) / "run"
        bacap.write_instance(study.instance(instance), case)
        flags = {
            "--scenarios": scenarios,
            "--workers": workers,
            "--scenario-iterations": scenario_iterations,
            "--iterations": iterations,
            "--address": address,
        }
        solved = measure.bacap(
            "solve",
            case,
            "--out",
            run,
            "--json",
            *(f"{flag}={value}" for flag, value in flags.items() if value is not None),
        )
        solving = pc.sum(pyarrow.parquet.read_table(run / "scenarios.parquet")["seconds"]).as_py()
        report_mb = (run / "report.html").stat().st_size / 1e6
    summary = solved.answer
    return {
        **{name: summary[name] for name in ("scenario_seconds", "baseline_seconds", "nodes")},
        "scenario_ms": 1000 * solving / scenarios,
        "dispatch": 1 - solving / (max(1, summary["workers"]) * summary["scenario_seconds"]),
        "other_seconds": solved.seconds - summary["scenario_seconds"] - summary["baseline_seconds"],
        "driver_mb": solved.driver_mb,
        "report_mb": report_mb,
    }


def main() -> None:
    parser = study.parser(__doc__, "scaling", ["S3:1"])
    parser.add_argument("--scenarios", type=int, nargs="+", default=[60, 1_000, 3_000, 10_000])
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--scenario-iterations", type=int, default=SCENARIO_ITERATIONS)
    parser.add_argument("--address")
    options = parser.parse_args()
    if options.quick:
        options.scenarios, options.workers, options.scenario_iterations = [20, 40], [0], 10
    common = {
        "scenario_iterations": options.scenario_iterations,
        "iterations": 100 if options.quick else None,
    }
    keys = [
        {"instance": name, "scenarios": count, "workers": workers, **common}
        for name in options.instances
        for workers in options.workers
        for count in options.scenarios
    ]
    rows = study.run(partial(trial, options.address), keys, options.out)
    columns = {
        "Scenarios": ("scenarios", ","), "Workers": ("workers", "d"),
        "Phase 1, s": ("scenario_seconds", ".1f"), "A scenario, ms": ("scenario_ms", ".1f"),
        "Dispatch": ("dispatch", ".1%"), "Baseline, s": ("baseline_seconds", ".1f"),
        "All else, s": ("other_seconds", ".1f"), "Driver, MB": ("driver_mb", ",.0f"),
        "Report, MB": ("report_mb", ".2f"),
    }  # fmt: skip
    study.publish(
        options.out,
        list(columns),
        [[format(row[name], style) for name, style in columns.values()] for row in rows],
    )
    figure, panels = study.figure(2)
    for axes, column, name in zip(
        panels,
        ("scenario_seconds", "baseline_seconds"),
        ("Phase 1", "Baseline search"),
        strict=True,
    ):
        for (workers,), own in study.grouped(rows, "workers").items():
            axes.plot(
                [row["scenarios"] for row in own],
                [row[column] for row in own],
                "o-",
                label=f"workers: {workers}",
            )
        axes.set(xlabel="Scenarios", ylabel="Seconds", title=name, ylim=0)
        axes.legend()
    figure.savefig(options.out / "scaling.png", dpi=90)


if __name__ == "__main__":
    main()
