"""Gap against time: the ALNS beside the genetic algorithm, HiGHS and CP-SAT, on the same cores.

The two searches are timed from the start of the baseline search, over several seeds. HiGHS starts
from the greedy plan, and CP-SAT from nothing. HiGHS runs once, and CP-SAT once with each model.
"""

from functools import partial
from pathlib import Path

import harness
from bacap_ray.engine.parallel.pool import Pool


def trial(
    pool: Pool, instance: str, model: str, solver: str, seconds: float, seed: int
) -> harness.Row | list[harness.Row]:
    """Return the cost that one solver reaches on an instance in so many seconds."""
    if solver == "cp-sat":
        return _cp_sat(instance, model, seconds)
    settings = {"algorithm": solver, "time_limit": seconds}
    if solver == "highs":
        settings = {"iterations": 0, "exact": True, "solver": solver, "exact_time_limit": seconds}
    inputs = harness.inputs(harness.instance(instance), model=model, seed=seed, **settings)
    summary = harness.solve(inputs, pool).summary
    return {
        "cost": summary["objective"],
        "bound": summary.get("lower_bound"),
        "measured_seconds": summary.get("exact_seconds", summary["baseline_seconds"]),
    }


def _cp_sat(instance: str, model: str, seconds: float) -> list[harness.Row]:
    """Return the better cost of CP-SAT's two models after 1 s, after 10 s and at the end."""
    plans = harness.cp_sat(instance, model, seconds) + harness.cp_sat(
        instance, model, seconds, "--steady"
    )
    moments = sorted({min(seconds, 1.0), min(seconds, 10.0), seconds})
    return [
        {
            "seconds": moment,
            "cost": min((cost for when, cost in plans if when <= moment), default=None),
        }
        for moment in moments
    ]


def main() -> None:
    parser = harness.parser(__doc__, "benchmark", ["S2:1", "S2:2", "S3:1", "S3:2"])
    parser.add_argument("--model", choices=["kro", "det"], default="kro")
    parser.add_argument(
        "--seconds", type=float, nargs="+", default=[0.1, 1.0, 3.0], help="of the searches"
    )
    parser.add_argument("--highs-seconds", type=float, default=60.0)
    parser.add_argument("--cp-sat-seconds", type=float, default=90.0)
    parser.add_argument("--seeds", type=int, default=3)
    harness.add_best_known(parser)
    options = parser.parse_args()
    if options.quick:
        options.instances, options.seconds, options.seeds = ["S1:1"], [0.1], 1
        options.highs_seconds = options.cp_sat_seconds = 2.0
    runs = [
        (solver, seconds, seed + 1)
        for solver in ("alns", "aga")
        for seconds in options.seconds
        for seed in range(options.seeds)
    ]
    runs += [("highs", options.highs_seconds, 1), ("cp-sat", options.cp_sat_seconds, 1)]
    keys = [
        {
            "instance": name,
            "model": options.model,
            "solver": solver,
            "seconds": seconds,
            "seed": seed,
        }
        for name in options.instances
        for solver, seconds, seed in runs
    ]
    with harness.workers(None, options.instances, "alns", "aga") as pool:
        rows = harness.run(partial(trial, pool), keys, options.out)
    harness.add_gaps(rows, options.best_known)
    _publish(rows, options.instances, options.out)


def _publish(rows: list[harness.Row], instances: list[str], out: Path) -> None:
    lines = [
        (
            solver,
            f"{seconds:g}",
            *(
                f"{harness.mean([r for r in own if r['instance'] == name], 'gap'):.2%}".replace(
                    "nan%", "no plan"
                )
                for name in instances
            ),
        )
        for (solver, seconds), own in harness.grouped(rows, "solver", "seconds").items()
    ]
    harness.publish(out, ["Solver", "Seconds", *(Path(name).name for name in instances)], lines)
    figure, axes = harness.figure(1)
    for (solver,), own in harness.grouped(rows, "solver").items():
        points = [
            (seconds, 100 * harness.mean(at, "gap"))
            for (seconds,), at in harness.grouped(own, "seconds").items()
        ]
        axes.plot(*zip(*points, strict=True), "o-", label=solver)
    axes.set(xscale="log", yscale="symlog", xlabel="Seconds", ylabel="Mean gap, %")
    axes.legend()
    figure.savefig(out / "gap_against_time.png")


if __name__ == "__main__":
    main()
