"""The peer: the same problem in OR-Tools CP-SAT. Prints the time and cost of each better plan.

It has its own process, because ortools and highspy clash in one. Stays and buffers are intervals
on each berth, repeated a week later where the week wraps. Cranes are counted by period, with a
redundant cumulative for the fewest that each vessel needs.
"""

import argparse
import json
import math
import os
import time
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

import study
from bacap_ray.compiled.calendar import CLOSED
from bacap_ray.compiled.data import InstanceData
from bacap_ray.exact.windows import cranes_can_run_short
from bacap_ray.uncertainty.clusters import cluster_labels, default_clusters

_SCALE = 1000  # CP-SAT counts in whole numbers
_LONGEST_WAIT_HOURS = 96  # in a cyclic week; a smaller domain helps it, and costs no good plan


class Stay(NamedTuple):
    start: Any
    periods: Any
    end: Any
    buffer: Any
    has_buffer: list[Any]  # a literal for each length of buffer
    at: dict[int, Any]  # a literal for each berth


class Model:
    def __init__(self, data: InstanceData, is_cyclic: bool, longest_buffer: int) -> None:
        self.data = data
        self.model = cp_model.CpModel()
        self.ring = len(data.calendar.cranes)
        self.shifts = (0, self.ring) if is_cyclic else (0,)
        self.last_end = data.vessels["last_end"]
        if is_cyclic:
            wait = math.ceil(_LONGEST_WAIT_HOURS / data.period_hours)
            self.last_end = np.minimum(
                self.last_end, data.vessels["first_start"] + wait + longest_stays(data).max(axis=1)
            )
        self.stays = [self._stay(vessel, longest_buffer) for vessel in range(len(data.vessels))]
        self._berths()
        if cranes_can_run_short(data):
            self._cranes()

    def _stay(self, vessel: int, longest_buffer: int) -> Stay:
        model, ship, options = self.model, self.data.vessels[vessel], self.data.options[vessel]
        at = {int(berth): model.new_bool_var("") for berth in options["ranked"][: ship["berths"]]}
        shortest = options["shortest"]
        longest = longest_stays(self.data)[vessel]
        start = model.new_int_var(
            ship["first_start"], min(ship["last_start"], self.last_end[vessel]), ""
        )
        periods = model.new_int_var(shortest.min(), longest.max(), "")
        end = model.new_int_var(0, self.last_end[vessel], "")
        buffer = model.new_int_var(0, longest_buffer, "")
        has_buffer = [model.new_bool_var("") for _ in range(longest_buffer + 1)]
        model.add_exactly_one(at.values())
        model.add_exactly_one(has_buffer)
        model.add(buffer == sum(length * has for length, has in enumerate(has_buffer)))
        model.add(end == start + periods)
        model.add(periods >= sum(int(shortest[berth]) * is_at for berth, is_at in at.items()))
        return Stay(start, periods, end, buffer, has_buffer, at)

    def _berths(self) -> None:
        model, held = self.model, defaultdict(list)
        for stay in self.stays:
            length, until = (model.new_int_var(1, 4 * self.ring, "") for _ in range(2))
            model.add(length == stay.periods + stay.buffer)
            model.add(until == stay.end + stay.buffer)
            for berth, is_at in stay.at.items():
                held[berth] += [
                    model.new_optional_interval_var(stay.start + s, length, until + s, is_at, "")
                    for s in self.shifts
                ]
        for berth, intervals in held.items():
            closed = np.flatnonzero(
                np.tile(self.data.calendar.blocked[berth], 2 * len(self.shifts) - 1) == CLOSED
            )
            model.add_no_overlap(
                intervals
                + [model.new_fixed_size_interval_var(int(period), 1, "") for period in closed]
            )
        # Redundant, as are the cumulative cranes: they show a full quay before berths are chosen.
        stays = [
            (vessel, model.new_interval_var(stay.start + s, stay.periods, stay.end + s, ""))
            for vessel, stay in enumerate(self.stays)
            for s in self.shifts
        ]
        model.add_cumulative(
            [i for _, i in stays], [1] * len(stays), len(self.data.calendar.blocked)
        )
        model.add_cumulative(
            [i for _, i in stays],
            [int(self.data.vessels["min_cranes"][v]) for v, _ in stays],
            int(self.data.calendar.cranes.max()),
        )

    def _cranes(self) -> None:
        model, by_slot = self.model, defaultdict(list)
        for vessel, stay in enumerate(self.stays):
            ship, given, presence = self.data.vessels[vessel], [], []
            for period in range(ship["first_start"], self.last_end[vessel]):
                begun, gone = self._is_by(stay.start, period), self._is_by(stay.end, period)
                cranes = model.new_int_var(0, ship["max_cranes"], "")
                model.add(cranes >= int(ship["min_cranes"]) * (begun - gone))
                model.add(cranes <= int(ship["max_cranes"]) * (begun - gone))
                by_slot[period % self.ring].append(cranes)
                given.append(cranes)
                presence.append(begun - gone)
            model.add(sum(presence) == stay.periods)
            model.add(
                sum(given)
                >= sum(
                    int(self.data.options["work"][vessel, b]) * is_at
                    for b, is_at in stay.at.items()
                )
            )
        for slot, cranes in by_slot.items():
            model.add(sum(cranes) <= int(self.data.calendar.cranes[slot]))

    def _is_by(self, moment: Any, period: int) -> Any:
        literal = self.model.new_bool_var("")
        self.model.add(moment <= period).only_enforce_if(literal)
        self.model.add(moment > period).only_enforce_if(~literal)
        return literal

    def planned_cost(self) -> Any:
        data, costs = self.data, []
        for ship, options, stay in zip(data.vessels, data.options, self.stays, strict=True):
            late = self.model.new_int_var(0, 10**9, "")
            rate = _SCALE * ship["late_cost"]
            self.model.add(
                late >= round(rate * data.period_hours) * stay.end - round(rate * ship["due"])
            )
            costs += [
                late,
                *(
                    round(_SCALE * options["position_cost"][b]) * is_at
                    for b, is_at in stay.at.items()
                ),
            ]
        return sum(costs)

    def risk_cost(self, deviation: Any, cluster: Any) -> Any:
        hours = np.arange(len(self.stays[0].has_buffer)) * self.data.period_hours
        literals = [has for stay in self.stays for has in stay.has_buffer]
        worst = {}
        for row, label in zip(deviation, cluster.tolist(), strict=True):
            costs = self.data.vessels["conflict_cost"][:, None] * np.maximum(
                0, row[:, None] - hours
            )
            worst.setdefault(label, self.model.new_int_var(0, 10**9, ""))
            self.model.add(
                worst[label]
                >= cp_model.LinearExpr.weighted_sum(
                    literals, np.rint(_SCALE * costs).astype(int).ravel().tolist()
                )
            )
        return sum(int((cluster == label).sum()) * cost for label, cost in worst.items())


