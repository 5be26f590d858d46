"""The paper's Figure 3: one chain's gap and time against its iterations, on one core."""

from itertools import cycle
from pathlib import Path

import bacap_ray as bacap
import study

_ITERATIONS = (2_000, 20_000, 80_000, 140_000, 200_000, 260_000, 320_000, 380_000, 440_000)


def trial(instance: str, iterations: int, seed: int) -> study.Row:
    """Return the cost and the seconds of one chain of so many iterations."""
    case = study.instance(instance)
    result = bacap.solve(case, chains=1, iterations=iterations, seed=seed, workers=0)
    return {
        "family": study.family(instance),
        "model": "kro",
        "cost": result.objective,
        "seconds": result.summary["baseline_seconds"],
    }


def main() -> None:
    parser = study.parser(__doc__, "figure3", study.PAPER_INSTANCES)
    study.add_jobs(parser)
    study.add_best_known(parser)
    options = parser.parse_args()
    names, counts, seeds = options.instances, _ITERATIONS, (1, 2, 3)
    if options.quick:
        names, counts, seeds = ["S1:1"], (200, 2_000), (1,)
    keys = [
        {"instance": name, "iterations": count, "seed": seed}
        for name in names
        for count in counts
        for seed in seeds
    ]
    rows = study.run(trial, keys, options.out, options.jobs)
    study.add_gaps(rows, options.best_known)
    lines = [
        (family, f"{count:,}", f"{study.mean(own, 'gap'):.2%}", f"{study.mean(own, 'seconds'):.2f}")
        for (family, count), own in study.grouped(rows, "family", "iterations").items()
    ]
    study.publish(options.out, ["Family", "Iterations", "Mean gap", "Seconds"], lines)
    _plot(rows, options.out / "figure3.png")


def _plot(rows: list[study.Row], path: Path) -> None:
    figure, (left, right) = study.figure(2)
    for ((family,), own), mark in zip(study.grouped(rows, "family").items(), cycle("os^")):
        points = study.grouped(own, "iterations")
        thousands = [count / 1000 for (count,) in points]
        gaps = [100 * study.mean(runs, "gap") for runs in points.values()]
        seconds = [study.mean(runs, "seconds") for runs in points.values()]
        left.plot(thousands, gaps, marker=mark, label=family)
        right.plot(thousands, seconds, marker=mark, label=family)
    left.set(xlabel="Thousands of iterations", ylabel="Mean gap to the best found, %", ylim=0)
    right.set(xlabel="Thousands of iterations", ylabel="Seconds", ylim=0)
    left.legend()
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    main()
