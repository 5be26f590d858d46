"""What each operator and the guidance of phase 1 contribute: one chain's gap without them.

Each chain has the same seconds, so that an operator must also earn its time.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

import harness
from bacap_ray.engine.compiled.random import Stream, new_random
from bacap_ray.engine.search.alns import new_steering
from bacap_ray.engine.search.annealing import run_leg
from bacap_ray.engine.search.chain import Leg, new_chain
from bacap_ray.engine.search.destroy import DESTROY_NAMES
from bacap_ray.engine.search.problem import Problem, plain_problem, robust_problem
from bacap_ray.engine.search.repair import REPAIR_NAMES
from bacap_ray.engine.search.starts import best_start
from bacap_ray.planning.chains import Runner
from bacap_ray.planning.scenario_phase import solve_scenarios

_PARTS = (
    "nothing",
    *DESTROY_NAMES,
    *(name for name in REPAIR_NAMES if name != "nudge"),
    "shift and push",
    "phase 1",
)


@cache
def _problem(instance: str) -> Problem:
    """Return an instance's `saa` problem, or its `det` problem if it has no scenarios."""
    case = harness.instance(instance)
    inputs = harness.inputs(case, model="saa" if case.scenarios else "det")
    with harness.workers(0, [instance], "alns") as pool:
        if inputs.scenarios is None:
            return plain_problem(inputs.data)
        phase_one = solve_scenarios(inputs, inputs.scenarios, Runner(pool))
    return replace(
        robust_problem(inputs.data, inputs.scenarios.deviation_h, None),
        guides=phase_one.guides(len(case.vessels)),
    )


def trial(instance: str, without: str, seconds: float, seed: int) -> harness.Row:
    """Return the cost that one chain reaches without one part of the search."""
    problem = _problem(instance)
    random = new_random(seed, Stream.BASELINE_SEARCH)
    if without == "phase 1":
        problem = replace(problem, guides=problem.guides[:0])
    steering = new_steering(problem.data, problem.guides)
    start = best_start(problem, random, None)
    for operators, names in (
        (steering.destroyers, DESTROY_NAMES),
        (steering.repairers, REPAIR_NAMES),
    ):
        operators["weight"][np.isin(names, without.split(" and "))] = 0
    chain = replace(
        new_chain(0, random, start),
        destroyers=steering.destroyers,
        repairers=steering.repairers,
    )
    leg = Leg(chain=chain, until=math.inf, iterations=math.inf, seconds=seconds, by_clock=(0, 1))
    left_out, cost = run_leg(problem, leg).score
    return {"model": "saa", "cost": None if left_out else cost}


def main() -> None:
    parser = harness.parser(
        __doc__, "operators", ["S1:11", "S1:12", "S2:11", "S2:12", "S3:11", "S3:12"]
    )
    parser.add_argument("--seconds", type=float, default=0.2)
    parser.add_argument("--seeds", type=int, default=15)
    harness.add_jobs(parser)
    options = parser.parse_args()
    if options.quick:
        options.instances, options.seconds, options.seeds = ["S1:11"], 0.01, 2
    keys = [
        {"instance": name, "without": part, "seconds": options.seconds, "seed": seed + 1}
        for name in options.instances
        for seed in range(options.seeds)
        for part in _PARTS
    ]
    rows = harness.run(trial, keys, options.out, options.jobs)
    harness.add_gaps(rows)
    lines = [
        (part, f"{harness.mean(own, 'gap'):.2%}", f"{_standard_error(own):.2%}")
        for (part,), own in harness.grouped(rows, "without").items()
    ]
    harness.publish(options.out, ["Without", "Mean gap", "Standard error"], lines)


def _standard_error(rows: list[harness.Row]) -> float:
    """Return the standard error of the mean gap, from the spread between seeds on each instance."""
    groups = [
        [row["gap"] or 0.0 for row in own] for own in harness.grouped(rows, "instance").values()
    ]
    return math.sqrt(sum(np.var(gaps, ddof=1) / len(gaps) for gaps in groups)) / len(groups)


if __name__ == "__main__":
    main()
