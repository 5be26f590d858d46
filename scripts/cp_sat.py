"""The same problem in OR-Tools CP-SAT, as a peer. It prints the time and cost of each plan.

It has its own process, because ortools and highspy clash in one. Each stay with its buffer is a
rectangle in time and along the quay, repeated a week later where the week wraps, and no two may
overlap. A fixed gang is a second rectangle along the rail, in the same order. Redundant cumulative
constraints show a full quay before places are chosen.

Free gangs are counted by period or, with --steady, keep one size. That rules some plans out, and
is much easier to search; the benchmark reports the better of the two.
"""

import argparse
import itertools
import json
import math
import os
import time
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

import bacap_ray as bacap
import harness
from bacap_ray.engine.compiled.calendar import CLOSED
from bacap_ray.engine.compiled.data import InstanceData, marks_by_berth
from bacap_ray.engine.exact.windows import cranes_can_run_short, has_fixed_gangs
from bacap_ray.engine.uncertainty.clusters import cluster_labels, default_clusters

_SCALE = 1000  # CP-SAT counts in whole numbers
_LONGEST_WAIT_HOURS = 48  # in a cyclic week; a smaller domain helps it


class Stay(NamedTuple):
    """One vessel's variables in the model."""

    start: Any
    periods: Any
    end: Any
    held: Any  # the periods with the buffer
    until: Any
    has_buffer: list[Any]  # a literal for each length of buffer
    mark: Any
    width: int
    position_cost: Any
    work: Any
    gang: Any  # its size if that is steady, and else the fewest


