"""The paper's Table 3: ALNS, AGA and the exact solver by family and number of scenarios.

Each solve has one core. HiGHS starts from the ALNS plan, and its time is capped.
"""

import bacap_ray as bacap
import study


def trial(family: str, number: int, scenarios: int, cap: float, quick: bool) -> study.Row:
    """Return the costs, gaps and seconds of the three methods on one generated instance."""
    case = study.instance(f"{family}:{number}")
    settings = {
        "scenarios": scenarios,
        "clusters": 5,
        "seed": number,
        "workers": 0,
        **(study.QUICK if quick else {}),
    }
    alns = bacap.solve(case, exact=True, solver="highs", exact_time_limit=cap, **settings).summary
    # The genetic algorithm gets the time that the ALNS took.
    aga = bacap.solve(
        case, algorithm="aga", time_limit=alns["baseline_seconds"], **settings
    ).summary
    best = min(alns["exact_objective"], aga["objective"])
    return {
        "alns": alns["heuristic_objective"],
        "aga": aga["objective"],
        "exact": alns["exact_objective"],
        "lower_bound": alns["lower_bound"],
        "is_proven": alns["exact_status"] == "optimal",
        "alns_gap": alns["heuristic_objective"] / best - 1,
        "aga_gap": aga["objective"] / best - 1,
        "proven_gap": 1 - alns["lower_bound"] / alns["heuristic_objective"],
        "alns_seconds": alns["scenario_seconds"] + alns["baseline_seconds"],
        "aga_seconds": aga["scenario_seconds"] + aga["baseline_seconds"],
        "exact_seconds": alns["exact_seconds"],
    }


def main() -> None:
    parser = study.parser(__doc__, "table3")
    parser.add_argument(
        "--cap", type=float, default=60.0, help="seconds for HiGHS on each instance"
    )
    study.add_jobs(parser)
    options = parser.parse_args()
    families = ("S1", "S2", "S3")
    counts = (5, 15, 30, 60, 120, 240)
    numbers = range(1, 6)
    if options.quick:
        families, counts, numbers, options.cap = families[:1], counts[:1], numbers[:1], 1.0
    keys = [
        {
            "family": family,
            "number": number,
            "scenarios": count,
            "cap": options.cap,
            "quick": options.quick,
        }
        for family in families
        for count in counts
        for number in numbers
    ]
    rows = study.run(trial, keys, options.out, options.jobs)
    columns = {
        "ALNS": ("alns", ".1f"), "AGA": ("aga", ".1f"), "HiGHS": ("exact", ".1f"),
        "ALNS gap": ("alns_gap", ".2%"), "AGA gap": ("aga_gap", ".1%"),
        "ALNS, proven gap": ("proven_gap", ".1%"),
        "ALNS s": ("alns_seconds", ".1f"), "HiGHS s": ("exact_seconds", ".1f"),
    }  # fmt: skip
    lines = [
        (
            *key,
            *(format(study.mean(own, column), style) for column, style in columns.values()),
            f"{sum(row['is_proven'] for row in own)} of {len(own)}",
        )
        for key, own in study.grouped(rows, "family", "scenarios").items()
    ]
    study.publish(options.out, ["Family", "Scenarios", *columns, "Proven optimal"], lines)


if __name__ == "__main__":
    main()
