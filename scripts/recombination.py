"""Whether recombining a short history, of at most 26 weeks, helps `sim`.

Where an instance has ranges, each plan is replayed on 1,000 drawn weeks. With only a history, it
is made on three quarters of the weeks and replayed on the fourth.
"""

import numpy as np

import bacap_ray as bacap
import harness
from bacap_ray.engine.uncertainty.draw import has_ranges
from bacap_ray.engine.uncertainty.recombine import WEEKS

_FOLDS = 4


def trial(
    instance: str, policy: str, weeks: str, fold: int, seed: int, iterations: int
) -> harness.Row:
    """Return the cost on other weeks of a `sim` plan that was made on a short history."""
    case = harness.instance(instance)
    assert case.scenarios is not None
    history = np.arange(min(26, len(case.scenarios)))
    made_on, unseen = history, 1_000
    if not has_ranges(case):
        held_out = np.array_split(history, _FOLDS)[fold]
        made_on, unseen = np.setdiff1d(history, held_out), case.scenarios.take(held_out)
    if weeks == "as they stand":  # so many copies that `sim` sees no need to recombine them
        made_on = np.resize(made_on, WEEKS)
    result = bacap.solve(
        case,
        scenarios=case.scenarios.take(made_on),
        model="sim",
        policy=policy,
        seed=seed,
        chains=1,
        iterations=iterations,
        scenario_iterations=0,
        workers=0,
    )
    return {"cost": bacap.evaluate(result, scenarios=unseen).expected_cost}


def main() -> None:
    parser = harness.parser(__doc__, "recombination", ["S1:1", "S2:1", "S3:1"])
    harness.add_jobs(parser)
    options = parser.parse_args()
    seeds = (1,) if options.quick else (1, 2, 3)
    if options.quick:
        options.instances = options.instances[:1]
    keys = [
        {
            "instance": name,
            "policy": policy,
            "weeks": weeks,
            "fold": fold,
            "seed": seed,
            "iterations": 50 if options.quick else 12_000,
        }
        for name in options.instances
        for policy in ("right-shift", "first-ready")
        for weeks in ("as they stand", "recombined")
        for fold in range(1 if options.quick or has_ranges(harness.instance(name)) else _FOLDS)
        for seed in seeds
    ]
    rows = harness.run(trial, keys, options.out, options.jobs)
    lines = [
        (*key, f"{harness.mean(own, 'cost'):.0f}")
        for key, own in harness.grouped(rows, "instance", "policy", "weeks").items()
    ]
    harness.publish(options.out, ["Instance", "Policy", "Weeks", "Held-out cost"], lines)


if __name__ == "__main__":
    main()
