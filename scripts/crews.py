"""What it saves to plan with crews, against planning without them and ordering them afterwards.

Each plan is replayed on the same 1,000 unseen weeks, at the terminal with its shifts. A folder must
have shifts that can man every crane, or a plan that was made without them could not be worked.
"""

from dataclasses import replace
from pathlib import Path

import bacap_ray as bacap
import harness

_WAYS = [(model, crews) for model in ("det", "sim") for crews in ("afterwards", "planned")]


def with_shifts(name: str) -> bacap.Instance:
    """Return the instance in a folder, or a generated one with the generator's shifts."""
    case = harness.instance(name)
    if Path(name).exists():
        return case
    shifts = bacap.generate("S1", shifts=True).terminal.shifts
    return replace(case, terminal=replace(case.terminal, shifts=shifts))


def trial(instance: str, model: str, crews: str, seed: int, quick: bool) -> harness.Row:
    """Return what a plan costs on unseen weeks, with its crews."""
    planned_on = case = with_shifts(instance)
    if crews == "afterwards":
        planned_on = replace(case, terminal=replace(case.terminal, shifts=()))
    effort = harness.QUICK if quick else {}
    result = bacap.solve(planned_on, model=model, seed=seed, workers=0, **effort)
    return {"cost": bacap.evaluate(case, plan=result.plan).expected_cost}


def main() -> None:
    parser = harness.parser(__doc__, "crews", ["S2:1", "S3:1"])
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    names, seeds = (["S1:1"], 1) if options.quick else (options.instances, options.seeds)
    keys = [
        {"instance": name, "model": model, "crews": crews, "seed": seed + 1, "quick": options.quick}
        for name in names
        for model, crews in _WAYS
        for seed in range(seeds)
    ]
    groups = harness.grouped(harness.run(trial, keys, options.out), "instance", "model", "crews")
    header = ["Instance", *(f"{model}, crews {crews}" for model, crews in _WAYS)]
    lines = [
        (name, *(f"{harness.mean(groups[name, *way], 'cost'):.0f}" for way in _WAYS))
        for name in names
    ]
    harness.publish(options.out, header, lines)


if __name__ == "__main__":
    main()
