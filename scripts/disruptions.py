"""Two studies of weeks that go wrong.

`replan` against right-shift on drawn weeks, both on the grid of periods and with all of the
week's news known on Monday. And `sim` plans made with and without crane failures, both replayed
with them.
"""

import itertools
from dataclasses import replace

import numpy as np

import bacap_ray as bacap
import harness
from bacap_ray.checks.costs import planned_costs
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.compiled.fleet import NOWHERE
from bacap_ray.engine.compiled.random import Stream
from bacap_ray.engine.search.plans import allocate, to_plan, to_stays
from bacap_ray.engine.uncertainty.draw import draw_scenarios
from bacap_ray.model.plan import count_moved
from bacap_ray.model.vessel import usual_cranes

_FAILURES = {"crane_failures_per_week": 6.0, "crane_repair_hours": 24.0}
_CHANGE_COST = 8.0


def replanning(instance: str, quick: bool) -> list[harness.Row]:
    """Return, for each drawn week, the cost and the moved windows of a replan and a right-shift."""
    case = harness.instance(instance)
    baseline = bacap.solve(case, workers=0, **(harness.QUICK if quick else {}))
    weeks = draw_scenarios(case, 2 if quick else 100, 1, Stream.UNSEEN_WEEKS)
    rows = []
    for week in range(len(weeks)):
        result = bacap.replan(baseline, _news(case, weeks, week), change_cost=_CHANGE_COST)
        for method, plan in (
            ("replan", result.plan),
            ("right-shift", _right_shift(result.instance, baseline)),
        ):
            moved = count_moved(plan, baseline.plan)
            cost = planned_costs(result.instance, plan).planned + moved * _CHANGE_COST
            rows.append({"week": week, "method": method, "cost": cost, "moved": moved})
    return rows


def _news(case: bacap.Instance, weeks: bacap.Scenarios, week: int) -> bacap.News:
    """Return one drawn week's delays and extra work as news."""
    changed = {}
    for column, ship in enumerate(case.vessels):
        rate = (ship.moves_per_crane_hour or case.terminal.moves_per_crane_hour) * usual_cranes(
            ship
        )
        changed[ship.name] = {
            "arrival": max(0.0, ship.arrival + weeks.arrival_delay_h[week, column]),
            "moves": max(0.0, ship.moves + rate * weeks.extra_handling_h[week, column]),
        }
    return bacap.News(
        changed=changed, skipped=list(itertools.compress(changed, weeks.skipped[week]))
    )


def _right_shift(week: bacap.Instance, baseline: bacap.Result) -> dict[str, bacap.Stay]:
    """Return the plan in which each vessel keeps its berth and turn, and leaves when it can."""
    data, old = instance_data(week), to_stays(week, baseline.plan)
    stays = old.copy()
    free_from = np.zeros(len(data.calendar.blocked), np.int64)
    stays["berth"] = NOWHERE
    for vessel in np.argsort(old["start"], kind="stable"):
        berth, ship = old["berth"][vessel], data.vessels[vessel]
        first = max(ship["first_start"], free_from[berth])
        option = data.options[vessel, berth]
        longest = -(-option["work"] // ship["min_cranes"])
        windows = (
            (begin, leave)
            for leave in range(first + option["shortest"], ship["last_end"] + 1)
            for begin in range(max(first, leave - longest), leave - option["shortest"] + 1)
        )
        for start, end in windows:
            stays[vessel] = berth, berth, start, end, end, 0, 0
            if (allocate(data, stays).stays["berth"] == stays["berth"]).all():
                break
        free_from[berth] = stays["end"][vessel]
    return to_plan(week, data, allocate(data, stays))


def failures(instance: str, made_with_failures: bool, quick: bool) -> harness.Row:
    """Return the replayed cost of one `sim` plan, both with and without crane failures."""
    calm = harness.instance(instance)
    rough = replace(calm, terminal=replace(calm.terminal, **_FAILURES))
    result = bacap.solve(
        rough if made_with_failures else calm,
        model="sim",
        workers=0,
        **(harness.QUICK if quick else {}),
    )
    costs = [bacap.evaluate(case, plan=result).expected_cost for case in (rough, calm)]
    return {"with_failures": costs[0], "without_failures": costs[1]}


def main() -> None:
    parser = harness.parser(__doc__, "disruptions", ["S2:1", "S3:1"])
    harness.add_jobs(parser)
    options = parser.parse_args()
    names = ["S1:1"] if options.quick else options.instances
    keys = [{"instance": name, "quick": options.quick} for name in names]
    rows = harness.run(replanning, keys, options.out / "replan", options.jobs)
    lines = [
        (*key, f"{harness.mean(own, 'cost'):.0f}", f"{harness.mean(own, 'moved'):.1f}")
        for key, own in harness.grouped(rows, "instance", "method").items()
    ]
    harness.publish(
        options.out / "replan", ["Instance", "Method", "Cost a week", "Windows moved"], lines
    )
    keys = [key | {"made_with_failures": made_with} for key in keys for made_with in (False, True)]
    rows = harness.run(failures, keys, options.out / "failures", options.jobs)
    lines = [
        (
            r["instance"],
            "with" if r["made_with_failures"] else "without",
            f"{r['with_failures']:.0f}",
            f"{r['without_failures']:.0f}",
        )
        for r in rows
    ]
    harness.publish(
        options.out / "failures",
        ["Instance", "Made", "Replayed with failures", "Replayed without"],
        lines,
    )


if __name__ == "__main__":
    main()
