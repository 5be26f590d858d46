"""The cost of each model's plan over several seeds and, if asked, of its replay on unseen weeks."""

import logging
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import bacap_ray as bacap
import study
from bacap_ray.engine.parallel.pool import Pool


def trial(
    pool: Pool, instance: str, period_hours: float | None, unseen: str | None, **settings: Any
) -> study.Row:
    """Return one solve's cost and seconds and, with `unseen`, its cost in a replay."""
    case = study.instance(instance)
    if period_hours:
        periods = round(case.terminal.hours / period_hours)
        case = replace(
            case, terminal=replace(case.terminal, period_hours=period_hours, periods=periods)
        )
    result = study.solve(study.inputs(case, **settings), pool)
    row = {"cost": result.objective, "seconds": result.summary["total_seconds"], "replayed": None}
    if unseen:
        weeks = int(unseen) if unseen.isdigit() else Path(instance) / unseen
        row["replayed"] = bacap.evaluate(result, scenarios=weeks).expected_cost
    return row


def main() -> None:
    parser = study.parser(__doc__, "plan-costs", ["S1:1", "S2:1", "S3:1"])
    parser.add_argument("--models", nargs="+", default=["det", "tro", "kro", "saa"])
    parser.add_argument("--policy", default="right-shift")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--chains", type=int)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--period-hours", type=float, help="instead of the instances' own")
    parser.add_argument(
        "--unseen", help="a number of weeks to draw, or a file in each instance's folder"
    )
    study.add_best_known(parser)
    options = parser.parse_args()
    logging.getLogger("bacap_ray").setLevel(logging.ERROR)
    common = {
        name: getattr(options, name) for name in ("policy", "time_limit", "period_hours", "unseen")
    }
    if options.quick:
        common |= study.QUICK
    elif options.chains:
        common["chains"] = options.chains
    keys = [
        {"instance": name, "model": model, "seed": seed + 1, **common}
        for name in options.instances
        for model in options.models
        for seed in range(options.seeds)
    ]
    with study.workers(
        0 if options.quick else None, options.instances, "alns", "replay", "sim"
    ) as pool:
        rows = study.run(partial(trial, pool), keys, options.out)
    study.add_gaps(rows, options.best_known)
    lines = [
        (
            Path(name).name,
            model,
            f"{study.mean(own, 'cost'):.2f}",
            f"{min(r['cost'] for r in own):.2f}",
            f"{study.mean(own, 'gap'):.2%}",
            f"{max(r['gap'] or 0 for r in own):.2%}",
            f"{study.mean(own, 'seconds'):.1f}",
            f"{study.mean(own, 'replayed'):.1f}" if options.unseen else "",
        )
        for (name, model), own in study.grouped(rows, "instance", "model").items()
    ]
    study.publish(
        options.out,
        ["Instance", "Model", "Mean cost", "Best", "Mean gap", "Worst gap", "Seconds", "Replayed"],
        lines,
    )


if __name__ == "__main__":
    main()