class Printer(cp_model.CpSolverSolutionCallback):
    def __init__(self, scale: int) -> None:
        super().__init__()
        self.scale, self.begun = scale, time.perf_counter()

    def on_solution_callback(self) -> None:
        print(
            json.dumps([time.perf_counter() - self.begun, self.objective_value / self.scale]),
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance")
    parser.add_argument("model", choices=["det", "kro"])
    parser.add_argument("seconds", type=float)
    options = parser.parse_args()
    inputs = study.inputs(study.instance(options.instance), model=options.model)
    weeks, data = inputs.scenarios, inputs.data
    longest = math.ceil(max(0, weeks.deviation_h.max()) / data.period_hours) if weeks else 0
    model = Model(data, inputs.instance.terminal.cyclic, longest)
    objective = len(weeks or [0]) * model.planned_cost()
    if weeks:
        cluster = weeks.cluster
        if cluster is None:
            cluster = cluster_labels(weeks.deviation_h, default_clusters(len(weeks)), "kmeans", 1)
        objective += model.risk_cost(weeks.deviation_h, cluster)
    model.model.minimize(objective)
    solver = cp_model.CpSolver()
    # With fewer than eight workers it drops most of its portfolio, also on fewer cores.
    solver.parameters.num_workers = max(8, os.cpu_count() or 1)
    solver.parameters.max_time_in_seconds = options.seconds
    solver.solve(model.model, Printer(_SCALE * len(weeks or [0])))


if __name__ == "__main__":
    main()