class Model:
    """The variables and constraints of an instance. The caller sets the objective."""

    def __init__(self, data: InstanceData, is_cyclic: bool, buffer: int, is_steady: bool) -> None:
        self.data, self.model = data, cp_model.CpModel()
        self.ring = len(data.calendar.cranes)
        self.shifts = (0, self.ring) if is_cyclic else (0,)
        self.is_steady = is_steady or has_fixed_gangs(data)
        vessels = data.vessels
        self.longest = -(-data.options["work"].max(axis=1) // np.maximum(1, vessels["min_cranes"]))
        self.last_end = vessels["last_end"]
        if is_cyclic:
            wait = math.ceil(_LONGEST_WAIT_HOURS / data.period_hours)
            self.last_end = np.minimum(self.last_end, vessels["first_start"] + wait + self.longest)
        self.stays = [self._stay(vessel, buffer) for vessel in range(len(vessels))]
        self._places()
        if has_fixed_gangs(data):
            self._gangs_in_order()
        elif cranes_can_run_short(data) and not is_steady:
            self._cranes_by_period()

    def _number(self, least: Any, most: Any) -> Any:
        return self.model.new_int_var(int(least), int(most), "")

    def _one_of(self, values: Any) -> tuple[Any, list[Any]]:
        """Return a variable that takes one of these values, and a literal for each value."""
        literals = [self.model.new_bool_var("") for _ in values]
        number = self._number(min(values), max(values))
        self.model.add_exactly_one(literals)
        self.model.add(number == _weighted(literals, values))
        return number, literals

    def _stay(self, vessel: int, longest_buffer: int) -> Stay:
        model, ship, last_end = self.model, self.data.vessels[vessel], self.last_end[vessel]
        mark, width, cost, work = (self._metres if self.data.places else self._berth)(vessel)
        start = self._number(ship["first_start"], min(ship["last_start"], last_end))
        periods = self._number(self.data.options["shortest"][vessel].min(), self.longest[vessel])
        buffer, has_buffer = self._one_of(range(longest_buffer + 1))
        end = self._number(0, last_end)
        held = self._number(1, 4 * self.ring)
        until = self._number(1, 4 * self.ring)
        model.add(end == start + periods)
        model.add(held == periods + buffer)
        model.add(until == end + buffer)
        gang = int(ship["min_cranes"])
        model.add(int(ship["max_cranes"]) * periods >= work)
        if self.is_steady:
            sizes = range(max(1, gang), ship["max_cranes"] + 1)
            gang, has_size = self._one_of(sizes)
            for size, has in zip(sizes, has_size, strict=True):
                model.add(size * periods >= work).only_enforce_if(has)
                model.add(size * (periods - 1) < work).only_enforce_if(has)
        return Stay(start, periods, end, held, until, has_buffer, mark, width, cost, work, gang)

    def _berth(self, vessel: int) -> tuple[Any, int, Any, Any]:
        """Return a vessel's mark, width, position cost and work, at discrete berths."""
        options = self.data.options[vessel]
        options = options[np.isfinite(options["position_cost"])]
        berth, is_at = self._one_of(options["berth"])
        work = options["work"]
        work = int(work[0]) if (work == work[0]).all() else _weighted(is_at, work)
        return berth, 1, _weighted(is_at, _SCALE * options["position_cost"]), work

    def _metres(self, vessel: int) -> tuple[Any, int, Any, Any]:
        """Return a vessel's mark, width, position cost and work, on a continuous quay."""
        zone, costs = self.data.places.zones[vessel, 0], _SCALE * self.data.places.cost[vessel]
        mark, cost = self._number(zone["first"], zone["last"]), self._number(0, costs.max() + 1)
        slopes = np.rint(np.diff(costs, append=costs[-1] * 2 - costs[-2]))
        for at in np.unique(slopes, return_index=True)[1].tolist():
            self.model.add(cost >= math.floor(costs[at]) + int(slopes[at]) * (mark - at))
        return mark, int(zone["width"]), cost, int(zone["work"])

    def _at_work(self, stay: Stay, shift: int = 0) -> Any:
        return self.model.new_interval_var(stay.start + shift, stay.periods, stay.end + shift, "")

    def _places(self) -> None:
        """Keep stays apart from each other and from closures, and within the crane limit."""
        model, calendar, marks = self.model, self.data.calendar, marks_by_berth(self.data)
        copies = list(itertools.product(self.stays, self.shifts))
        fixed = model.new_fixed_size_interval_var
        times = [model.new_interval_var(c.start + s, c.held, c.until + s, "") for c, s in copies]
        model.add_cumulative(times, [stay.width for stay, _ in copies], int(marks.sum()))
        places = [fixed(stay.mark, stay.width, "") for stay, _ in copies]
        closed = np.tile(calendar.blocked, 2 * len(self.shifts) - 1) == CLOSED
        for berth, period in np.argwhere(closed).tolist():
            times.append(fixed(period, 1, ""))
            places.append(fixed(berth, int(marks[berth]), ""))
        model.add_no_overlap_2d(times, places)
        work = [(self._at_work(stay, shift), stay.gang) for stay, shift in copies]
        fewer = np.tile(calendar.cranes.max() - calendar.cranes, 2 * len(self.shifts) - 1)
        work += [(fixed(period, 1, ""), int(fewer[period])) for period in np.flatnonzero(fewer)]
        model.add_cumulative(*zip(*work, strict=True), int(calendar.cranes.max()))

    def _gangs_in_order(self) -> None:
        model, cranes = self.model, int(self.data.calendar.cranes.max())
        ends = [(self._number(0, cranes), self._number(0, cranes)) for _ in self.stays]
        pairs = list(zip(self.stays, ends, strict=True))
        gangs = [model.new_interval_var(low, stay.gang, high, "") for stay, (low, high) in pairs]
        model.add_no_overlap_2d([self._at_work(stay) for stay in self.stays], gangs)
        for two in itertools.combinations(pairs, 2):
            ways = []
            for (one, (_, high)), (other, (low, _)) in (two, two[::-1]):
                before, below = model.new_bool_var(""), model.new_bool_var("")
                model.add(one.end <= other.start).only_enforce_if(before)
                model.add(one.mark + one.width <= other.mark).only_enforce_if(below)
                model.add(high <= low).only_enforce_if(below)
                ways += [before, below]
            model.add_bool_or(ways)

    def _cranes_by_period(self) -> None:
        model, by_slot = self.model, defaultdict(list)
        for vessel, stay in enumerate(self.stays):
            ship, given, presence = self.data.vessels[vessel], [], []
            for period in range(ship["first_start"], self.last_end[vessel]):
                presence.append(self._is_by(stay.start, period) - self._is_by(stay.end, period))
                given.append(self._number(0, ship["max_cranes"]))
                model.add(given[-1] >= int(ship["min_cranes"]) * presence[-1])
                model.add(given[-1] <= int(ship["max_cranes"]) * presence[-1])
                by_slot[period % self.ring].append(given[-1])
            model.add(sum(presence) == stay.periods)
            model.add(sum(given) >= stay.work)
        for slot, cranes in by_slot.items():
            model.add(sum(cranes) <= int(self.data.calendar.cranes[slot]))

    def _is_by(self, moment: Any, period: int) -> Any:
        """Return a literal that is true if `moment` is at or before `period`."""
        literal = self.model.new_bool_var("")
        self.model.add(moment <= period).only_enforce_if(literal)
        self.model.add(moment > period).only_enforce_if(~literal)
        return literal

    def planned_cost(self) -> Any:
        step, costs = self.data.period_hours, []
        for ship, stay in zip(self.data.vessels, self.stays, strict=True):
            late, rate = self._number(0, 10**12), _SCALE * ship["late_cost"]
            self.model.add(late >= round(rate * step) * stay.end - round(rate * ship["due"]))
            rate = _SCALE * ship["wait_cost"]
            waiting = round(rate * step) * stay.start - round(rate * ship["arrival"])
            costs += [late, waiting, stay.position_cost]
        return sum(costs)

    def risk_cost(self, deviation: Any, cluster: Any) -> Any:
        """Return the sum of each cluster's worst conflict cost times its number of scenarios."""
        hours = np.arange(len(self.stays[0].has_buffer)) * self.data.period_hours
        literals = [has for stay in self.stays for has in stay.has_buffer]
        rates = _SCALE * self.data.vessels["conflict_cost"][:, None]
        worst = {label: self._number(0, 10**9) for label in cluster.tolist()}
        for row, label in zip(deviation, cluster.tolist(), strict=True):
            costs = rates * np.maximum(0, row[:, None] - hours)
            self.model.add(worst[label] >= _weighted(literals, costs.ravel()))
        return sum(int((cluster == label).sum()) * cost for label, cost in worst.items())


def _weighted(literals: list[Any], weights: Any) -> Any:
    return cp_model.LinearExpr.weighted_sum(literals, np.rint(weights).astype(int).tolist())


class Printer(cp_model.CpSolverSolutionCallback):
    """A callback that prints the seconds and the cost of each better plan, as a line of JSON."""

    def __init__(self, scale: int) -> None:
        super().__init__()
        self.scale, self.begun = scale, time.perf_counter()

    def on_solution_callback(self) -> None:
        seconds = time.perf_counter() - self.begun
        print(json.dumps([seconds, self.objective_value / self.scale]), flush=True)


def _refuse_unmodelled(terminal: bacap.Terminal, data: InstanceData) -> None:
    is_one_quay = len(terminal.berths) == 1 and terminal.berths[0].continuous
    if data.places and (
        not is_one_quay
        or data.places.zones.shape[1] > 1
        or data.places.has_reach
        or terminal.tide
        or len(data.calendar.stretches)
        or (terminal.gangs == "fixed" and (terminal.cyclic or terminal.maintenance))
    ):
        raise SystemExit(
            "This model is for discrete berths with free gangs, or for one even quay with no "
            "limits of reach, whose gangs may be fixed in an open horizon with no maintenance."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance")
    parser.add_argument("model", choices=["det", "kro"])
    parser.add_argument("seconds", type=float)
    parser.add_argument("--steady", action="store_true")
    options = parser.parse_args()
    inputs = harness.inputs(harness.instance(options.instance), model=options.model)
    weeks, data = inputs.scenarios, inputs.data
    _refuse_unmodelled(inputs.instance.terminal, data)
    longest = math.ceil(max(0, weeks.deviation_h.max()) / data.period_hours) if weeks else 0
    model = Model(data, inputs.instance.terminal.cyclic, longest, options.steady)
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
