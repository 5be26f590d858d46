"""The paper's Figure 3: one chain's gap and time against its iterations, on one core."""

import bacap_ray as bacap
import study

_ITERATIONS = (2_000, 20_000, 80_000, 140_000, 200_000, 260_000, 320_000, 380_000, 440_000)


def trial(instance: str, iterations: int, seed: int) -> study.Row:
    case = study.instance(instance)
    result = bacap.solve(case, chains=1, iterations=iterations, seed=seed, workers=0)
    return {"model": "kro", "cost": result.objective, "seconds": result.summary["baseline_seconds"]}


def main() -> None:
    parser = study.parser(__doc__, "figure3", [f"S3:{number}" for number in range(1, 6)])
    study.add_jobs(parser)
    study.add_best_known(parser)
    options = parser.parse_args()
    names, counts, seeds = (
        (["S1:1"], (200, 2_000), 1) if options.quick else (options.instances, _ITERATIONS, 3)
    )
    keys = [
        {"instance": name, "iterations": count, "seed": seed + 1}
        for count in counts
        for name in names
        for seed in range(seeds)
    ]
    rows = study.run(trial, keys, options.out, options.jobs)
    study.add_gaps(rows, options.best_known)
    points = [
        (count, study.mean(own, "gap"), study.mean(own, "seconds"))
        for (count,), own in study.grouped(rows, "iterations").items()
    ]
    study.publish(
        options.out,
        ["Iterations", "Mean gap", "Seconds"],
        [(f"{n:,}", f"{gap:.2%}", f"{s:.2f}") for n, gap, s in points],
    )
    figure, (left, right) = study.figure(2)
    left.plot([n / 1000 for n, _, _ in points], [100 * gap for _, gap, _ in points], "o-")
    right.plot([n / 1000 for n, _, _ in points], [seconds for _, _, seconds in points], "o-")
    left.set(xlabel="Thousands of iterations", ylabel="Mean gap to the best found, %", ylim=0)
    right.set(xlabel="Thousands of iterations", ylabel="Seconds", ylim=0)
    figure.savefig(options.out / "figure3.png", dpi=90)


if __name__ == "__main__":
    main()
